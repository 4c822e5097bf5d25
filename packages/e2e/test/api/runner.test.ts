import { expect, test } from 'vitest';
import { apiProject, apiSpec } from '../../support/api.ts';
import { countingServer } from '../../support/counting-server.ts';
import { validJunit } from '../../support/junit.ts';
import { checked, freePort, Project, spec, tests } from '../../support/project.ts';
import { testVariations } from '../../support/variations.ts';

const errorOf = (html, name) =>
  html
    .test(name)
    .results.at(-1)
    .errors.map(({ message }) => message)
    .join();

test('the familiar surface', async () => {
  const project = apiProject(`
    expect.extend({ toBeEven: (n: number) => ({ pass: n % 2 === 0, message: () => n + ' is odd' }) });
    test.describe('hooks', { tag: '@h' }, () => {
      test.beforeEach(() => note('before'));
      test.afterEach((_, info) => note('after ' + info.status));
      test('fails', ({ cleanup }) => { cleanup(() => note('cleanup')); expect(3).toBeEven(); });
    });
    test('steps', async (_, info) => { await test.step('outer', () => test.step('inner', () => sleep(5))); await info.attach('note', { body: 'text' }); });
    test('polls', () => { let n = 0; return expect.poll(() => n++).toBe(2); });
    test('flaky', { retries: 1 }, (_, info) => expect(info.retry).toBe(1));
    test.skip('skipped', () => {});
    test('skips itself', () => { test.skip(true, 'why'); throw new Error('ran on'); });
    test.describe.serial('serial', { retries: 1 }, () => {
      test('one', async () => { await sleep(30); note(1); });
      test('two', () => { note(2); throw new Error('no'); });
      test('three', () => note(3));
    });`);
  await project.run('test', 1);
  const html = project.html();
  expect(html.outcomes.map((line) => line.slice(6))).toEqual([
    'flaky: flaky',
    'hooks › fails: unexpected',
    'polls: expected',
    'serial › one: expected',
    'serial › three: skipped',
    'serial › two: unexpected',
    'skipped: skipped',
    'skips itself: skipped',
    'steps: expected',
  ]);
  expect(project.notes().filter((note) => typeof note === 'number')).toEqual([1, 2, 1, 2]);
  expect(project.notes().filter((note) => typeof note === 'string')).toEqual(['before', 'after failed', 'cleanup']);
  expect(errorOf(html, 'api › hooks › fails')).toMatch(/3 is odd[\s\S]*a\.api\.ts:7:/);
  expect(html.test('api › hooks › fails').tags).toEqual(['@h']);
  expect(html.test('api › steps').results[0]).toMatchObject({
    steps: [{ title: 'outer', steps: [{ title: 'inner' }] }],
    attachments: [{ name: 'note', body: 'text' }],
  });
  expect((await validJunit(project)).root).toMatchObject({ tests: '9' });
  await project.playwright('merge-reports blob-reports --reporter null');
  await project.run('test --last-failed --grep fails', 1);
  expect(project.html().tests).toHaveLength(1);
  await project.expectNothingLeft();
});

testVariations([['--shards 1'], ['--shards 3'], ['--shards 3 --fixed-plan'], ['--shard 1/2', '--shard 2/2']])(
  'the server sees the concurrency and no more, with a partition for each slot: %s',
  async (...jobs) => {
    const server = await countingServer();
    const body = (name) => `for (let i = 0; i < 30; i++) test('${name}' + i, async ({ http, partition }) => {
    await http.get('/lock/' + partition.index); await http.get('/work/all?ms=20&gather=7'); await http.get('/unlock/' + partition.index); });`;
    const project = apiProject(
      body('a'),
      { baseURL: server.url, concurrency: 7 },
      { 'api/b.api.ts': apiSpec(body('b')) },
    );
    await Promise.all(jobs.map((flags) => project.run(`test ${flags}`)));
    expect(server).toMatchObject({ most: { all: 7 }, total: { all: 60 }, conflicts: [] });
    expect((await project.run('merge-reports')).output).toMatch(/^\s*Passed: 60 passed/);
  },
);

test('output, stray errors and timeouts belong to the test that caused them', async () => {
  const server = await countingServer();
  const project = apiProject(
    `for (const name of ['x', 'y']) test(name, async () => { await sleep(20); console.log('from ' + name); await sleep(100); });
    test('throws', async () => { setTimeout(() => { throw new Error('stray throw'); }, 10); await sleep(5000); });
    test('rejects', () => { Promise.reject(new Error('stray rejection')); });
    test('hangs', { timeout: 1500 }, ({ http }) => http.get('/work/hang?ms=600000'));
    test('shows', async ({ http }) => { const { status } = await http.post('/work/shown', { headers: { authorization: 'Bearer ' + 'sec' + 'ret-token' }, json: { name: 'Chores' } }); expect(status).toBe(201); });`,
    { baseURL: server.url },
  );
  const { output } = await project.run('test', 1);
  const html = project.html();
  for (const name of ['x', 'y'])
    expect(html.test(`api › ${name}`)).toMatchObject({
      outcome: 'expected',
      results: [{ attachments: [{ body: `from ${name}\n` }] }],
    });
  expect(errorOf(html, 'api › throws')).toContain('stray throw');
  expect(errorOf(html, 'api › rejects')).toContain('stray rejection');
  expect(errorOf(html, 'api › hangs')).toContain('Test timeout of 1500ms');
  expect(server.aborted).toBe(1);
  expect(output).toMatch(/POST .*\/work\/shown[\s\S]*Slowest endpoints/);
  expect(output + JSON.stringify(html.data)).not.toContain('secret-token');
});

test('a test that blocks its thread or ends it fails by name, and the others run again', async () => {
  const project = apiProject(`
    ${tests('waits', 3, "await until(() => noted('blocks') && noted('exits'));")}
    test('blocks', { timeout: 100 }, () => { note('blocks'); for (;;); });
    test('exits', async () => { await sleep(10); note('exits'); process.exit(0); });`);
  await project.run('test', 1);
  const html = project.html();
  expect(html.outcomes).toEqual([
    'api › blocks: unexpected',
    'api › exits: unexpected',
    ...[1, 2, 3].map((i) => `api › waits ${i}: expected`),
  ]);
  expect(errorOf(html, 'api › blocks')).toContain('blocks its thread');
  expect(errorOf(html, 'api › exits')).toContain('ends its thread');
});

test('an error while the tests load fails the run, and so does a thread that loads other tests than the first', async () => {
  const project = apiProject("Promise.reject(new Error('nobody waits')); await sleep(50); test('works', () => {});");
  expect((await project.run('test', 1)).output).toContain('nobody waits');
  project.write({ 'api/a.api.ts': apiSpec("for (const n of [1, 2]) test('at ' + Math.random(), () => {});") });
  expect((await project.run('test --shards 2 --fixed-plan', 3)).output).toContain('loaded different API tests');
});

test('on SIGTERM the tests clean up, and what finished is kept', async () => {
  const project = apiProject(
    "test('done', () => {}); test('held', async ({ cleanup }) => { cleanup(() => note('cleanup')); await sleep(100); note('held'); await sleep(1e6); });",
    { timeout: 0 },
  );
  const run = project.start('test');
  await project.noted('held');
  run.child.kill('SIGTERM');
  checked(await run.done, 143);
  expect(project.notes()).toContain('cleanup');
  expect((await project.run('merge-reports', 3)).output).toContain('1 passed');
  await project.expectNothingLeft();
});

test('mistakes get a clear error', async () => {
  const project = apiProject(
    `test.only('a', () => {}); ${tests('b', 6).replace('{}, info', '{ http }').replace('{  }', "{ await http.get('/'); }")}`,
    { baseURL: `http://127.0.0.1:${await freePort()}` },
  );
  const says = async (args, code, message) => expect((await project.run(args, code)).output).toContain(message);
  await says('test --forbid-only', 1, '--forbid-only does not allow');
  await says('test --project nope', 2, 'There is no project "nope"');
  await says('test --grep nothing', 1, 'No tests found');
  await says('test --grep=\\sb.\\d', 1, 'The server never answered');
  project.write({ 'api/broken.api.ts': 'const = 1;' });
  await says('test', 1, 'broken.api.ts');
  project.write({ 'shardwright.config.ts': "export default { api: { testDir: 'nowhere' } };" });
  await says('test', 2, 'there is no such folder');
});

test('a proxy variable that is no URL fails the tests that send a request, with the fix, and no others', async () => {
  const project = new Project({
    'shardwright.config.mjs': "export default { api: { testDir: '.' } };",
    'a.api.mjs': spec(
      "test('sends', ({ http }) => http.get('http://127.0.0.1:1/')); test('idles', () => {});",
      'shardwright/api',
    ),
  });
  const { stdout } = await project.run('test', 1, { env: { HTTP_PROXY: 'not a url' } });
  expect(stdout).toContain('it must be a whole URL');
  expect([project.html().outcomes, project.html().report.errors]).toEqual([
    ['api › idles: expected', 'api › sends: unexpected'],
    [],
  ]);
});
