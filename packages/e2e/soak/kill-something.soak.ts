// `npm run soak`. SOAK_SEED and SOAK_RUNS choose the runs; each one's title says what to repeat.

import { setTimeout as sleep } from 'node:timers/promises';
import { seededRandom } from '@shardwright/bench/suites';
import { test } from 'vitest';
import { faultySuite } from '../support/faulty-suite.ts';
import { spec } from '../support/project.ts';

const [SEED, RUNS] = [Number(process.env.SOAK_SEED ?? 1), Number(process.env.SOAK_RUNS ?? 100)];
const MODES = ['--shards 2', '--shards 2 --fixed-plan', '--shards 1'];
const TITLES = ['a1', 'a2', 'a3', 'b1', 'b2', 'b3', 'c1', 'c2', 'c3'];

const body = (file) => `for (const n of [1, 2, 3]) test('${file}' + n, async ({ request }, info) => {
  await request.get('/');
  await sleep(100);
  expect(info.title).not.toBe(process.env.FAILING);
  note({ passed: info.title });
});`;
const FILES = {
  'a.spec.ts': spec(body('a')),
  'b.spec.ts': spec(`test.describe.configure({ mode: 'serial' }); ${body('b')}`),
  'c.spec.ts': spec(`test.describe.configure({ mode: 'parallel' }); test.beforeAll(() => {}); ${body('c')}`),
};

const random = seededRandom(SEED);
const pick = (items, draw = random()) => items[Math.floor(draw * items.length)];
const runs = Array.from({ length: RUNS }, (_, index) => ({
  number: index + 1,
  flags: pick(MODES),
  signal: pick(['SIGKILL', 'SIGKILL', 'SIGKILL', 'SIGTERM', 'SIGINT']),
  atMs: Math.round(random() * 7000),
  victim: random(),
  failing: pick(['', '', 'a2']),
}));

test.concurrent.for(runs)(
  'run $number: $flags, $signal after $atMs ms',
  async ({ flags, signal, atMs, victim, failing }, { expect }) => {
    const project = await faultySuite(FILES);
    const run = project.start(`test ${flags} --reporter html`, { env: { FAILING: failing } });
    await Promise.race([sleep(atMs), run.done]);
    // Only processes that this run started are listed.
    const target = pick(project.processes(), victim);
    try {
      if (target) process.kill(Number.parseInt(target, 10), signal);
    } catch {
      // It ended by itself just now.
    }
    const { code, output } = await run.done;
    const context = `${target}\n${output}`;
    expect([0, 1, 2, 3, 130, 143, null], context).toContain(code);
    await expect.poll(() => project.processes(), { timeout: 60_000, message: context }).toEqual([]);

    const merged = await project.run('merge-reports --reporter html', null);
    const passed = new Set(project.notes().map((note) => note.passed));
    if (code === 0 || merged.code === 0)
      expect([failing, TITLES.filter((title) => !passed.has(title))], context).toEqual(['', []]);
    if (code === 0) expect(merged.code, context).toBe(0);
    if (!project.has('playwright-report/index.html')) {
      expect([merged.code === 2 || merged.code === 3, [...passed].filter(Boolean)], context).toEqual([true, []]);
      return;
    }
    const tests = project.html().tests.filter(({ projectName }) => projectName === 'main');
    // A run that was stopped before it had a plan owes no test.
    if (tests.length > 0 || passed.size > 1) expect(tests.map(({ title }) => title).sort(), context).toEqual(TITLES);
    expect(
      tests.filter(({ title, outcome }) => outcome === 'expected' && !passed.has(title)),
      context,
    ).toEqual([]);
    project.remove();
  },
);
