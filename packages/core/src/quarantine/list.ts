// The entries of the quarantine with their owners, their days left, and how their tests have fared lately.

import { compareText, unique } from '../collections.ts';
import { informativeRuns, runsOn } from '../history/base.ts';
import { DAY_MS, type PastTests, type Sample, type TestHistory } from '../history/history.ts';
import type { QuarantineEntry } from '../records/quarantine.ts';
import { formatDay, plural } from '../wording.ts';
import { testsByEntry } from './quarantine.ts';

export const RECENT_RUNS = 10;

export interface ListedEntry {
  entry: QuarantineEntry;
  projects: string[];
  /** The entry's own owner, or else those of its file. */
  owners: string[];
  /** The days until the entry expires: 0 on its last day, and negative once it has expired. */
  daysLeft: number;
  /** Counts over the test's latest runs in each of its projects. */
  lately: Record<'runs' | 'failed' | 'flaky', number>;
}

export function formatDaysLeft(daysLeft: number): string {
  if (daysLeft < 0) return 'expired';
  return daysLeft === 0 ? 'last day' : plural(daysLeft, 'day');
}

/** What the checkout adds to a history: the base branch, the test folder, the owners and the quarantine. */
export interface Surroundings {
  base: string;
  /** The folder in the repository that the history's files are relative to. */
  testDir: string;
  ownersOf(file: string): string[];
  quarantine: readonly QuarantineEntry[];
}

/** A test is judged by its runs on the base branch. Only where it has none there do other runs count. */
export function recentRuns(base: string, test: TestHistory | undefined): Sample[] {
  const onBase = runsOn(base, test);
  return (onBase.length > 0 ? onBase : informativeRuns(test?.runs ?? [])).slice(-RECENT_RUNS);
}

/** The soonest to expire come first. */
export function listEntries(history: PastTests, around: Surroundings, nowMs: number): ListedEntry[] {
  const tests = [...history.values()].map((test) => ({ ...test, titlePath: [test.title] }));
  const byEntry = testsByEntry(around.quarantine, tests, around.testDir);
  return around.quarantine
    .toSorted((a, b) => compareText(a.until, b.until))
    .map((entry) => {
      const named = byEntry.get(entry) ?? [];
      const runs = named.flatMap((test) => recentRuns(around.base, test));
      const count = (outcome: string): number => runs.filter((run) => run.outcome === outcome).length;
      return {
        entry,
        projects: unique(named.map(({ project }) => project)),
        owners: entry.owner ? [entry.owner] : around.ownersOf(named[0]?.file ?? entry.file),
        // biome-ignore lint/style/noRestrictedGlobals: this reads two given days, and no clock
        daysLeft: (Date.parse(entry.until) - Date.parse(formatDay(nowMs))) / DAY_MS,
        lately: { runs: runs.length, failed: count('failed'), flaky: count('flaky') },
      };
    });
}
