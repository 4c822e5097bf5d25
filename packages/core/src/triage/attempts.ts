// Chooses the failed attempts by which a test's failure is described.

import type { Attempt } from '../records/results.ts';

/**
 * The failed attempts of the last job in which the test failed, in order. The first of them leads, because a retry
 * often fails only on what the first attempt has left behind.
 */
export function failuresOfLastTry(attempts: readonly Attempt[]): Attempt[] {
  const failed = attempts.filter(({ cause }) => cause);
  return failed.filter(({ recording }) => recording === failed.at(-1)?.recording);
}
