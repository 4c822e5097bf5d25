// Playwright says that a run reached `globalTimeout` or `maxFailures` only through an error. This turns it into a typed fact.

import { stripVTControlCharacters } from 'node:util';
import type { RunLimit, TestError } from '@shardwright/core/records/results';
import { stoppedEarlyMessage } from '@shardwright/core/wording';

export interface Limits {
  globalTimeout?: unknown;
  maxFailures: number;
  /** The run is known to have ended by a timeout, which another process may have kept. */
  timedOut?: boolean;
}

/**
 * Whatever a user's code throws gets a `stack` or a `value` from Playwright, and these two errors have neither.
 * The wording then only tells which of the two it is, and the config must have that very limit.
 */
export function limitOf({ message = '', stack, value }: TestError, limits: Limits): RunLimit | undefined {
  if (stack !== undefined || value !== undefined) return undefined;
  const text = stripVTControlCharacters(message);
  if (text === stoppedEarlyMessage(limits.maxFailures)) return 'max-failures';
  const seconds = /^Timed out waiting (\S+)s for the .* to run$/.exec(text)?.[1];
  const isTimeout =
    seconds !== undefined && (limits.timedOut || Number(seconds) === Number(limits.globalTimeout) / 1000);
  return isTimeout ? 'timeout' : undefined;
}
