// Whether a failure is the one that an entry of the quarantine was made for.

import { digest } from '../digest.ts';
import type { TestError } from '../records/playwright-types.ts';
import type { Quarantine, QuarantineEntry } from '../records/quarantine.ts';
import type { Attempt, Cause } from '../records/results.ts';
import { MASKED } from '../secrets/mask.ts';
import { causeOf, differentPixelsIn } from '../triage/signature.ts';
import { withoutVarying } from '../triage/varying.ts';
import { formatCount } from '../wording.ts';
import { entriesNaming, hasExpired, type NamedTest, textsInAll } from './quarantine.ts';

/** The difference of a flaky screenshot varies from run to run, so it may grow by this factor. */
const MOST_GROWTH = 2;

/**
 * Returns a key that identifies an entry in a blob, even where a secret in its title or error is masked. The key does
 * not depend on the entry's reason or expiry day.
 */
export const keyOfEntry = ({ key, file, title, project, error, signature }: QuarantineEntry): string =>
  key ?? digest([file, title, project, error, signature], 12);

/**
 * Returns the keys of the entries that name this test and match these errors. A process calls this before it masks the
 * errors.
 */
export function keysWithErrors(
  entries: readonly QuarantineEntry[],
  test: NamedTest,
  rootDir: string,
  errors: readonly TestError[],
): string[] {
  return entriesNaming(entries, test, rootDir)
    .filter(({ error }) => textsInAll(errors, [error]).length > 0)
    .filter(({ signature }) => signature === undefined || signature === causeOf(errors, test, rootDir).exact)
    .map(keyOfEntry);
}

/** Whether an attempt of the entry's test has the entry's errors. */
export function hasErrorsOf(entry: QuarantineEntry, attempt: Partial<Attempt>): boolean {
  const { cause, quarantinedTexts, quarantinedKeys } = attempt;
  if (quarantinedKeys?.includes(keyOfEntry(entry))) return true;
  return Boolean(quarantinedTexts?.includes(entry.error)) && (entry.signature ?? cause?.exact) === cause?.exact;
}

/** Whether two descriptions of a timed-out step mean the same step. A masked secret in `seen` matches any text. */
function isSameStep(stored: string, seen: string): boolean {
  const parts = withoutVarying(seen).split(MASKED);
  const pattern = parts.map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')).join('.*');
  return new RegExp(`^${pattern}$`, 's').test(withoutVarying(stored));
}

/**
 * Says how a failure differs from its entry although the errors match: it timed out in another step, or many more
 * pixels differ. Returns undefined if it does not differ.
 */
export function differenceFrom(
  { timesOut, differentPixels: pixels }: QuarantineEntry,
  cause: Pick<Cause, 'timesOut' | 'differentPixels'>,
): string | undefined {
  if (timesOut !== undefined && cause.timesOut !== undefined && !isSameStep(timesOut, cause.timesOut))
    return `its entry is for a timeout ${JSON.stringify(timesOut)}, and this one is ${JSON.stringify(cause.timesOut)}`;
  if (pixels !== undefined && (cause.differentPixels ?? 0) > MOST_GROWTH * pixels)
    return `its entry is for a difference of about ${formatCount(pixels)} pixels, and now ${formatCount(cause.differentPixels ?? 0)} differ`;
  return undefined;
}

/** A failure as a run sees it, before the blobs are read. */
export interface LiveFailure {
  errors: readonly TestError[];
  timesOut?: string;
  quarantinedKeys?: readonly string[];
}

/** The entry that would mute this failure, if its project may be muted and the run stays within the cap. */
export function entryFor(
  { entries, today }: Quarantine,
  test: NamedTest,
  rootDir: string,
  { errors, timesOut, quarantinedKeys = [] }: LiveFailure,
): QuarantineEntry | undefined {
  const keys = [...quarantinedKeys, ...keysWithErrors(entries, test, rootDir, errors)];
  const cause = { timesOut, differentPixels: differentPixelsIn(errors) };
  return entries.find(
    (entry) => keys.includes(keyOfEntry(entry)) && !hasExpired(entry, today) && !differenceFrom(entry, cause),
  );
}
