// What the page of trends draws of the runs, and which changes it names.

import { describe, expect, test } from 'vitest';
import { changesOf } from '../src/history/changes.ts';
import { DAY_MS, MOST_TESTS_FAILED } from '../src/history/history.ts';
import { metOutage, periodsOf, unitFor } from '../src/history/periods.ts';

const origin = { branch: 'main', base: 'main', environment: 'linux' };

const runOn = (day, { wallMs = 1000, conditions, ...counts } = {}) => ({
  startedAt: day * DAY_MS,
  origin: { ...origin, conditions },
  wallMs,
  projects: [{ project: 'web', passed: 10, flaky: 0, failed: 0, testMs: 100, ...counts }],
});

describe('a run has met an outage', () => {
  test.each([
    ['if it counts no result', { passed: 0 }, true],
    ['if most tests failed, and those failures are not counted', { passed: 2, conditions: MOST_TESTS_FAILED }, true],
    [
      'not if most tests failed for causes of their own',
      { passed: 2, failed: 8, conditions: MOST_TESTS_FAILED },
      false,
    ],
    ['not if a few tests failed', { failed: 1 }, false],
  ])('%s', (_, results, expected) => expect(metOutage(runOn(1, results), new Set())).toBe(expected));
});

test("a day's time leaves out its outage", () => {
  const runs = [runOn(1.1, { passed: 0, wallMs: 90_000 }), runOn(1.2)];
  expect(periodsOf(runs, 'day', () => true)).toMatchObject([{ outages: 1, results: { wallMs: 1000 } }]);
});

describe('a run in which one browser did not start', () => {
  const withWebkit = (day, passed) => {
    const run = runOn(day);
    return { ...run, projects: [...run.projects, { ...run.projects[0], project: 'webkit', passed }] };
  };
  const outagesOf = (runs, counts) => periodsOf(runs, 'day', counts).map(({ outages }) => outages);
  const runs = [withWebkit(1, 10), withWebkit(2, 0)];

  test('is an outage of the whole suite', () => expect(outagesOf(runs, () => true)).toEqual([0, 1]));

  test('is none of another project', () => expect(outagesOf(runs, (project) => project === 'web')).toEqual([0, 0]));

  test('is none if that project never has results', () =>
    expect(outagesOf([withWebkit(1, 0)], () => true)).toEqual([0]));
});

test('a day with only an outage has no results', () =>
  expect(periodsOf([runOn(1, { passed: 0 })], 'day', () => true)).toEqual([{ startedAt: DAY_MS, outages: 1 }]));

test.each([
  [[1.1, 1.2, 1.3, 1.4, 1.5], 'run'],
  [[1, 2, 3, 4, 5], 'day'],
])('runs on the days %j are drawn by %s', (days, unit) => expect(unitFor(days.map((day) => runOn(day)))).toBe(unit));

describe('a change since day 3', () => {
  const OUTCOMES = { '.': 'passed', x: 'failed', '~': 'flaky' };
  const changesIn = (marks, firstDay, commitOf = (index) => `c${index}`) => {
    const runs = [...marks].map((mark, index) => ({
      startedAt: (firstDay + index) * DAY_MS,
      durationMs: 10,
      outcome: OUTCOMES[mark],
      origin: { ...origin, commit: commitOf(index) },
      failures: mark === '.' ? undefined : [{ signature: 's', headline: 'Error' }],
    }));
    return changesOf({ runs }, 'main', 3 * DAY_MS).map(({ kind, commit }) => `${kind} ${commit}`);
  };

  test.each([
    ['is a failure after passes', '....xx', 0, ['began-to-fail c4']],
    ['is a pass after failures', '.xxx..', 0, ['passes-again c4']],
    ['is a first flake', '....~.', 0, ['first-flake undefined']],
    ['is not an older failure', '.xxxxx', 0, []],
    ['is not a further flake', '.~..~.', 0, []],
    ['is not a failure of all runs that are kept', 'xxx', 4, []],
    ['is not a flake if no older run is kept', '.~.', 4, []],
    ['is not a failure that comes and goes', 'x.x.x.', 0, []],
  ])('%s', (_, marks, firstDay, expected) => expect(changesIn(marks, firstDay)).toEqual(expected));

  test('is not a pass after which the same commit fails again', () =>
    expect(changesIn('xxxx.x', 0, (index) => `c${Math.min(index, 4)}`)).not.toContain('passes-again c4'));
});
