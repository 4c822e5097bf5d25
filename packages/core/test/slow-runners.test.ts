import { describe, expect, test } from 'vitest';
import { openersOf } from '../src/openers.ts';
import { Pace } from '../src/pace.ts';
import { firstThatFits, timeLeftMs } from '../src/pass-over.ts';
import { helpersOf, mayRun, slowPace } from '../src/runner-notes.ts';
import { suiteTest, timedSuite } from './suites.ts';

function paceAfter(...samples) {
  const pace = new Pace();
  for (const [expectedMs, actualMs] of samples) pace.add(expectedMs, actualMs);
  return pace.value;
}

describe('a pace', () => {
  test('is unknown after a few instant tests', () => {
    expect(paceAfter([2, 40], [3, 9])).toBeUndefined();
  });

  test('is not moved by one test that stalls, or by many that are tiny', () => {
    expect(paceAfter([1000, 30_000], [1000, 1000], [1000, 1000])).toBe(1);
    expect(paceAfter([5000, 5000], ...Array(20).fill([5, 500]))).toBe(1);
  });

  test('follows a machine that slows down', () => {
    expect(paceAfter(...Array(500).fill([1000, 1000]), ...Array(30).fill([1000, 3000]))).toBeCloseTo(3, 0);
  });
});

describe('a runner that is three times slower', () => {
  const idle = { pace: 1, busyMs: 0 };
  const choose = (seconds, helpers, leftSeconds, isBehind = false) =>
    firstThatFits(
      seconds.map((s) => ({ s, ms: 1000 * s, isBehind })),
      3,
      helpers,
      1000 * leftSeconds,
    )?.s;

  test('takes the first unit that ends before the run does', () => {
    expect(choose([240, 100, 90, 50], [idle, idle, idle], 280)).toBe(90);
    expect(choose([240, 100, 90, 50], [idle, idle, idle], 900)).toBe(240);
  });

  test('takes a unit that no other would finish sooner', () => {
    expect(choose([100], [{ pace: 1, busyMs: 250_000 }], 250)).toBe(100);
    expect(choose([100], [{ pace: 3, busyMs: 0 }], 50)).toBe(100);
    expect(choose([100], [], 50)).toBe(100);
  });

  test('leaves one unit at most to each other worker', () => {
    expect(choose([100, 99, 98], [idle], 100)).toBe(99);
    expect(choose([100, 99], [idle, idle], 100)).toBeUndefined();
  });

  test('starts a further process only for what would otherwise end later', () => {
    expect(choose([1], [{ pace: 1, busyMs: 4000 }], 900, true)).toBeUndefined();
    expect(choose([1], [{ pace: 1, busyMs: 60_000 }], 900, true)).toBe(1);
  });

  test('counts as a third of a worker in the time that is left, which no running unit outlasts', () => {
    expect(timeLeftMs(4000, [idle, { pace: 3, busyMs: 0 }])).toBeCloseTo(3000);
    expect(timeLeftMs(4000, [idle, { pace: 3, busyMs: 60_000 }])).toBe(60_000);
  });
});

describe('another runner', () => {
  const note = (rest) => ({ patterns: [], yielded: [], busyMs: [10], ageMs: 0, ...rest });
  const freeIn = (rest, isOnlyProject = false) =>
    helpersOf(note(rest), 'p', isOnlyProject, 500).map(({ busyMs }) => busyMs);

  test('sets the pace if it is the quickest, and counts as history until it is timed', () => {
    expect(slowPace([note({ pace: 4 }), note({ pace: 3 })])).toBe(6);
    expect(slowPace([note({ pace: 4 }), note()])).toBe(2);
    expect(slowPace([])).toBe(Number.POSITIVE_INFINITY);
  });

  test('is counted on where it works, and elsewhere only late and if it has been timed', () => {
    expect(freeIn({ project: 'p' })).toEqual([10]);
    expect(freeIn({ project: 'q', pace: 1 })).toEqual([500]);
    expect(freeIn({ project: 'q' })).toEqual([]);
    expect([freeIn({}), freeIn({}, true)]).toEqual([[], [10]]);
  });

  test('is not counted on where it has passed over work, or for a project that it was not given', () => {
    expect(freeIn({ project: 'p', yielded: ['p'] })).toEqual([]);
    expect(['chromium', 'firefox'].map((name) => mayRun(note({ patterns: ['Chr*'] }), name))).toEqual([true, false]);
  });

  test('is counted on less the longer it is overdue', () => {
    expect(freeIn({ project: 'p', ageMs: 9010 })).toEqual([9000]);
  });
});

describe('openers', () => {
  function dealt(files, runner, more = [], project = {}) {
    const { suite, estimates } = timedSuite([
      [100_000, { file: 'long' }],
      ...files.map(([file, ms, rest]) => [ms, { file, ...rest }]),
    ]);
    const tests = [...suite.tests, ...more];
    const ids = openersOf(project, tests, estimates, { index: 0, workers: 1, ...runner });
    return tests.filter(({ id }) => ids.has(id)).map(({ file }) => file);
  }
  const SHORT = [
    ['c', 900],
    ['b', 500],
    ['a', 200],
  ];

  test('are the shortest files, another for each runner as far as they go', () => {
    expect([0, 1, 2, 3].map((index) => dealt(SHORT, { index }))).toEqual([['a'], ['b'], ['c'], ['a']]);
  });

  test('give every worker a unit, or none', () => {
    expect(dealt(SHORT, { workers: 2 })).toEqual(['b', 'a']);
    expect(dealt(SHORT, { workers: 4 })).toEqual([]);
  });

  test('are none in a project that is claimed whole', () => {
    expect(dealt(SHORT, {}, [], { exclusive: true })).toEqual([]);
  });

  test('are no files that would hold up long work, say nothing, or change the order of others', () => {
    const files = [
      ['too long', 2100],
      ['too short', 50],
      ['locked', 500, { locks: ['db'] }],
      ['hooks', 500, { hasHooks: true }],
      ['another worker', 500, { workerKind: 1 }],
    ];
    expect(dealt(files, {}, [suiteTest('new', { file: 'not in history' })])).toEqual([]);
  });
});
