// Turns the failures that the quarantine covers into quarantined tests. If the quarantine names a failed test but does
// not cover its failure, a note says why.

import { maxOf, unique } from '../../collections.ts';
import { withoutTags } from '../../history/moves.ts';
import { differenceFrom, hasErrorsOf, keyOfEntry } from '../../quarantine/covering.ts';
import {
  capFor,
  capKeyOf,
  describeEntry,
  entriesNaming,
  entriesNear,
  hasExpired,
} from '../../quarantine/quarantine.ts';
import type { Quarantine, QuarantineEntry } from '../../records/quarantine.ts';
import type { Attempt } from '../../records/results.ts';
import { nameOf } from '../../suite/suite.ts';
import { formatTestName, isNameOf } from '../../suite/test-name.ts';
import { plural } from '../../wording.ts';
import type { Listing } from './listing.ts';

const lastFailureOf = ({ test }: Listing): Partial<Attempt> => test.attempts.findLast(({ cause }) => cause) ?? {};

/**
 * Returns the entries that name the test. A title in which a secret is masked matches no entry, so the entries whose
 * keys the job recorded count too.
 */
function entriesOf(listing: Listing, { entries }: Quarantine): QuarantineEntry[] {
  const keys = lastFailureOf(listing).quarantinedKeys;
  const recorded = keys ? entries.filter((entry) => keys.includes(keyOfEntry(entry))) : [];
  return unique([...entriesNaming(entries, listing.test, listing.job.recording.rootDir), ...recorded]);
}

/** The entry that mutes the failure, or the reason why none of `named` does. */
function judge(listing: Listing, named: readonly QuarantineEntry[], today: string): QuarantineEntry | string {
  const { test, job } = listing;
  if (job.support.has(test.project) || job.recording.manifest?.job?.supportProjects?.includes(test.project))
    return 'a setup or teardown project is never muted';
  const live = named.filter((entry) => !hasExpired(entry, today));
  if (live.length === 0) return `its entry expired on ${named[0]?.until}`;
  const attempt = lastFailureOf(listing);
  const differences = live
    .filter((entry) => hasErrorsOf(entry, attempt))
    .map((entry) => ({ entry, difference: differenceFrom(entry, attempt.cause ?? {}) }));
  const covering = differences.find(({ difference }) => difference === undefined);
  if (covering) return covering.entry;
  if (differences[0]) return `${differences[0].difference}. If the cause is the same, add this failure too`;
  return live.some(({ error }) => attempt.quarantinedTexts?.includes(error))
    ? 'its entry was made for another failure. Add this one too, or delete the entry\'s "signature" to mute every error with its text'
    : `its entry is for errors that contain ${JSON.stringify(live[0]?.error)}, and it failed with another error`;
}

/** Returns a hint if an entry seems meant for this test, and differs from its title only in case or punctuation. */
function misspelling({ test, job }: Listing, { entries }: Quarantine): string | undefined {
  const near = entriesNear(entries, test).find(
    (entry) =>
      isNameOf(entry, { ...test, titlePath: [entry.title] }, job.recording.rootDir) &&
      !/@/.test(entry.title + test.titlePath.join()),
  );
  return near && `an entry has the title ${JSON.stringify(near.title)}, which is not spelt as the test's is`;
}

/**
 * Returns a hint if an entry seems to have been written for this test, before it gained or lost a tag or its file
 * moved.
 */
function formerName(
  { test }: Listing,
  { entries }: Quarantine,
  inUse: ReadonlySet<QuarantineEntry>,
): string | undefined {
  const texts = test.attempts.findLast(({ cause }) => cause)?.quarantinedTexts;
  const former = entriesNear(entries, test).find(
    (entry) =>
      texts?.includes(entry.error) &&
      isNameOf(
        { ...entry, title: withoutTags(entry.title) },
        { project: test.project, file: entry.file, titlePath: test.titlePath.map(withoutTags) },
        '',
      ) &&
      !inUse.has(entry),
  );
  return (
    former &&
    `the entry for ${formatTestName(former)} matches no test of this run, and probably means this one. Give it the new file and title`
  );
}

/** Changes the outcome of each muted failure in `listings` to `quarantined`. Returns notes on what was not muted. */
export function muteQuarantined(listings: readonly Listing[], quarantine: Quarantine | undefined): string[] {
  if (!quarantine) return [];
  const notes: string[] = [];
  const muted: [Listing, QuarantineEntry][] = [];
  const failed = listings.filter(({ test }) => test.outcome === 'failed');
  const inUse = new Set(failed.length > 0 ? listings.flatMap((listing) => entriesOf(listing, quarantine)) : []);
  for (const listing of failed) {
    const { test } = listing;
    const named = entriesOf(listing, quarantine);
    const judged =
      named.length > 0
        ? judge(listing, named, quarantine.today)
        : (misspelling(listing, quarantine) ?? formerName(listing, quarantine, inUse));
    if (typeof judged === 'string') notes.push(`The quarantine does not mute ${nameOf(test)}: ${judged}.`);
    else if (judged) muted.push([listing, judged]);
  }
  // The cap depends on the size of the whole suite. A single job lists only a part, but its manifest has that size.
  const suiteCount = maxOf(muted, ([{ job }]) => job.recording.manifest?.plan?.suiteCount ?? 0);
  const cap = capFor(quarantine, Math.max(suiteCount, listings.length));
  const count = new Set(muted.map(([{ test }]) => capKeyOf(test))).size;
  if (count > cap) {
    const why = `${plural(count, 'quarantined test')} failed, which is more than the cap of ${cap}`;
    return [
      `The quarantine mutes nothing: ${why}. Mend some of them, or raise quarantineCap in the Shardwright config.`,
      ...notes,
    ];
  }
  for (const [{ test }, entry] of muted) Object.assign(test, { outcome: 'quarantined', reason: describeEntry(entry) });
  return notes;
}

/** Whether the quarantine would have muted this flaky test, had it not passed in the end. */
export function isQuarantinedFlake(listing: Listing, quarantine: Quarantine | undefined): boolean {
  const named = quarantine ? entriesOf(listing, quarantine) : [];
  return quarantine !== undefined && named.length > 0 && typeof judge(listing, named, quarantine.today) !== 'string';
}
