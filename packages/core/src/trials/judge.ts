// Decides whether a suspect, such as a delay or another test, makes a test fail. It takes turns between trials with the
// suspect and controls without it, so that it also works for a test that fails by itself now and then.

import { range, sumOf } from '../collections.ts';

export interface Rate {
  failed: number;
  of: number;
}

export interface Comparison {
  isConfirmed: boolean;
  suspect: Rate;
  control: Rate;
  /** The chance of so uneven a result if the suspect made no difference, by Fisher's exact test, one-sided. */
  p: number;
}

/**
 * The p-values at which a suspect is confirmed. They are this strict because the result is checked after every pair of
 * trials, and a search has many suspects. 5 of 5 against 0 of 5 meets `steady`. `flaky` is for a test that also fails
 * its controls, and so raises many suspects by chance.
 */
const SIGNIFICANCE = { steady: 0.005, flaky: 0.001 };
const MOST_PAIRS = 20;
/** After this many trials, a suspect that has failed no more often than the controls is cleared. */
const LEAST_TRIALS = 3;

const choose = (n: number, k: number): number =>
  range(k).reduce((ways, index) => (ways * (n - index)) / (index + 1), 1);

export function fisher(suspect: Rate, control: Rate): number {
  const failed = suspect.failed + control.failed;
  const asUneven = range(Math.min(failed, suspect.of) + 1).filter((count) => count >= suspect.failed);
  const ways = sumOf(asUneven, (count) => choose(suspect.of, count) * choose(control.of, failed - count));
  return ways / choose(suspect.of + control.of, failed);
}

export const formatRate = ({ failed, of }: Rate): string => `${failed} of ${of}`;

const counted = ({ failed, of }: Rate, fails: boolean): Rate => ({ failed: failed + Number(fails), of: of + 1 });

const limitFor = (control: Rate): number => SIGNIFICANCE[control.failed > 0 ? 'flaky' : 'steady'];

/** Whether the remaining pairs could still confirm the suspect, if all went its way. */
function canStillConfirm(suspect: Rate, control: Rate): boolean {
  const best = { failed: suspect.failed + MOST_PAIRS - suspect.of, of: MOST_PAIRS };
  return suspect.of < MOST_PAIRS && fisher(best, { ...control, of: MOST_PAIRS }) <= limitFor(control);
}

/** Each function runs one trial, and says whether it failed. The trial that first pointed to the suspect must not be among them. */
export async function compare(
  withSuspect: () => Promise<boolean>,
  without: () => Promise<boolean>,
): Promise<Comparison> {
  let suspect: Rate = { failed: 0, of: 0 };
  let control: Rate = { failed: 0, of: 0 };
  for (;;) {
    suspect = counted(suspect, await withSuspect());
    // Controls run only once the test has failed with the suspect. Until then, there is nothing to compare them with.
    while (suspect.failed > 0 && control.of < suspect.of) control = counted(control, await without());
    const p = fisher(suspect, control);
    const isCleared = suspect.of >= LEAST_TRIALS && suspect.failed <= control.failed;
    const isConfirmed = p <= limitFor(control);
    if (isConfirmed || isCleared || !canStillConfirm(suspect, control)) return { isConfirmed, suspect, control, p };
  }
}
