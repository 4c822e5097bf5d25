// The trials of a replay: what to run before a failed test, until it is known what makes it fail.

import { at } from '../collections.ts';

/** `same` is a failure with the recorded signature, and `other` one with any other. */
export type TrialResult = 'same' | 'other' | 'passed';

export type Purpose = 'alone' | 'worker' | 'job' | 'bisect' | 'confirm';

/** Runs `before` in order, and then the failed test. */
export type Trial<T> = (before: readonly T[], purpose: Purpose) => Promise<TrialResult>;

export type Finding<T> =
  | { kind: 'fails-alone'; isSameError: boolean }
  /** `culprits` is empty without a bisect, because nothing has been confirmed then. */
  | { kind: 'order'; scope: 'worker' | 'job'; before: readonly T[]; culprits: T[] }
  /** It failed after other tests, and then the confirmation went another way. */
  | { kind: 'unconfirmed'; failsAlone: boolean }
  | { kind: 'not-reproduced'; hasFailedOtherwise: boolean };

/** A failure that seems to need more tests than this is far more likely to be one of chance. */
const MOST_CULPRITS = 5;

type Fails<T> = (before: readonly T[]) => Promise<boolean>;

/**
 * The index of the last candidate that the failure needs, beside `found`. With `isSingle`, the trials leave out
 * the candidates that are cleared already. That halves each trial, and is right only if one of them is enough.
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

/** The fewest of `all` after which the test has just failed. Undefined if the trials contradict each other. */
async function shrink<T>(all: readonly T[], fails: Fails<T>): Promise<T[] | undefined> {
  const single = [at(all, await lastNeeded(all, [], true, fails))];
  if (await fails(single)) return single;
  if (all.length === 1 || !(await fails(all))) return undefined;
  const found: T[] = [];
  for (let candidates = all; candidates.length > 0 && found.length < MOST_CULPRITS; ) {
    const index = await lastNeeded(candidates, found, false, fails);
    found.unshift(at(candidates, index));
    candidates = candidates.slice(0, index);
    if (await fails(found)) return found;
  }
  return undefined;
}

export async function search<T>(
  { inWorker, inJob }: { inWorker: readonly T[]; inJob: readonly T[] },
  bisect: boolean,
  trial: Trial<T>,
): Promise<Finding<T>> {
  const alone = await trial([], 'alone');
  if (alone === 'same') return { kind: 'fails-alone', isSameError: true };
  let hasFailedOtherwise = false;
  const stages = [['worker', inWorker] as const, ['job', inJob.length > inWorker.length ? inJob : []] as const];
  for (const [scope, before] of stages.filter(([, tests]) => tests.length > 0)) {
    const result = await trial(before, scope);
    hasFailedOtherwise ||= result === 'other';
    if (result !== 'same') continue;
    if (!bisect) return { kind: 'order', scope, before, culprits: [] };

    let last: readonly T[] | undefined = before;
    const culprits = await shrink(before, async (tests) => {
      // The search may end on the very trial that it then asks for.
      if (tests.length === last?.length && tests.every((test, index) => test === last?.[index])) return true;
      last = (await trial(tests, 'bisect')) === 'same' ? tests : undefined;
      return last !== undefined;
    });
    // A flaky test passes the search by chance. So it must fail twice in a row, and then not fail alone.
    if (!culprits || (await trial(culprits, 'confirm')) !== 'same') return { kind: 'unconfirmed', failsAlone: false };
    if ((await trial([], 'confirm')) === 'same') return { kind: 'unconfirmed', failsAlone: true };
    return { kind: 'order', scope, before, culprits };
  }
  return alone === 'other'
    ? { kind: 'fails-alone', isSameError: false }
    : { kind: 'not-reproduced', hasFailedOtherwise };
}
