// Counts, lists and durations as people read and type them.

import type { Outcome } from './records/results.ts';

/** Writes a count with commas between thousands. `toLocaleString` would first spend 50 ms loading its data. */
export const formatCount = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ',');

export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function listSome(items: readonly string[], most: number, separator = ', '): string {
  const shown = items.slice(0, most);
  if (items.length > most) shown.push(`and ${items.length - most} more`);
  return shown.join(separator);
}

const OUTCOME_WORDS: Record<Outcome, string> = {
  failed: 'failed',
  'not-run': 'not run',
  quarantined: 'quarantined',
  flaky: 'flaky',
  blocked: 'skipped after a failure',
  skipped: 'skipped',
  passed: 'passed',
};

/** For example `2 failed, 1 flaky, 40 passed`. */
export function formatCounts(
  counts: Record<Outcome, number>,
  paint: (text: string, outcome: Outcome) => string = (text) => text,
): string {
  const outcomes = (Object.keys(OUTCOME_WORDS) as Outcome[]).filter((outcome) => counts[outcome] > 0);
  return (
    outcomes.map((outcome) => paint(`${counts[outcome]} ${OUTCOME_WORDS[outcome]}`, outcome)).join(', ') || 'no tests'
  );
}

export function formatDuration(ms: number): string {
  if (ms < 999.5) return `${Math.round(ms)}ms`;
  if (ms < 59_950) return `${(ms / 1000).toFixed(1)}s`;
  const seconds = Math.round(ms / 1000);
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes}m ${String(seconds % 60).padStart(2, '0')}s`;
  return `${Math.floor(minutes / 60)}h ${String(minutes % 60).padStart(2, '0')}m`;
}

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

/** Reads `90s`, `10m` or `1h 30m`. A bare number is refused, because its unit would be a guess. */
export function parseDuration(text: string): number | undefined {
  const part = /(\d+(?:\.\d+)?)\s*(ms|s|m|h)/gi;
  if (text.trim() === '' || text.replace(part, '').trim() !== '') return undefined;
  let ms = 0;
  for (const [, amount, unit = ''] of text.matchAll(part)) ms += Number(amount) * (UNIT_MS[unit.toLowerCase()] ?? 0);
  return ms;
}

export function formatPercent(share: number): string {
  return `${(share * 100).toFixed(share > 0 && share < 0.1 ? 1 : 0)}%`;
}

/**
 * GitHub Actions and Azure Pipelines obey commands in a job's log, so this breaks up any such command in `text`. Only
 * `::add-mask::` is left intact, because it hides a secret.
 */
export function withoutCiCommands(text: string): string {
  return text.replace(/^([^\S\n]*):(?=:(?!add-mask::))/gm, '$1: ').replace(/##(?=\[|vso\[)/g, '## ');
}

// biome-ignore lint/suspicious/noControlCharactersInRegex: colour codes start with one
export const withoutColours = (text: string): string => text.replace(/\u001b\[[\d;]*m/g, '');

export const shortCommit = (commit: string): string => (/^[\da-f]{12,}$/.test(commit) ? commit.slice(0, 7) : commit);

/** Takes the user, the password and the query out of every URL, because any of them may be a token. */
export const withoutCredentials = (text: string): string =>
  text.replace(/(https?:\/\/)\S*@|(:\/\/)[^\s/@:]*:\S*@/gi, '$1$2').replace(/(:\/\/[^\s?'"]*)\?[^\s'"]*/g, '$1');

/** The day in UTC, as `2027-01-31`. */
// biome-ignore lint/style/noRestrictedGlobals: this formats the time that it is given, and reads no clock
export const formatDay = (ms: number): string => new Date(ms).toISOString().slice(0, 10);
