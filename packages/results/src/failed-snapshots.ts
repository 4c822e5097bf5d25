// The file snapshots that a test failed on, from its attachments: the actual value of each, and where its baseline is.

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join, posix, win32 } from 'node:path';
import { groupBy, unique } from '@shardwright/core/collections';
import {
  isAriaMismatch,
  isUnstableScreenshot,
  mentionsSnapshot,
  missingBaselineIn,
  textOf,
} from '@shardwright/core/playwright-messages';
import { MASKED } from '@shardwright/core/secrets/mask';
import { withoutColours } from '@shardwright/core/wording';
import { hasStepDetails } from '@shardwright/playwright/versions';
import type { FullAttempt, FullTest } from './full-test.ts';
import type { Attachment, Step } from './recording.ts';

export interface FailedSnapshot {
  /** The snapshot's name, as the test knows it. */
  name: string;
  /** The baseline's path, relative to the root, with forward slashes. */
  baseline?: string;
  /** A hash of the actual value. */
  hash?: string;
  read?(): Buffer;
  /** Set if the baseline did not exist. `written` means that Playwright made it on the machine that ran the test. */
  wasMissing?: 'written' | 'unwritten';
  /** Why the snapshot cannot be accepted. */
  fault?: string;
}

const ACTUAL = /-actual((?:\.[^./\\]+)?)$/;
const HOLDS_SECRET = 'it holds a secret, which is masked in the blob';
const CAUGHT = 'its test caught the failed comparison, and did not fail for it';

interface Comparison {
  /** The message of the step that made an attachment. */
  error?: string;
  /** Set within a `toPass`, to how that ended. */
  toPass?: 'held' | 'failed';
}

/** Returns the index of each attachment that a step made, with how that step ended. */
function comparisonsIn(steps: readonly Step[] = [], toPass?: Comparison['toPass']): [number, Comparison][] {
  return steps.flatMap(({ attachments = [], error, title, steps: inner }) => [
    ...attachments.map((index): [number, Comparison] => [index, { error: error && textOf(error), toPass }]),
    ...comparisonsIn(inner, toPass !== 'held' && /\btoPass\b/.test(title) ? (error ? 'failed' : 'held') : toPass),
  ]);
}

function snapshotsIn(attempt: FullAttempt, storeDir: string): FailedSnapshot[] {
  const { errors, ariaSnapshots = [], recordingInfo } = attempt;
  const paths = recordingInfo.pathSeparator === '\\' ? win32 : posix;
  const texts = errors.map(textOf);
  const isReported = (error: string): boolean =>
    texts.some((text) => text.includes(withoutColours(error).trim().slice(0, 500)));
  const withSlashes = (path: string): string => path.replaceAll(paths.sep, '/');
  const comparisons = new Map(comparisonsIn(attempt.steps));
  const attachments = attempt.attachments
    .map((attachment, index) => ({ ...attachment, ...comparisons.get(index) }))
    .filter(({ toPass }) => toPass !== 'held');
  const missing = texts
    .flatMap((text) => missingBaselineIn(text) ?? [])
    .filter(({ path }) => paths.isAbsolute(path))
    .map(({ path, wasWritten }) => ({
      baseline: withSlashes(paths.relative(recordingInfo.rootDir, path)),
      wasWritten,
    }));
  const wasMissing = (baseline: string | undefined): FailedSnapshot['wasMissing'] => {
    const found = missing.find((error) => error.baseline === baseline);
    return found && (found.wasWritten ? 'written' : 'unwritten');
  };

  const expectedOf = (name: string): Attachment | undefined =>
    attachments.find((other) => other.name === name.replace(ACTUAL, '-expected$1'));
  const isAboutSnapshots = texts.some(mentionsSnapshot);
  const actuals = attachments.filter(
    ({ name }) => ACTUAL.test(name) && (isAboutSnapshots || expectedOf(name)?.originalPath),
  );
  // With `updateSnapshots: 'none'`, only the error names the baseline of a missing snapshot. Each such snapshot gives
  // one error and one attachment, so the two lists are in the same order.
  const unpaired = actuals.filter(({ name }) => !expectedOf(name));
  const named = missing.filter(({ baseline }) => !baseline.endsWith('.yml'));
  const files = actuals.map((actual): FailedSnapshot => {
    const { name, file, error, toPass } = actual;
    const attached = expectedOf(name)?.originalPath;
    const baseline = attached
      ? withSlashes(attached)
      : unpaired.length === named.length
        ? named[unpaired.indexOf(actual)]?.baseline
        : undefined;
    // Before Playwright 1.50 a step has no attachments, and the error of a comparison names its baseline.
    const cue = hasStepDetails(recordingInfo.version) ? error : baseline && posix.basename(baseline);
    const isCaught =
      !wasMissing(baseline) && toPass !== 'failed' && (!isAboutSnapshots || (cue !== undefined && !isReported(cue)));
    const fault = texts.some(isUnstableScreenshot)
      ? 'the page kept changing, so no screenshot of it is stable'
      : file
        ? undefined
        : 'the blob does not hold its actual value';
    const read = (): Buffer => readFileSync(join(storeDir, file ?? ''));
    return {
      name: name.replace(ACTUAL, '$1'),
      baseline,
      hash: file,
      read,
      wasMissing: wasMissing(baseline),
      fault:
        actual.isMasked || expectedOf(name)?.isMasked || baseline?.includes(MASKED)
          ? HOLDS_SECRET
          : isCaught
            ? CAUGHT
            : fault,
    };
  });
  const aria = ariaSnapshots.map(
    ({ baseline, actual, error, isMasked }): FailedSnapshot => ({
      name: paths.basename(baseline),
      baseline: withSlashes(baseline),
      hash: createHash('sha1').update(actual).digest('hex'),
      read: () => Buffer.from(actual),
      wasMissing: wasMissing(withSlashes(baseline)),
      fault: isMasked ? HOLDS_SECRET : error === undefined || isReported(error) ? undefined : CAUGHT,
    }),
  );
  const unknownAria = {
    name: 'an aria snapshot',
    fault: "it is inline, or the blob does not record its baseline's path",
  };
  return [...files, ...aria, ...(aria.length === 0 && texts.some(isAriaMismatch) ? [unknownAria] : [])];
}

const attemptsThatRan = ({ attempts }: FullTest): FullAttempt[] =>
  attempts.filter(({ status }) => status !== 'skipped' && status !== 'interrupted');

/** Returns the snapshots that a test failed on. One on which the test's attempts disagree gets a `fault`. */
export function failedSnapshotsOf(test: FullTest, storeDir: string): FailedSnapshot[] {
  const byAttempt = attemptsThatRan(test).map((attempt) => snapshotsIn(attempt, storeDir));
  return [...groupBy(byAttempt.flat(), ({ baseline, name }) => baseline ?? name).values()].map((sightings) => {
    const [first] = sightings;
    // Once Playwright has written a missing baseline, a retry on that machine compares with it, and passes.
    const isInAll =
      first.wasMissing === 'written' ||
      byAttempt.every((found) => found.some((snapshot) => sightings.includes(snapshot)));
    const agree = isInAll && unique(sightings.map(({ hash }) => hash)).length === 1;
    const noPath =
      "the blob does not record its baseline's path, as those of plain Playwright and of earlier releases do not";
    const fault =
      sightings.find((snapshot) => snapshot.fault)?.fault ??
      (first.baseline === undefined ? noPath : agree ? undefined : 'its attempts disagree');
    return { ...first, fault };
  });
}

/** The baselines that some attempt of this test compared with, and found no difference from. */
export function baselinesMatchedBy(test: FullTest, storeDir: string): string[] {
  return attemptsThatRan(test).flatMap((attempt) => {
    const failed = attempt.baselines ? snapshotsIn(attempt, storeDir).map(({ baseline }) => baseline) : [];
    const compared = attempt.baselines?.map((path) => path.replaceAll(attempt.recordingInfo.pathSeparator, '/')) ?? [];
    return compared.filter((baseline) => !failed.includes(baseline));
  });
}
