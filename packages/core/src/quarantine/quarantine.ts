// The quarantine: known failures that are shown, and do not fail a run.

import { textOf } from '../playwright-messages.ts';
import type { TestError } from '../records/results.ts';
import type { TestRef } from '../suite/suite.ts';
import { isNameOf, type TestName } from '../suite/test-name.ts';

export interface QuarantineEntry extends TestName {
  /** Text that every error of the failure must contain. */
  error: string;
  reason: string;
  owner?: string;
  /** The last day on which the entry holds, in UTC, as `2027-01-31`. */
  until: string;
}

/** A number of tests, or a share of the suite such as `5%`. */
export type QuarantineCap = number | `${number}%`;

export interface Quarantine {
  entries: readonly QuarantineEntry[];
  /** In UTC, as `2027-01-31`. */
  today: string;
  cap?: QuarantineCap;
}

const LEAST_DEFAULT_CAP = 5;
const DEFAULT_CAP_PERCENT = 2;

/** The most failures that one run may mute. More than that is no flakiness: something is broken. */
export function capFor({ cap }: Quarantine, suiteCount: number): number {
  const shareOf = (percent: number): number => Math.floor((suiteCount * percent) / 100);
  if (cap === undefined) return Math.max(LEAST_DEFAULT_CAP, shareOf(DEFAULT_CAP_PERCENT));
  return typeof cap === 'number' ? cap : shareOf(Number.parseFloat(cap));
}

export const hasExpired = ({ until }: QuarantineEntry, today: string): boolean => until < today;

/** Those of `texts` that every error contains. A failure without an error contains none. */
export function textsInAll(errors: readonly TestError[], texts: readonly string[]): string[] {
  const messages = errors.map(textOf);
  return errors.length > 0 ? texts.filter((text) => messages.every((message) => message.includes(text))) : [];
}

/** The entry that would mute this failure, if its project may be muted and the run stays within the cap. */
export function entryFor(
  { entries, today }: Quarantine,
  test: Pick<TestRef, 'project' | 'file' | 'titlePath'>,
  rootDir: string,
  errors: readonly TestError[],
): QuarantineEntry | undefined {
  return entries.find(
    (entry) =>
      !hasExpired(entry, today) && isNameOf(entry, test, rootDir) && textsInAll(errors, [entry.error]).length > 0,
  );
}

/** For example `The API times out (until 2027-01-31, owner: payments)`. */
export function describeEntry({ reason, until, owner }: QuarantineEntry): string {
  return `${reason} (until ${until}${owner ? `, owner: ${owner}` : ''})`;
}
