// The sentences about a profile that the terminal output and the HTML page share.

import { sumOf } from '../collections.ts';
import { formatDuration, formatPercent, plural } from '../wording.ts';
import type { CostKind } from './costs.ts';
import { type Advice, LEAST_SHARE_OF_WAIT } from './planner.ts';
import type { Profile } from './profile.ts';

export const SAVINGS_OVERLAP_NOTE = 'Each saving is that of one change alone, so they do not add up.';

export function summaryOf({ waitMs, totalMs, jobs }: Profile): string {
  const workers = sumOf(jobs, ({ lanes }) => lanes.length);
  const who = [workers > 0 && plural(workers, 'worker'), jobs.some(({ api }) => api.length > 0) && 'the API tests'];
  const wait = jobs.length > 1 ? `The slowest of ${jobs.length} jobs took` : 'The run took';
  return `${wait} ${formatDuration(waitMs)}. The time of ${who.filter(Boolean).join(' and ') || 'its jobs'} adds up to ${formatDuration(totalMs)}.`;
}

export function describeSaving({ savesMs, isUnderestimate }: Advice, { waitMs }: Profile): string {
  if (isUnderestimate) return 'May shorten the wait, by an amount that cannot be forecast';
  if (savesMs < LEAST_SHARE_OF_WAIT * waitMs) return 'Saves little or none of the wait';
  return `Saves about ${formatDuration(savesMs)}, or ${formatPercent(Math.min(1, savesMs / waitMs))} of the wait`;
}

/** Returns a sentence that says that no change would shorten the wait much, or undefined if some change would. */
export function describeNoAdvice({ advice, waitMs }: Profile): string | undefined {
  if (advice.some(({ savesMs, isUnderestimate }) => isUnderestimate || savesMs >= LEAST_SHARE_OF_WAIT * waitMs))
    return undefined;
  return `No change that was tried takes ${100 * LEAST_SHARE_OF_WAIT}% off the wait.`;
}

/** Returns the time and the share of each kind of cost, the costliest first. */
export const timeByKind = ({ msByKind, totalMs }: Profile): { kind: CostKind; ms: number; share: number }[] =>
  [...msByKind].map(([kind, ms]) => ({ kind, ms, share: ms / totalMs })).sort((a, b) => b.ms - a.ms);
