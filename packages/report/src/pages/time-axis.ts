// The marks of an axis of time.

import { formatDuration } from '@shardwright/core/wording';

/** The distances between marks to choose from, smallest first. */
export const TIME_STEPS_MS: readonly number[] = [
  0.1, 0.25, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 18_000,
].map((seconds) => seconds * 1000);

export const formatTimeMark = (ms: number): string => (ms === 0 ? '0' : formatDuration(ms));
