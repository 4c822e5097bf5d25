// The quarantine: known failures that are shown, and do not fail a run.

import { compareText, getOrCreate, groupBy } from '../collections.ts';
import { textOf } from '../playwright-messages.ts';
import type { TestError } from '../records/playwright-types.ts';
import type { Quarantine, QuarantineEntry } from '../records/quarantine.ts';
import type { TestRef } from '../suite/suite.ts';
import { isNameOf } from '../suite/test-name.ts';

export type NamedTest = Pick<TestRef, 'project' | 'file' | 'titlePath'>;

const LEAST_DEFAULT_CAP = 5;
const DEFAULT_CAP_PERCENT = 2;

/** The most failures that one run may mute. More than that is no flakiness: something is broken. */
export function capFor({ cap }: Quarantine, suiteCount: number): number {
  const shareOf = (percent: number): number => Math.floor((suiteCount * percent) / 100);
  if (cap === undefined) return Math.max(LEAST_DEFAULT_CAP, shareOf(DEFAULT_CAP_PERCENT));
  return typeof cap === 'number' ? cap : shareOf(Number.parseFloat(cap));
}

/** Merges the quarantines that the jobs of one run had. The day and the cap are those of the latest. */
export function joinQuarantines(all: readonly Quarantine[]): Quarantine | undefined {
  const latest = all.toSorted((a, b) => compareText(a.today, b.today)).at(-1);
  const entries = new Map(all.flatMap((one) => one.entries).map((entry) => [JSON.stringify(entry), entry]));
  return latest && { ...latest, entries: [...entries.values()] };
}

export const hasExpired = ({ until }: QuarantineEntry, today: string): boolean => until < today;

/** Those of `texts` that every error contains. A failure without an error contains none. */
export function textsInAll(errors: readonly TestError[], texts: readonly string[]): string[] {
  const messages = errors.map(textOf);
  return errors.length > 0 ? texts.filter((text) => messages.every((message) => message.includes(text))) : [];
}

const INDEXES = new WeakMap<readonly QuarantineEntry[], Map<string, QuarantineEntry[]>>();

/** A title without its tags, case and punctuation. */
const lettersOf = (title: string): string =>
  title
    .normalize('NFKC')
    .replace(/@[^\s›>]+/g, '')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');

/**
 * Returns the entries whose title equals this test's, ignoring tags, case and punctuation. They include every entry
 * that names the test, and come from a cached index.
 */
export function entriesNear(
  entries: readonly QuarantineEntry[],
  { titlePath }: Pick<TestRef, 'titlePath'>,
): QuarantineEntry[] {
  if (entries.length === 0) return [];
  if (!INDEXES.has(entries))
    INDEXES.set(
      entries,
      groupBy(entries, ({ title }) => lettersOf(title)),
    );
  return INDEXES.get(entries)?.get(lettersOf(titlePath.join(' › '))) ?? [];
}

export const entriesNaming = (
  entries: readonly QuarantineEntry[],
  test: NamedTest,
  rootDir: string,
): QuarantineEntry[] => entriesNear(entries, test).filter((entry) => isNameOf(entry, test, rootDir));

/** Returns the tests that each entry names. An entry that names none is not in the map. */
export function testsByEntry<T extends NamedTest>(
  entries: readonly QuarantineEntry[],
  tests: readonly T[],
  rootDir: string,
): Map<QuarantineEntry, T[]> {
  const named = new Map<QuarantineEntry, T[]>();
  for (const test of tests)
    for (const entry of entriesNaming(entries, test, rootDir)) getOrCreate(named, entry, () => []).push(test);
  return named;
}

/** The cap counts a test once, in however many projects and repetitions it fails. */
export const capKeyOf = ({ file, titlePath }: NamedTest): string => [file, ...titlePath].join('\0');

/** For example `The API times out (until 2027-01-31, owner: payments)`. */
export function describeEntry({ reason, until, owner }: QuarantineEntry): string {
  return `${reason} (until ${until}${owner ? `, owner: ${owner}` : ''})`;
}
