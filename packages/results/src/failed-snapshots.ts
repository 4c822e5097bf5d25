// The file snapshots that a test failed on, from its attachments: the actual value of each, and where its baseline is.

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join, posix, win32 } from 'node:path';
import { groupBy, unique } from '@shardwright/core/collections';
import { textOf } from '@shardwright/core/triage/signature';
import type { FullAttempt, FullTest } from './full-test.ts';
import type { Step } from './recording.ts';

export interface FailedSnapshot {
  /** As the test knows it. */
  name: string;
  /** Relative to the root, with forward slashes. */
  baseline?: string;
  /** Equal for equal values. */
  hash?: string;
  read?(): Buffer;
  /** Why it must be left out. */
  fault?: string;
}

const ACTUAL = /-actual((?:\.[^./\\]+)?)$/;
const MISSING = /A snapshot doesn't exist at (.+?)(?:, writing actual)?\.$/m;

/** The attachments of comparisons that `toPass` repeated until they held. */
function outgrown(steps: readonly Step[] = [], isOutgrown = false): number[] {
  return steps.flatMap((step) => [
    ...(isOutgrown ? (step.attachments ?? []) : []),
    ...outgrown(step.steps, isOutgrown || (/\btoPass\b/.test(step.title) && !step.error)),
  ]);
}

function snapshotsIn(attempt: FullAttempt, storeDir: string): FailedSnapshot[] {
  const { errors, ariaSnapshots = [], shelf } = attempt;
  const [paths, texts] = [shelf.pathSeparator === '\\' ? win32 : posix, errors.map(textOf)];
  if (!texts.some((text) => /snapshot|screenshot/i.test(text))) return [];
  const withSlashes = (path: string): string => path.replaceAll(paths.sep, '/');
  const passedLater = new Set(outgrown(attempt.steps));
  const attachments = attempt.attachments.filter((_, index) => !passedLater.has(index));
  const isUnstable = texts.some((text) => text.includes('two consecutive stable screenshots'));
  // With `updateSnapshots: 'none'`, only the error names the baseline of a missing snapshot.
  const missing = texts
    .flatMap((text) => MISSING.exec(text)?.[1] ?? [])
    .filter((path) => paths.isAbsolute(path) && !path.endsWith('.yml'));

  const actuals = attachments.filter(({ name }) => ACTUAL.test(name));
  const expectedOf = (name: string): (typeof attachments)[number] | undefined =>
    attachments.find((other) => other.name === name.replace(ACTUAL, '-expected$1'));
  // Each missing snapshot gives one error and one attachment, so the two lists are in the same order.
  const unpaired = actuals.filter(({ name }) => !expectedOf(name));

  const files = actuals.map((actual): FailedSnapshot => {
    const { name, file } = actual;
    const named = unpaired.length === missing.length ? missing[unpaired.indexOf(actual)] : undefined;
    const baseline = expectedOf(name)?.originalPath ?? (named && paths.relative(shelf.rootDir, named));
    const fault = isUnstable
      ? 'the page kept changing, so no screenshot of it is stable'
      : file
        ? undefined
        : 'the blob does not hold its actual value';
    const read = (): Buffer => readFileSync(join(storeDir, file ?? ''));
    return { name: name.replace(ACTUAL, '$1'), baseline: baseline && withSlashes(baseline), hash: file, read, fault };
  });
  const aria = ariaSnapshots.map(({ baseline, actual }) => ({
    name: paths.basename(baseline),
    baseline: withSlashes(baseline),
    hash: createHash('sha1').update(actual).digest('hex'),
    read: () => Buffer.from(actual),
  }));
  const hasUnknownAria =
    aria.length === 0 && texts.some((text) => /(?<!not)\.toMatchAriaSnapshot\(|exist at .*\.yml/.test(text));
  const unknownAria = {
    name: 'an aria snapshot',
    fault: "it is inline, or the blob does not record its baseline's path",
  };
  return [...files, ...aria, ...(hasUnknownAria ? [unknownAria] : [])];
}

/** A snapshot counts only if every attempt of its test came to the same value. */
export function failedSnapshotsOf(test: FullTest, storeDir: string): FailedSnapshot[] {
  const ran = test.attempts.filter(({ status }) => status !== 'skipped' && status !== 'interrupted');
  const byAttempt = ran.map((attempt) => snapshotsIn(attempt, storeDir));
  // Once Playwright has written a missing baseline, a retry on that machine compares with it, and passes.
  const wasWritten = ran.some(({ errors }) => errors.some((error) => textOf(error).includes(', writing actual.')));
  return [...groupBy(byAttempt.flat(), ({ baseline, name }) => baseline ?? name).values()].map((own) => {
    const isInAll = byAttempt.every((found) => found.some((snapshot) => own.includes(snapshot)));
    const agree = unique(own.map(({ hash }) => hash)).length === 1 && (isInAll || wasWritten);
    const fault =
      own.find((snapshot) => snapshot.fault)?.fault ??
      (own[0].baseline === undefined
        ? "the blob does not record its baseline's path, as those of plain Playwright and of earlier releases do not"
        : agree
          ? undefined
          : 'its attempts disagree');
    return { ...own[0], fault };
  });
}
