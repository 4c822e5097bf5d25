// What a team meets in its first hours, and the hint or the setting that gets it past each.

import { expect, test } from 'vitest';
import { ON_CI, Remote, requiring } from '../../support/git-remote.ts';
import { config, Project, spec, tests } from '../../support/project.ts';
import { inTerminal } from '../../support/terminal.ts';

const FILES = {
  'playwright.config.ts': config({ workers: 1, fullyParallel: true }),
  'a.spec.ts': spec(
    tests('a', 2, "fs.writeFileSync(info.outputPath('note.txt'), ''); expect(process.env.BREAK).toBeFalsy();"),
  ),
};
const committed = (files) => {
  const project = new Project({ ...FILES, ...files });
  project.commit();
  return project;
};

test('init keeps git from changing the line ends of the tarball', async () => {
  const tarball = 'shardwright-0.1.0.tgz';
  const project = committed({ '.gitattributes': '* text eol=lf' });
  project.write({ [tarball]: 'a\r\nb', 'package.json': `{"devDependencies":{"shardwright":"file:${tarball}"}}` });
  expect((await project.call('init')).stdout).toContain(`marks ${tarball} as binary`);
  project.commit();
  expect(project.git('show', `HEAD:${tarball}`)).toBe('a\r\nb');
});

test('init gives a job to a browser that the config has only on CI', async () => {
  const projects =
    "['chromium', ...(process.env.CI ? ['firefox'] : [])].map((name) => ({ name, use: { browserName: name } }))";
  const { stdout } = await committed({ 'playwright.config.ts': config(`{ projects: ${projects} }`) }).call('init');
  expect(stdout).toContain('shards of chromium, firefox');
});

test("init says what it took from the repository's job, and leaves that file as it is", async () => {
  const workflow =
    'on: push\njobs:\n  e2e:\n    env: { TZ: UTC }\n    steps:\n      - run: npm run lint && npx playwright test\n';
  const project = committed({ '.github/workflows/ci.yml': workflow });
  expect((await project.call('init')).stdout).toMatch(
    /from the job "e2e".*\n.*TZ\nNot carried over:\n.*ci\.yml:6 .*npm run lint/,
  );
  expect(project.read('.github/workflows/ci.yml')).toBe(workflow);
});

test('init suggests no shards where the config has one worker', async () => {
  expect((await committed().call('init')).stdout).toMatch(/npx shardwright test\n/);
});

test('more shards than workers get a notice, and another after a failure', async () => {
  const { output } = await committed().run('test --shards 2 --reporter null', 1, { env: { BREAK: '1' } });
  expect(output.match(/although the Playwright config has "workers: 1"/g)).toHaveLength(2);
});

test('--only-browser chooses among the projects of --project', async () => {
  const projects = ['one', 'two', 'three'].map((name) => ({
    name,
    use: { browserName: name === 'three' ? 'webkit' : 'firefox' },
  }));
  const project = committed({ 'playwright.config.ts': config({ projects }) });
  await project.run('test --only-browser firefox --project two three --reporter html');
  expect(project.html().outcomes).toEqual(['two › a 1: expected', 'two › a 2: expected']);
});

test('with outputPerShard off, a job writes to the plain output folder', async () => {
  const project = committed({ 'shardwright.config.mjs': 'export default { outputPerShard: false };' });
  await project.run('test --shard 1/1');
  expect(project.tree('test-results')).toContain('a-a-1/note.txt');
});

test("CI=true at a person's terminal only reads the shared history", async () => {
  const remote = new Remote();
  const { output } = await inTerminal(remote.start(FILES), 'test --reporter null', ON_CI).done;
  expect([remote.refs(), output]).toEqual([[], expect.stringContaining('only read')]);
});

test('a run that writes to the shared history says so', async () => {
  const { stdout } = await new Remote().start(FILES).run('test --reporter null', 0, { env: ON_CI });
  expect(stdout).toMatch(/added to the shared history, in refs\/shardwright\/\S+ of origin/);
});

test('a fetch of the history that fails once is tried again', async () => {
  const remote = new Remote();
  const project = remote.start(FILES, { historyTimeout: '1m' });
  let requests = 0;
  project.git(
    'remote',
    'set-url',
    'origin',
    await remote.serve((_, response) => ++requests === 1 && response.writeHead(502).end()),
  );
  expect((await project.run('test --shard 1/1')).stderr).toBe('');
});

test("Bitbucket gets a token under its own user's name", async () => {
  const remote = new Remote();
  const project = remote.start(FILES);
  const { origin } = new URL(await remote.serve(requiring('x-token-auth:token')));
  // The server on loopback stands in as git's proxy, so no request leaves this machine.
  project.git('remote', 'set-url', 'origin', 'http://bitbucket.org/team.git');
  project.git('config', 'http.proxy', origin);
  await project.run('test --reporter null', 0, { env: { ...ON_CI, SHARDWRIGHT_TOKEN: 'token' } });
  expect(remote.refs()).toHaveLength(1);
});

test.each([
  ['test --reporter null', 0],
  ['test --burn-in 2', 2],
])('in a checkout of another owner, "%s" names safe.directory', async (words, code) => {
  const env = { GIT_TEST_ASSUME_DIFFERENT_OWNER: '1', GIT_CONFIG_GLOBAL: '/dev/null', GIT_CONFIG_NOSYSTEM: '1' };
  const { output } = await new Remote().start(FILES).run(words, code, { env });
  expect(output).toContain('git config --global --add safe.directory');
});

test.each([
  ['history --history origin', 'Did you mean "git:origin"?'],
  ['plan --history histroy.json', 'Did you mean "history.json"?'],
  ['plan --base-branch mian', 'Did you mean "main"?'],
])('"%s" gets a hint', async (words, hint) => {
  const project = new Remote().start({ ...FILES, 'history.json': '' }, { history: false });
  expect((await project.call(words, 2)).stderr).toContain(hint);
});

test('plan without a history suggests what works without one', async () => {
  expect((await committed().call('plan', 2)).stderr).toMatch(/Name one, as in --shards 4\.\n$/);
});
