// The stage between discovery and planning: which tests a command runs, and why it leaves out each of the others.
// Playwright and the API runner apply the filters as they load, so the tests that those exclude never get this far.

import { groupBy, idsOf, unique } from '../collections.ts';
import { usageError } from '../errors.ts';
import type { LeftOut, Reason } from '../records/manifest.ts';
import type { Outcome } from '../records/results.ts';
import { findTest, formatTestQuery, type TestQuery } from '../suite/find-test.ts';
import { rolesOf, type Suite, type SuiteTest, withSupport } from '../suite/suite.ts';

export interface Criteria {
  /** The only tests to run, because they were added or edited. Each is named as `declarationOf` names it. */
  edited?: readonly string[];
  /** Under `--test`: the ids of the only tests to run. */
  named?: readonly string[];
  /** Under `--last-failed`: the tests that failed in the last run. */
  lastFailed?: readonly string[];
  /** The tests that an earlier attempt has settled, under `--rerun-from` or on a queue. */
  settled?: readonly string[];
  /** For a trial of a replay: the only tests to run, in this order. */
  trial?: readonly string[];
}

export interface Selection {
  /** The suite after `test.only` and the choice of edited or named tests, which a saved plan must fit. */
  whole: Suite;
  /** The suite that is planned. It includes settled tests, so that every attempt comes to the same plan. */
  suite: Suite;
  /** The planned tests that run, less those of setup and teardown projects. */
  tests: SuiteTest[];
  leftOut: LeftOut;
}

/** Whether a later attempt may leave out a test that ended like this. */
export function isSettled(outcome: Outcome | undefined, failOnFlakyTests: boolean): boolean {
  return outcome === 'passed' || outcome === 'skipped' || (outcome === 'flaky' && !failOnFlakyTests);
}

const groupOf = ({ id, serialKey }: SuiteTest): string => serialKey ?? id;

export function select(discovered: Suite, { edited, named, lastFailed, settled, trial }: Criteria = {}): Selection {
  const leftOut: LeftOut = {};
  const { main } = rolesOf(discovered);
  let tests = main;
  const keep = (kept: SuiteTest[], reason: Reason): void => {
    const stays = new Set(kept);
    if (kept.length < tests.length) leftOut[reason] = idsOf(tests.filter((test) => !stays.has(test)));
    tests = kept;
  };
  const asSuite = (): Suite => ({
    projects: discovered.projects,
    tests: tests.length === main.length ? discovered.tests : withSupport(discovered, tests),
  });

  keep(
    tests.filter(({ project }) => !discovered.outOfFocus?.includes(project)),
    'not-focused',
  );
  if (edited) keep(withSerialGroups(tests, new Set(edited), declarationOf), 'not-edited');
  if (named)
    keep(
      withSerialGroups(tests, new Set(named), ({ id }) => id),
      'not-named',
    );
  const whole = asSuite();
  const failed = new Set(lastFailed);
  if (lastFailed)
    keep(
      tests.filter(({ id }) => failed.has(id)),
      'not-last-failed',
    );
  const suite = asSuite();
  if (settled) keep(unsettled(tests, new Set(settled)), 'passed-earlier');
  if (trial) keep(inOrder(tests, trial), 'not-in-trial');
  return { whole, suite, tests, leftOut };
}

/** The ids of the tests that `--test` names. */
export function idsNamed(suite: Suite, queries: readonly TestQuery[], rootDir: string): string[] {
  const main = new Set(rolesOf(suite).main);
  return queries.flatMap((query) => {
    const found = findTest(query, suite.tests, rootDir, 'The suite has no test');
    if (found.some((test) => main.has(test))) return idsOf(found);
    throw usageError(
      `"${formatTestQuery(query)}" is in a setup or teardown project. To run it, add --project="${found[0]?.project}".`,
    );
  });
}

/** Returns a key that is equal for one test in every project and repetition, although their ids all differ. */
export const declarationOf = ({ file, titlePath }: Pick<SuiteTest, 'file' | 'titlePath'>): string =>
  JSON.stringify([file, titlePath]);

function withSerialGroups(
  tests: readonly SuiteTest[],
  keys: ReadonlySet<string>,
  keyOf: (test: SuiteTest) => string,
): SuiteTest[] {
  const groups = new Set(tests.filter((test) => keys.has(keyOf(test))).map(groupOf));
  return tests.filter((test) => groups.has(groupOf(test)));
}

/** A serial group only ever starts from its first test, so it runs again as a whole. */
function unsettled(tests: readonly SuiteTest[], settled: ReadonlySet<string>): SuiteTest[] {
  const open = new Set(tests.filter(({ id }) => !settled.has(id)).map(groupOf));
  return tests.filter((test) => open.has(groupOf(test)));
}

/**
 * Returns the tests with these ids, in that order. A test of a serial group brings along those before it in the group.
 */
function inOrder(tests: readonly SuiteTest[], ids: readonly string[]): SuiteTest[] {
  const groups = [...groupBy(tests, groupOf).values()];
  const needs = new Map(groups.flatMap((group) => group.map(({ id }, index) => [id, group.slice(0, index + 1)])));
  return unique(ids.flatMap((id) => needs.get(id) ?? []));
}
