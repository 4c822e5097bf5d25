// The trials of a replay: what to run before a failed test, until it is known what makes it fail.

import { at, range } from '../collections.ts';
import { type Comparison, compare } from '../trials/judge.ts';

/** `same` is a failure with the recorded signature, and `other` one with any other. */
export type TrialResult = 'same' | 'other' | 'passed';

export type Purpose = 'alone' | 'worker' | 'job' | 'bisect' | 'confirm';

/** Runs `before` in order, and then the failed test. */
export type Trial<T> = (before: readonly T[], purpose: Purpose) => Promise<TrialResult>;

export type Finding<T> =
  | { kind: 'fails-alone'; isSameError: boolean }
  /** `culprits` is empty without a bisect, because nothing has been confirmed then. */
  | { kind: 'order'; scope: 'worker' | 'job'; before: readonly T[]; culprits: T[]; comparison?: Comparison }
  /** The test failed after other tests, but further trials did not confirm that they are the cause. */
  | { kind: 'unconfirmed'; failsAlone: boolean }
  | { kind: 'not-reproduced'; hasFailedOtherwise: boolean };

/** A failure that seems to need more tests than this is far more likely to be one of chance. */
const MOST_CULPRITS = 5;

/** A test may break another only now and then. So a list of tests is ruled out only after this many passing trials. */
const PASSES_TO_CLEAR = 4;

type Fails<T> = (before: readonly T[]) => Promise<boolean>;

/**
 * Bisects for the index of the last candidate that the failure needs, in addition to `found`. With `isSingle`, the
 * trials leave out the candidates that are ruled out already. That halves each trial, and is right only if one
 * candidate is enough.
 */
async function lastNeeded<T>(
  candidates: readonly T[],
  found: readonly T[],
  isSingle: boolean,
  fails: Fails<T>,
): Promise<number> {
  let low = 0;
  let high = candidates.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (await fails([...candidates.slice(isSingle ? low : 0, middle), ...found])) high = middle;
    else low = middle;
  }
  return low;
}

/**
 * Returns the first of these lists after which the test fails. Each round tries every list once, so that a list which
 * always fails is found in the first round.
 */
async function firstThatFails<T>(
  lists: readonly (readonly T[])[],
  rounds: number,
  fails: Fails<T>,
): Promise<readonly T[] | undefined> {
  for (const _ of range(rounds)) for (const list of lists) if (await fails(list)) return list;
  return undefined;
}

/** Halves `failing` for as long as one half is seen to fail. */
async function narrowByFailures<T>(failing: readonly T[], fails: Fails<T>): Promise<readonly T[]> {
  if (failing.length === 1) return failing;
  const middle = failing.length >> 1;
  const half = await firstThatFails([failing.slice(0, middle), failing.slice(middle)], PASSES_TO_CLEAR, fails);
  return half ? narrowByFailures(half, fails) : failing;
}

/** Finds several tests that make the test fail only together. Returns undefined if the trials contradict each other. */
async function severalOf<T>(all: readonly T[], fails: Fails<T>): Promise<T[] | undefined> {
  const found: T[] = [];
  for (let candidates = all; candidates.length > 0 && found.length < MOST_CULPRITS; ) {
    const index = await lastNeeded(candidates, found, false, fails);
    found.unshift(at(candidates, index));
    candidates = candidates.slice(0, index);
    if (await fails(found)) return found;
  }
  return undefined;
}

/**
 * Returns the fewest of `all` after which the test still fails. The first search trusts every pass, which is quickest
 * for a culprit that always causes the failure. If that leads nowhere, a second search trusts only failures.
 */
async function shrink<T>(all: readonly T[], runs: Fails<T>): Promise<T[] | undefined> {
  let smallest = all;
  const fails: Fails<T> = async (tests) => {
    const hasFailed = await runs(tests);
    if (hasFailed && tests.length < smallest.length) smallest = tests;
    return hasFailed;
  };
  const single = [at(all, await lastNeeded(all, [], true, fails))];
  if (smallest.length > 1) await fails(single);
  const narrowed = await narrowByFailures(smallest, fails);
  return narrowed.length === 1 ? [...narrowed] : severalOf(narrowed, runs);
}

export async function search<T>(
  { inWorker, inJob }: { inWorker: readonly T[]; inJob: readonly T[] },
  bisect: boolean,
  trial: Trial<T>,
): Promise<Finding<T>> {
  const alone = await trial([], 'alone');
  if (alone === 'same') return { kind: 'fails-alone', isSameError: true };
  let hasFailedOtherwise = false;
  const scopeOf = (tests: readonly T[]): 'worker' | 'job' => (tests === inWorker ? 'worker' : 'job');
  const stages = [inWorker, inJob.length > inWorker.length ? inJob : []].filter(({ length }) => length > 0);
  const before = await firstThatFails(stages, bisect ? PASSES_TO_CLEAR : 1, async (tests) => {
    const result = await trial(tests, scopeOf(tests));
    hasFailedOtherwise ||= result === 'other';
    return result === 'same';
  });
  if (!before)
    return alone === 'other'
      ? { kind: 'fails-alone', isSameError: false }
      : { kind: 'not-reproduced', hasFailedOtherwise };
  const scope = scopeOf(before);
  if (!bisect) return { kind: 'order', scope, before, culprits: [] };

  const fails = async (tests: readonly T[], purpose: Purpose): Promise<boolean> =>
    (await trial(tests, purpose)) === 'same';
  const culprits = await shrink(before, (tests) => fails(tests, 'bisect'));
  if (!culprits) return { kind: 'unconfirmed', failsAlone: false };
  const comparison = await compare(
    () => fails(culprits, 'confirm'),
    () => fails([], 'confirm'),
  );
  if (comparison.isConfirmed) return { kind: 'order', scope, before, culprits, comparison };
  return { kind: 'unconfirmed', failsAlone: comparison.control.failed > 0 };
}
