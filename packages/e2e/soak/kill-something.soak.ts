// `npm run soak`. SOAK_SEED and SOAK_RUNS choose the runs; each one's title says what to repeat.

import { setTimeout as sleep } from 'node:timers/promises';
import { seededRandom } from '@shardwright/bench/suites';
import { test } from 'vitest';
import { faultySuite } from '../support/faulty-suite.ts';
import { freePort, spec } from '../support/project.ts';
import { startRedis } from '../support/redis.ts';

const [SEED, RUNS] = [Number(process.env.SOAK_SEED ?? 1), Number(process.env.SOAK_RUNS ?? 100)];
/** The commands of each mode, which run side by side. */
const MODES = {
  'one shard': ['--shards 1'],
  'a local queue': ['--shards 2'],
  'a fixed plan': ['--shards 2 --fixed-plan'],
  jobs: ['--shard 1/2', '--shard 2/2'],
  'Redis runners': ['--queue URL --run-id soak', '--queue URL --run-id soak'],
};

const body = (file, request) => `for (const n of [1, 2, 3]) test('${file}' + n, async ({ ${request} }, info) => {
  await ${request}.get('/');
  await sleep(100);
  expect(info.title).not.toBe(process.env.FAILING);
  note({ passed: info.title });
});`;
const FILES = {
  'a.spec.ts': spec(body('a', 'request')),
  'b.spec.ts': spec(`test.describe.configure({ mode: 'serial' }); ${body('b', 'request')}`),
  'c.spec.ts': spec(`test.describe.configure({ mode: 'parallel' }); test.beforeAll(() => {}); ${body('c', 'request')}`),
  'api/d.api.ts': spec(
    body('d', 'http').replace("get('/')", "get('http://127.0.0.1:' + process.env.PORT)"),
    'shardwright/api',
  ),
};

const random = seededRandom(SEED);
const pick = (items, draw = random()) => items[Math.floor(draw * items.length)];
const runs = Array.from({ length: RUNS }, (_, index) => ({
  number: index + 1,
  mode: pick(Object.keys(MODES)),
  kinds: pick(['browser tests', 'browser and API tests']),
  signal: pick(['SIGKILL', 'SIGKILL', 'SIGKILL', 'SIGTERM', 'SIGINT']),
  moment: random(),
  victim: random(),
  failing: pick(['', '', 'a2']),
}));

/** Commands that run side by side each need a web server of their own. */
async function soakProject(withApi) {
  const project = await faultySuite(FILES);
  const settings = { queue: { lock: '2s' }, api: withApi ? { testDir: 'api' } : undefined };
  return project.write({
    'shardwright.config.mjs': `export default ${JSON.stringify(settings)};`,
    'playwright.config.ts': project
      .read('playwright.config.ts')
      .replace(/"port":\d+/, '"port":Number(process.env.PORT)'),
    'server.mjs': project.read('server.mjs').replace(/listen\(\d+/, 'listen(Number(process.env.PORT)'),
  });
}

test.concurrent.for(runs)('run $number: $signal in $mode, with $kinds', async (run, { expect, onTestFinished }) => {
  const { mode, kinds, signal, moment, victim, failing } = run;
  const withApi = kinds.includes('API');
  const titles = [...(withApi ? 'abcd' : 'abc')].flatMap((file) => [1, 2, 3].map((n) => file + n));
  const project = await soakProject(withApi);
  const redis = mode === 'Redis runners' ? await startRedis({ onTestFinished }) : undefined;
  const commands = await Promise.all(
    MODES[mode].map(async (flags) =>
      project.start(`test ${flags.replace('URL', redis?.url)} --reporter null`, {
        env: { FAILING: failing, PORT: await freePort() },
      }),
    ),
  );
  const ended = Promise.all(commands.map(({ done }) => done));
  // The moment follows the run's progress and not the clock, so that every run is struck on any machine.
  const notesToWait = Math.floor(moment * (titles.length + 4));
  let hasEnded = false;
  void ended.then(() => {
    hasEnded = true;
  });
  await sleep(moment * 1000);
  while (project.notes().length < notesToWait && !hasEnded) await sleep(20);
  // Only processes that this run started are listed.
  const target = pick(project.processes(), victim);
  try {
    if (target) process.kill(Number.parseInt(target, 10), signal);
  } catch {
    // It ended by itself just now.
  }
  const results = await ended;
  const codes = results.map(({ code }) => code);
  const context = [target, ...results.map(({ output }) => output)].join('\n');
  expect(
    codes.filter((code) => ![0, 1, 2, 3, 130, 143, null].includes(code)),
    context,
  ).toEqual([]);
  await expect.poll(() => project.processes(), { timeout: 60_000, message: context }).toEqual([]);

  const merged = await project.run(
    `merge-reports --reporter html ${redis ? `--queue ${redis.url} --run-id soak` : ''}`,
    null,
  );
  const passed = new Set(project.notes().flatMap((note) => note.passed ?? []));
  const isGreen = codes.every((code) => code === 0);
  if (isGreen || merged.code === 0)
    expect([failing, titles.filter((title) => !passed.has(title))], context).toEqual(['', []]);
  if (isGreen) expect(merged.code, context + merged.output).toBe(0);
  console.log(`soak: ${mode}, ${target ? 'struck' : 'missed'}, merge exit ${merged.code}`);
  if (!project.has('playwright-report/index.html')) {
    expect([merged.code === 2 || merged.code === 3, [...passed]], context).toEqual([true, []]);
    return;
  }
  const tests = project.html().tests.filter(({ projectName }) => projectName !== 'drop');
  // A run that was stopped before it had a plan owes no test.
  if (tests.length > 0 || passed.size > 0) expect(tests.map(({ title }) => title).sort(), context).toEqual(titles);
  expect(
    tests.filter(({ title, outcome }) => outcome === 'expected' && !passed.has(title)),
    context,
  ).toEqual([]);
  project.remove();
});
