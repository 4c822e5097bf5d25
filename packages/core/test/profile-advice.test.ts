// What a profile advises, and what it says that each change would save.

import { describe, expect, test } from 'vitest';
import { describeNoAdvice } from '../src/profile/words.ts';
import { saturationOf } from '../src/triage/saturation.ts';
import { beforeHooks, click, job, machine, profile, START, sleep, step, times } from './timed-runs.ts';

const adviceOf = (kind, ...jobs) => profile(...jobs).advice.filter((piece) => piece.kind === kind);
const savingsOf = (kind, ...jobs) => adviceOf(kind, ...jobs).map(({ savesMs }) => savesMs);
const SECOND = { ms: 1000 };
const SLEEPS = { ms: 1000, steps: [sleep(7, 0, 600)] };
const BY_DURATION = {};

describe('a sleep', () => {
  test('is named by its line', () =>
    expect(adviceOf('sleep', job([times(10, SLEEPS)]))[0].change).toMatch(/helper\.ts:7 .* 6\.0s in 10 tests/));

  test('counts a retried test once', () => {
    const attempts = [
      { ...SLEEPS, title: 'flaky', status: 'failed' },
      { ...SLEEPS, title: 'flaky' },
    ];
    expect(adviceOf('sleep', job([attempts]))[0].change).toMatch(/ in 1 test\.$/);
  });

  test('saves its time divided among the workers', () =>
    expect(savingsOf('sleep', job([times(10, SLEEPS, 'a'), times(10, SLEEPS, 'b')]))).toEqual([6000]));

  const shards = (manifest, other) => [
    job([times(10, SLEEPS, 'a')], { shard: [1, 2], manifest }),
    job([other], { shard: [2, 2], manifest }),
  ];

  test('saves nothing on a shard that was not the last, in a split by count', () =>
    expect(savingsOf('sleep', ...shards(undefined, times(12, SECOND, 'b')))).toEqual([]));

  test('saves its share on any shard of a plan by duration', () =>
    expect(savingsOf('sleep', ...shards(BY_DURATION, times(10, SECOND, 'b')))).toEqual([3000]));

  test('saves nothing while a long test holds up the run', () =>
    expect(savingsOf('sleep', ...shards(BY_DURATION, [{ title: 'long', ms: 12_000 }]))).toEqual([]));

  test('is advised together with others that are each too short', () => {
    const tests = times(50, SECOND).map((one, index) => ({ ...one, steps: [sleep(index + 1, 0, 200)] }));
    expect(adviceOf('sleep', job([tests]))).toMatchObject([
      { change: expect.stringMatching(/^Replace 50 fixed sleeps/), savesMs: 10_000 },
    ]);
  });
});

describe('work before each test', () => {
  const hook = (...steps) => ({ ms: 1000, steps: [beforeHooks(800, step('hook', 'sign in', 9, 0, 800, steps))] });

  test('is paid once for each file if it is a hook', () => {
    const tests = [...times(5, { ...hook(), file: 'a.ts' }, 'a'), ...times(5, { ...hook(), file: 'b.ts' }, 'b')];
    expect(savingsOf('shared-setup', job([tests]))).toEqual([8 * 800]);
  });

  test('is paid once for each worker if it is a fixture', () => {
    const steps = [beforeHooks(800, step('fixture', 'Fixture "app"', 3, 0, 800))];
    expect(savingsOf('shared-setup', job([times(10, { ms: 1000, steps })]))).toEqual([9 * 800]);
  });

  test('cannot be shared if it only opens the page', () =>
    expect(
      savingsOf('shared-setup', job([times(10, { ...hook(click(2, 0, 795, 'Navigate')), file: 'a.ts' })])),
    ).toEqual([]));

  test('is not advised for a beforeAll hook that a loop declares', () => {
    const steps = [beforeHooks(800, step('hook', 'beforeAll hook', 9, 0, 800))];
    expect(savingsOf('shared-setup', job([times(10, { ms: 1000, steps, file: 'a.ts' })]))).toEqual([]);
  });

  test("leaves out Playwright's own fixtures", () => {
    const page = step('fixture', 'Fixture "page"', 0, 0, 800);
    expect(savingsOf('shared-setup', job([times(10, { ...hook(page), file: 'a.ts' })]))).toEqual([]);
  });
});

describe('a long file', () => {
  const file = (name, count) => times(count, { ms: 1000, file: `${name}.ts` }, name);

  test('saves what the other workers could take of it', () =>
    expect(adviceOf('long-file', job([file('long', 10), file('short', 2)], { manifest: BY_DURATION }))).toMatchObject([
      { change: expect.stringMatching(/^Split long\.ts, or/), savesMs: 4000 },
    ]));

  test('saves nothing on a machine that it saturates by itself', () =>
    expect(
      savingsOf('long-file', job([file('long', 10)], { workers: 2, manifest: { machine: machine(2, 100) } })),
    ).toEqual([]));

  test('is advised with the next one if that is as long', () =>
    expect(
      adviceOf('long-file', job([file('a', 8), file('b', 8)], { workers: 4, manifest: BY_DURATION })),
    ).toMatchObject([{ change: expect.stringMatching(/^Split a\.ts, b\.ts, or/), savesMs: 4000 }]));

  test('is not advised where a plain blob shows its tests side by side', () =>
    expect(savingsOf('long-file', job([file('a', 8).slice(0, 7), file('a', 8).slice(7)]))).toEqual([]));
});

describe('retries', () => {
  const retried = (status) => [
    { title: 't', status: 'failed', ms: 3000 },
    { title: 't', status, ms: 1000, pauseMs: 500 },
  ];

  test("of a flaky test cost the failed attempt and the next worker's start", () =>
    expect(savingsOf('flaky', job([retried('passed')]))).toEqual([3500]));

  test('of a broken test are no flakiness', () => expect(savingsOf('flaky', job([retried('failed')]))).toEqual([]));
});

describe('on the jobs', () => {
  const shardsOf = (total, lanesOf, options) =>
    Array.from({ length: total }, (_, index) =>
      job(lanesOf(`s${index}`, index), { shard: [index + 1, total], manifest: BY_DURATION, ...options }),
    );

  test('a setup project that each job repeats saves its time once', () => {
    const lanesOf = (name) => [[{ title: `seed ${name}`, project: 'setup', ms: 4000 }, ...times(4, SECOND, name)]];
    expect(adviceOf('job-setup', ...shardsOf(3, lanesOf))).toMatchObject([
      { change: expect.stringMatching(/in each of 3 jobs/), savesMs: 4000 },
    ]);
  });

  test('a dependency that is a suite of its own is divided, and not skipped', () => {
    const lanesOf = (name) => [[...times(20, { ...SECOND, project: 'setup' }, 'smoke'), ...times(4, SECOND, name)]];
    expect(adviceOf('job-setup', ...shardsOf(2, lanesOf))).toMatchObject([
      { change: expect.stringMatching(/^Take "setup" out of .* these 20 tests/), savesMs: 10_000 },
    ]);
  });

  test('a runner that joins a queue late holds it up by its share', () => {
    const runner = (name, count, startedAt) =>
      job([times(count, SLEEPS, name)], { startedAt, manifest: { kind: 'queue', machine: machine(8, 10) } });
    expect(profile(runner('a', 15, START), runner('b', 5, START + 10_000)).notes).toHaveLength(1);
  });

  test('an empty shard does not silence the advice on workers', () => {
    const manifest = { machine: machine(8, 10) };
    const shards = shardsOf(2, (name, index) => [times(index ? 0 : 20, SECOND, name)], { manifest });
    expect(adviceOf('workers', ...shards)).toHaveLength(1);
  });

  test('a slow start of the web server is named', () => {
    const startUp = { configuredAt: START, loadedAt: START + 9000, hasWebServer: true };
    expect(adviceOf('job-setup', job([times(4, SECOND)], { leadMs: 9000, manifest: { startUp } }))).toMatchObject([
      { change: expect.stringMatching(/out of the web server/), savesMs: 9000 },
    ]);
  });

  test('an uneven split by count saves what a plan by duration would', () => {
    const lanesOf = (name, index) => [times(4, { ms: index ? 3000 : 1000 }, name)];
    expect(savingsOf('balance', ...shardsOf(2, lanesOf, { manifest: undefined }))).toEqual([4000]);
  });

  test('more shards save their share of the tests, and none of the start', () =>
    expect(adviceOf('shards', ...shardsOf(2, (name) => [times(20, SECOND, name)], { leadMs: 2000 }))).toMatchObject([
      { change: expect.stringMatching(/^Run 4 shards in place of 2\. .* from 44\.0s to 48\.0s/), savesMs: 10_000 },
    ]));

  test('fewer shards are advised where one test is the whole wait', () => {
    const lanesOf = (name, index) => [[{ title: name, ms: index ? 1000 : 10_000 }]];
    expect(adviceOf('shards', ...shardsOf(4, lanesOf, { leadMs: 5000 }))).toMatchObject([
      { change: expect.stringMatching(/^Run 2 shards in place of 4/), savesMs: 0 },
    ]);
  });

  const onMachine = (workers, load) =>
    job(
      Array.from({ length: workers }, (_, lane) => times(24, SECOND, `w${lane}`)),
      { manifest: { kind: 'local', machine: load } },
    );

  test('idle cores call for more workers', () =>
    expect(adviceOf('workers', onMachine(1, machine(4, 20)))[0].change).toBe(
      'Run with 4 workers on each machine. With 1 worker, 3.2 of 4 cores were idle while the tests ran.',
    ));

  test('workers that would fill the cores come with a warning', () =>
    expect(adviceOf('workers', onMachine(1, machine(2, 50)))[0].change).toMatch(/^Run with 2 .* fills the cores/));

  test('more workers are not advised without the memory for them', () =>
    expect(adviceOf('workers', onMachine(1, machine(4, 25, 60)))).toEqual([]));

  test('a saturated machine with many workers calls for fewer', () =>
    expect(adviceOf('workers', onMachine(8, machine(2, 100)))[0].change).toMatch(/^Run with 4 workers/));

  test('a saturated machine is not told that nothing would help', () =>
    expect(describeNoAdvice(profile(onMachine(8, machine(2, 100))))).toBeUndefined());

  test('where nothing is worth 3%, the profile says so', () =>
    expect(describeNoAdvice(profile(onMachine(2, machine(2, 85))))).toBe(
      'No change that was tried takes 3% off the wait.',
    ));

  test('a run that the plan cannot explain gets a warning', () => {
    const lanes = [times(10, SLEEPS, 'a'), [{ title: 'waits for a lock', ms: 6000, pauseMs: 10_000 }]];
    expect(profile(job(lanes)).notes[1]).toMatch(/^The savings are rough\..* 11\.0s, and it really took 16\.0s/);
  });
});

test('the best advice comes first', () => {
  const steps = [sleep(1, 0, 100), sleep(2, 100, 500)];
  const { advice } = profile(job([times(10, { ms: 1000, steps })], { manifest: { kind: 'local' } }));
  expect(advice.map(({ savesMs }) => savesMs)).toEqual([5000, 1000]);
});

describe('the triage of a failure', () => {
  const sentenceFor = (status, load) => {
    const attempt = { status, recording: 0, startedAt: START, durationMs: 5000, cause: {}, parallelIndex: 0 };
    return saturationOf({ attempts: [attempt] }, [{ manifest: { machine: load } }]);
  };

  test('says that a test timed out on a saturated machine', () =>
    expect(sentenceFor('timedOut', machine(2, 98))).toBe(
      'It timed out while its machine was saturated: the CPU was 98% busy.',
    ));

  test('says nothing of a machine that had time to spare', () =>
    expect(sentenceFor('timedOut', machine(2, 50))).toBeUndefined());

  test('does not blame the machine for a wrong value', () =>
    expect(sentenceFor('failed', machine(2, 98))).toBeUndefined());
});
