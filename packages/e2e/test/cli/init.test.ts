import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { validateWorkflow } from '@action-validator/core';
import { createLinter } from 'actionlint';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { config, Project } from '../../support/project.ts';
import { REPO } from '../../support/sandbox.ts';

const WORKFLOW = '.github/workflows/shardwright-tests.yml';
const suite = (files) => new Project({ 'playwright.config.ts': config({}), '.git/keep': '', ...files });
const commandsOf = ({ steps }) => steps.flatMap(({ run }) => run ?? []);
const contentsOf = (project) => project.tree().map((name) => [name, project.read(name)]);

async function workflowOf(project, file = WORKFLOW) {
  const source = project.read(file);
  expect(validateWorkflow(source).errors).toEqual([]);
  expect((await createLinter())(source, file).map(({ message }) => message)).toEqual([]);
  const workflow = parse(source);
  expect(Object.values(workflow.jobs).flatMap(commandsOf).join()).not.toMatch(/\$\{\{/);
  return workflow;
}

test("writes a short workflow for the config's browsers and shares the history, and changes nothing a second time", async () => {
  const project = suite({
    'playwright.config.ts': config({
      globalSetup: './sign-in.ts',
      projects: [
        { name: 'phone', use: { browserName: 'webkit' } },
        { name: 'tablet', use: { browserName: 'webkit' } },
        { name: 'desktop', use: { browserName: 'firefox' } },
      ],
    }),
    'sign-in.ts': "import { chromium } from '@playwright/test'; export default () => chromium.launch();",
    'package-lock.json': '{}',
    '.gitignore': 'node_modules\r\ntest-results',
  });
  const { stdout } = await project.run('init --base-branch release/1.0+fix');
  expect(stdout).toMatch(/Next:\n {2}1\. .*the remote "origin".*\n {2}2\. .*npx shardwright test --shards 2/);
  const { on, permissions, jobs } = await workflowOf(project);
  expect(project.read(WORKFLOW).split('\n').length).toBeLessThan(90);
  expect(on).toEqual({ push: { branches: ['release/1.0\\+fix'] }, pull_request: null, merge_group: null });
  expect(jobs.test.strategy.matrix).toEqual({ browser: ['webkit', 'firefox'], shard: [1, 2], shards: [2] });
  expect(commandsOf(jobs.test).slice(0, 2)).toEqual([
    'npm ci',
    'npx playwright install --with-deps "$JOB_BROWSER" chromium',
  ]);

  expect([permissions, jobs.test.permissions]).toEqual([{ contents: 'read' }, undefined]);
  expect(jobs.report.steps[0].with).toEqual({ 'persist-credentials': false });
  expect(jobs.report.steps.filter((step) => JSON.stringify(step).includes('token')).map(({ name }) => name)).toEqual([
    'Merge',
    'Link the triage page',
  ]);
  expect(project.read('shardwright.config.ts')).toContain(
    "  history: 'git:origin',\n  baseBranch: 'release/1.0+fix',\n",
  );
  expect(project.read('.gitignore')).toBe(
    'node_modules\r\ntest-results\r\n/blob-reports/\r\n/playwright-report/\r\nshardwright-history.html\r\n',
  );

  const before = contentsOf(project);
  expect((await project.call('init')).stdout).toContain('It is up to date.');
  expect(contentsOf(project)).toEqual(before);
  project.write({ [WORKFLOW]: '# edited' });
  expect((await project.call('init')).stdout).toContain('It differs from what init would write now.');
  expect(project.read(WORKFLOW)).toBe('# edited');
});

test.each([
  ['.', WORKFLOW, 'test-results/triage-$ATTEMPT.html'],
  ['web', '.github/workflows/shardwright-web.yml', 'web/test-results/triage-web-$ATTEMPT.html'],
])('in %s, the triage page is uploaded unzipped, under a name of its suite and attempt', async (cwd, file, path) => {
  const project = suite({ 'web/package.json': '{}', 'web/playwright.config.ts': config({}) });
  await project.call('init', 0, { cwd });
  const upload = (await workflowOf(project, file)).jobs.report.steps.find(({ id }) => id === 'triage');
  expect(upload.with).toEqual({ path: path.replace('$ATTEMPT', `$\{{ github.run_attempt }}`), archive: false });
});

test.each([
  [
    { 'yarn.lock': '' },
    'npm install --global --force yarn@latest && yarn install --frozen-lockfile',
    'node_modules/.bin/',
  ],
  [
    { 'yarn.lock': '__metadata:', '.pnp.cjs': '', 'package.json': '{"packageManager":"yarn@4.18.1+sha224.1"}' },
    'npm install --global --force @yarnpkg/cli-dist@4.18.1 && yarn install --immutable',
    'yarn ',
  ],
  [
    { 'bun.lock': '' },
    'npm install --global --allow-scripts=bun bun@latest && bun install --frozen-lockfile',
    'node_modules/.bin/',
  ],
  [
    { 'pnpm-lock.yaml': '', 'package-lock.json': '', 'package.json': '{"packageManager":"npm@11.0.0"}' },
    'npm ci',
    'node_modules/.bin/',
  ],
  [
    { 'pnpm-lock.yaml': '', 'package.json': '{"devEngines":{"packageManager":{"name":"pnpm","version":"^12.1"}}}' },
    "npm install --global 'pnpm@^12.1' && pnpm install --frozen-lockfile",
    'node_modules/.bin/',
  ],
])('with %j, CI runs %s', async (files, install, start) => {
  const project = suite(files);
  await project.call('init');
  const commands = Object.values((await workflowOf(project)).jobs).flatMap(commandsOf);
  expect(commands.filter((command) => command === install)).toHaveLength(2);
  expect(commands[2]).toContain(`${start}shardwright test`);
  expect(commands.some((command) => command.includes('npx'))).toBe(install === 'npm ci');
});

test("in a workspace, the workflow installs at the root, and runs in the package's folder", async () => {
  const project = suite({
    'package-lock.json': '{}',
    'apps/my: web/package.json': '{}',
    'apps/my: web/e2e/ci.config.ts': config({}),
  });
  await project.call('init -c e2e/ci.config.ts', 0, { cwd: 'apps/my: web' });
  const { defaults, jobs } = await workflowOf(project, '.github/workflows/shardwright-apps-my-web-e2e-ci.yml');
  expect(defaults.run['working-directory']).toBe('apps/my: web');
  expect(jobs.test.steps).toContainEqual({ run: 'npm ci', 'working-directory': '.' });
  expect(commandsOf(jobs.test)[2]).toContain(
    'exec ../../node_modules/.bin/shardwright test --config=e2e/ci.config.ts ',
  );
  expect(jobs.test.steps.at(-1).with.path).toBe('apps/my: web/blob-reports');
  expect(project.has('apps/my: web/.gitignore')).toBe(true);
});

test.each([
  [
    'export default defineConfig({\r\n\tshards: 2,\r\n});',
    "export default defineConfig({\r\n\thistory: 'git:origin',\r\n\tshards: 2,\r\n});",
  ],
  ['export default { history: false };'],
  ['const settings = { shards: 2 }; export default settings;', undefined, 'Add this to it by hand'],
])('keeps every line of the config %j', async (source, edited = source, said = '') => {
  const imports = "import { defineConfig } from 'shardwright';\n";
  const project = suite({ 'shardwright.config.ts': imports + source });
  expect((await project.call('init')).stdout).toContain(said);
  expect(project.read('shardwright.config.ts')).toBe(imports + edited);
});

test('says why CI could not install the tarball, and leaves a UTF-16 .gitignore whole', async () => {
  const installed = (path) => ({ 'package.json': `{"devDependencies":{"shardwright":"file:${path}"}}` });
  const project = new Project({ 'playwright.config.ts': 'throw new Error("no BASE_URL");', '.gitignore': '*.tgz\n' });
  project.commit(installed('shardwright-0.1.0.tgz'));
  const { stdout } = await project.call('init');
  expect(stdout).toContain('which git ignores, so CI cannot install it. Run: git add --force shardwright-0.1.0.tgz');
  expect(stdout).toMatch(/the matrix has only chromium.*no BASE_URL/);

  const utf16 = Buffer.from('\ufeffnode_modules\r\n', 'utf16le');
  project.write({ '.gitignore': utf16, ...installed('../shardwright-0.1.0.tgz') });
  expect((await project.call('init')).stdout).toMatch(/UTF-16, which git cannot read[\s\S]*outside this repository/);
  expect(readFileSync(project.path('.gitignore'))).toEqual(utf16);
});

test('where a workflow calls the reusable one, it writes that again and nothing else', async () => {
  const reusable = '.github/workflows/shardwright.yml';
  const project = suite({ [WORKFLOW]: `jobs: { playwright: { uses: ./${reusable} } }` });
  await project.call('init');
  expect(project.read(reusable)).toBe(readFileSync(join(REPO, reusable), 'utf8'));
  expect(project.has('shardwright.config.ts')).toBe(false);
});

test('for GitLab it writes the pipeline, or a file for the one that is there to include', async () => {
  const project = suite({ 'package-lock.json': '{}' });
  await project.call('init --ci gitlab');
  const pipeline = parse(project.read('.gitlab-ci.yml'));
  expect(pipeline.playwright.parallel.matrix).toEqual([
    { JOB_BROWSER: ['chromium'], JOB_SHARD: ['1/4', '2/4', '3/4', '4/4'] },
  ]);
  expect(pipeline['playwright-report'].artifacts.reports).toEqual({ junit: 'playwright-report/junit.xml' });
  expect((await project.call('init --ci gitlab')).stdout).toContain('It is up to date.');

  rmSync(project.path('.gitlab-ci.yml'));
  project.write({ '.gitlab-ci.yml': 'lint: { script: [npm run lint] }' });
  expect((await project.call('init --ci gitlab')).stdout).toContain(
    'Add "- local: .gitlab/shardwright-tests.yml" under',
  );
  const included = parse(project.read('.gitlab/shardwright-tests.yml'));
  expect(included.playwright).toEqual({ ...pipeline.playwright, rules: undefined });
});

test('writes nothing without a Playwright config, or for a system that it does not know', async () => {
  const project = new Project();
  expect((await project.call('init', 2)).stderr).toContain('name it with --config');
  expect((await project.call('init --ci gitlb', 2)).stderr).toContain('Did you mean "gitlab"?');
  expect(project.tree()).toEqual(['package.json']);
});
