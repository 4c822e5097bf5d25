import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { validateWorkflow } from '@action-validator/core';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { config, Project } from '../../support/project.ts';
import { REPO } from '../../support/sandbox.ts';

const [REUSABLE, CALLER] = ['.github/workflows/shardwright.yml', '.github/workflows/shardwright-tests.yml'];
const suite = (files) => new Project({ 'playwright.config.ts': config({}), '.git/keep': '', ...files });
const inputsOf = (project) => parse(project.read(CALLER)).jobs.playwright.with;

test('writes the workflow, a valid caller and the missing lines of .gitignore, and changes nothing a second time', async () => {
  const project = suite({
    'package-lock.json': '{}',
    '.gitignore': 'node_modules\r\ntest-results',
    '.github/workflows/playwright.yml': 'run: npx playwright test',
  });
  const { stdout } = await project.run('init --base-branch trunk');
  expect(stdout).toMatch(/Next:\n {2}1\. .*npx shardwright test --shards 2[\s\S]*out of .*playwright\.yml/);
  expect(project.read(REUSABLE)).toBe(readFileSync(join(REPO, REUSABLE), 'utf8'));
  expect(validateWorkflow(project.read(CALLER)).errors).toEqual([]);
  expect(parse(project.read(CALLER)).on.push.branches).toEqual(['trunk']);
  expect(inputsOf(project)).toEqual({ shards: 4, install: 'npm ci' });
  expect(project.read('.gitignore')).toBe('node_modules\r\ntest-results\r\n/blob-reports/\r\n/playwright-report/\r\n');

  project.write({ [REUSABLE]: '# edited' });
  const contents = () => project.tree().map((name) => [name, project.read(name)]);
  const before = contents();
  expect((await project.run('init')).stdout).toContain("It differs from this version's.");
  expect(contents()).toEqual(before);
});

test.each([
  [{ 'yarn.lock': '' }, 'yarn install'],
  [{ 'bun.lock': '' }, 'bun install'],
  [{ 'pnpm-lock.yaml': '', 'package-lock.json': '', 'package.json': '{"packageManager":"npm@11.0.0"}' }, 'npm ci'],
  [{}, 'npm install'],
])('with %j, CI runs %s', async (files, install) => {
  const project = suite(files);
  await project.run('init');
  expect(inputsOf(project).install).toContain(install);
});

test("in a workspace, the workflows go to the repository's root and name the package's folder", async () => {
  const project = suite({
    'pnpm-lock.yaml': '',
    'apps/my: web/package.json': '{}',
    'apps/my: web/e2e/ci.config.ts': '',
  });
  await project.run('init -c e2e/ci.config.ts', 0, { cwd: 'apps/my: web' });
  expect(inputsOf(project)).toMatchObject({
    install: expect.stringContaining('pnpm install'),
    'working-directory': 'apps/my: web',
    config: 'e2e/ci.config.ts',
  });
  expect(project.has('apps/my: web/.gitignore')).toBe(true);
});

test('says that CI cannot install a tarball from outside the repository', async () => {
  const project = suite({ 'package.json': '{"devDependencies":{"shardwright":"file:../shardwright-0.1.0.tgz"}}' });
  expect((await project.run('init')).stdout).toContain('outside this repository, so CI cannot install it');
});

test('writes nothing without a Playwright config', async () => {
  const project = new Project();
  expect((await project.run('init', 2)).stderr).toContain('name it with --config');
  expect(project.tree()).toEqual(['package.json']);
});
