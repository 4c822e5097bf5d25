import { expect, test } from 'vitest';
import { addSamples } from '../src/history/add.ts';
import { estimate } from '../src/history/estimates.ts';
import { HISTORY_LIMITS } from '../src/history/history.ts';
import { suiteTest } from './suites.ts';

const past = (...runs) => ({
  project: '',
  file: '',
  title: '',
  runs: runs.map(([startedAt, durationMs, outcome]) => ({ startedAt, durationMs, outcome })),
});
const lasting = (...times) => past(...times.map((ms, index) => [index, ms, 'passed']));
const DAY_MS = 86_400_000;

test('an estimate ignores outliers, and follows a lasting change', () => {
  const ms = (history) => estimate([suiteTest('a')], new Map([['a', history]])).testMs(suiteTest('a'));
  expect(ms(lasting(100, 30_000, 110, 90, 30_000))).toBe(110);
  expect(ms(lasting(...Array(16).fill(100), 900, 900, 900, 900))).toBe(900);
});

test('a new test borrows from its file, then its project, then the suite', () => {
  const known = [
    suiteTest('a', { project: 'p', file: 'one' }),
    suiteTest('b', { project: 'p', file: 'two' }),
    suiteTest('c', { project: 'q' }),
  ];
  const { testMs } = estimate(
    known,
    new Map([
      ['a', lasting(100)],
      ['b', lasting(300)],
      ['c', lasting(9000)],
    ]),
  );
  expect(
    [{ project: 'p', file: 'one' }, { project: 'p', file: 'new' }, { project: 'new' }].map((place) =>
      testMs(suiteTest('new', place)),
    ),
  ).toEqual([100, 200, 300]);
});

test('a run that is added again replaces itself', () => {
  const once = addSamples(new Map(), [['a', past([5, 100, 'failed'])]], 5);
  expect(addSamples(once, [['a', past([5, 120, 'flaky'])]], 5).get('a').runs).toEqual(past([5, 120, 'flaky']).runs);
});

test('history keeps the newest runs of a test, and forgets tests that no longer run', () => {
  const many = lasting(...Array(50).fill(1));
  const history = addSamples(new Map(), [['old', many]], 50);
  expect(history.get('old').runs).toEqual(many.runs.slice(-HISTORY_LIMITS.runsPerTest));
  const after = (days) => [...addSamples(history, [['new', past([days * DAY_MS, 1, 'passed'])]], days * DAY_MS).keys()];
  expect([after(89), after(91)]).toEqual([['new', 'old'], ['new']]);
});

test.each([
  ['the machine that ran a test', 365, 1],
  ['the machine that ran a test, by less than a year', 100, 1],
  ['the machine that also writes the history', 365, 365],
])('nothing is forgotten because the clock of %s is ahead', (_, sampleDay, today) => {
  const add = (history, id, day, now) => addSamples(history, [[id, past([day * DAY_MS, 1, 'passed'])]], now * DAY_MS);
  const skewed = add(add(new Map(), 'usual', 0, 0), 'ahead', sampleDay, today);
  expect([...add(skewed, 'next', 2, 2).keys()].sort()).toEqual(['ahead', 'next', 'usual']);
});
