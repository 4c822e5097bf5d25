// Playwright says that a run reached `globalTimeout` or `maxFailures` only through an error. This turns it into a typed fact.

import { stripVTControlCharacters } from 'node:util';
import type { RunLimit, TestError } from '@shardwright/core/records/results';
import { stoppedEarlyMessage } from '@shardwright/core/wording';

export interface Limits {
  globalTimeout?: unknown;
  maxFailures: number;
  /** True if the run is known to have timed out. Another process may have enforced the limit, so any length counts. */
  timedOut?: boolean;
}

/**
 * Says which limit an error reports, if any. Playwright gives a `stack` or a `value` to whatever a user's code throws,
 * and its two limit errors have neither. The wording tells the two apart, and the number in it must match the config.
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
