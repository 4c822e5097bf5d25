// Brings the history's tests in line with the suite of a run: which have moved, and which are gone.

import { at, unique } from '../collections.ts';
import type { MergedRun } from '../records/results.ts';
import type { TestRef } from '../suite/suite.ts';
import { isGoneFrom, isRunOf, type Origin, type PastTests, type TestHistory } from './history.ts';
import { findMoves } from './moves.ts';

/** What a run shows of its suite. */
export interface SuiteSeen {
  run: MergedRun;
  /** One origin for each of the run's recordings. */
  origins: readonly Origin[];
  /** The tests that passed the command's filters, with those that went to other jobs. */
  tests: readonly TestRef[];
  /** A digest of a spec file's code, or undefined if the file is not in this checkout. */
  sourceOf(file: string): string | undefined;
}

/** Tells whether a test of the history would be among `seen.tests`, if it were still in the suite. */
function expectedIn(
  { run, origins, tests }: SuiteSeen,
  isAlike: (a: Origin, b: Origin) => boolean,
): (test: TestHistory) => boolean {
  const present = new Set(tests.map(({ project }) => project));
  const leftOut = run.recordings.flatMap(({ manifest }) => [
    ...(manifest?.job?.otherProjects ?? []),
    ...(manifest?.job?.supportProjects ?? []),
  ]);
  const unseen = new Set(leftOut.filter((project) => !present.has(project)));
  const isKnown = origins.every(({ scope }) => scope !== undefined);
  return ({ project, runs }: TestHistory): boolean => {
    if (!isKnown || unseen.has(project)) return false;
    // A scope with a dot records the config's filters too. If any run of the test has such a scope, only those runs
    // count.
    const exact = runs.filter(({ origin }) => origin?.scope?.includes('.'));
    return (exact.length > 0 ? exact : runs).some(({ origin: past }) =>
      origins.some((origin) => (!past || isAlike(origin, past)) && covers(origin.scope ?? '', past?.scope)),
    );
  };
}

/**
 * Whether a run with `scope` selects every test that a run with the scope `past` did. A scope from an older release
 * lacks the config's filters, which are then ignored.
 */
function covers(scope: string, past: string | undefined): boolean {
  if (past === undefined) return !scope.includes('-');
  return past.startsWith(past.includes('.') ? scope : scope.replace(/\.\w+/, ''));
}

const goneFrom = (base: string, test: TestHistory): TestHistory => ({
  ...test,
  goneFrom: unique([...(test.goneFrom ?? []), base]),
});

/**
 * Copies the history of each moved or retagged test to its new id. The old entry stays, for commits that still have the
 * old name.
 */
export function followMoves(past: PastTests, seen: SuiteSeen, nowMs: number): PastTests {
  const { base } = at(seen.origins, 0);
  const onBase = [...past].filter(([, test]) => !isGoneFrom(base, test) && test.runs.some((run) => isRunOf(base, run)));
  const listed = new Map(seen.tests.map((test) => [test.id, test]));
  if (onBase.every(([id]) => listed.has(id))) return past;
  const before = onBase.map(([id, test]) => ({ ...test, id }));
  const absent = before.filter(({ id }) => !listed.has(id));
  const isExpected = expectedIn(seen, () => true);
  const hasSources = seen.tests.some(({ file }) => seen.sourceOf(file) !== undefined);
  // A test that the filters may have left out counts as still there, unless its file is missing from the checkout.
  const mayRemain = absent.filter((test) => (hasSources && !seen.sourceOf(test.file) ? false : !isExpected(test)));
  const now = [...listed.values()].map(({ id, project, file, titlePath }) => ({
    id,
    project,
    file,
    title: titlePath.join(' › '),
    source: seen.sourceOf(file),
  }));
  const moves = findMoves(before, [...now, ...mayRemain]);
  const followed = new Map(past);
  for (const { id, ...name } of now) {
    const oldId = moves.get(id);
    const old = oldId === undefined ? undefined : past.get(oldId);
    if (oldId === undefined || !old) continue;
    const later = past.get(id)?.runs.filter((run) => !old.runs.some(({ startedAt }) => startedAt === run.startedAt));
    const runs = [...old.runs, ...(later ?? [])].sort((a, b) => a.startedAt - b.startedAt);
    // The copied levels count as written now. Jobs that plan by the history as of an earlier time must not see them, or
    // their plans would differ.
    const levels = past.get(id)?.levels ?? old.levels?.map((level) => ({ ...level, writtenAt: nowMs }));
    followed.set(id, { ...name, runs, levels });
    followed.set(oldId, goneFrom(base, old));
  }
  return followed;
}

/** After a complete run of the base, marks the tests that it should have had, and that were deleted or are skipped. */
export function markGone(past: PastTests, seen: SuiteSeen): PastTests {
  const { run, origins } = seen;
  // An error outside the tests may be that of a spec file that did not load.
  if (run.errors.length > 0) return past;
  const { base } = at(origins, 0);
  const live = new Set(run.tests.filter(({ outcome }) => outcome !== 'skipped').map(({ sourceId }) => sourceId));
  const isExpected = expectedIn(seen, (a, b) => a.environment === b.environment);
  // The blobs of an old run may be merged late, and they say nothing of a test that has run on the base since.
  const hasRunSince = ({ runs }: TestHistory): boolean =>
    runs.some((sample) => sample.startedAt > run.startedAt + run.durationMs && isRunOf(base, sample));
  const isGone = (id: string, test: TestHistory): boolean => !live.has(id) && isExpected(test) && !hasRunSince(test);
  return new Map([...past].map(([id, test]) => [id, isGone(id, test) ? goneFrom(base, test) : test]));
}
