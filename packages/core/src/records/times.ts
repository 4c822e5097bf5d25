// When a job or an attempt began and ended.

import type { Attempt, Recording } from './results.ts';

/** The command starts before Playwright's run does, and only a manifest says when. */
export const startOfJob = ({ startedAt, manifest }: Recording): number =>
  Math.min(startedAt, manifest?.startedAt ?? startedAt);

export const endOfJob = ({ startedAt, durationMs }: Recording): number => startedAt + durationMs;

export const endOfAttempt = ({ startedAt, durationMs, hookMs }: Attempt): number =>
  startedAt + durationMs + (hookMs ?? 0);
