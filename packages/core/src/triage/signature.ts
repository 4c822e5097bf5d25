// The signature of a failure: equal for failures with one cause, on any machine and in any run. Joining two causes
// would hide one of them, so where a message says too little, the place of the failure counts too.

import { posix, win32 } from 'node:path';
import { sumOf, unique } from '../collections.ts';
import { digest } from '../digest.ts';
import {
  isSnapshotFailure,
  isUnreachable,
  matcherIn,
  missingBaselineIn,
  splitLog,
  textOf,
  withoutWritingNote,
} from '../playwright-messages.ts';
import type { TestError } from '../records/playwright-types.ts';
import type { Cause } from '../records/results.ts';
import type { TestRef } from '../suite/suite.ts';
import { withoutColours } from '../wording.ts';
import { faultOf } from './fault.ts';
import { formatOpenStep, openStepOf, type StepLike } from './open-step.ts';
import { withoutVarying } from './varying.ts';

/** For a longer message, the signature covers only this many characters and the number of lines. */
const MOST_SIGNED_CHARS = 20_000;
const MOST_SUMMARY_LINES = 8;
const MOST_LINE_CHARS = 200;

/** The lines of a call log that say what was asked for, and what came back. */
const SUBJECT = /^(?:waiting for (?:locator|getBy|frameLocator|event|navigation)|navigating to|→ |← \d)/;
const OBSTACLE = /^element is (?:not|outside)|intercepts pointer events$/;
/** These messages read the same for many causes. */
const SAYS_LITTLE =
  /^(?:(?:Type|Reference|Range|Syntax|Assertion)Error\b|Error:?$|$)|\btime(?:out|d out)\b.*(?:exceeded|waiting)|timeout.* exceeded|has been closed|exited unexpectedly/i;

/** The messages of an error and of the errors that caused it. */
const textsOf = (error: TestError): string[] => [textOf(error), ...(error.cause ? textsOf(error.cause) : [])];

/** What a call log says of the cause. How often Playwright tried, and what it met on the way, is left out. */
export function keyLinesOfLog(log: readonly string[]): string[] {
  const obstacle = log.findLast((line) => OBSTACLE.test(line));
  return unique([...log.filter((line) => SUBJECT.test(line)), ...(obstacle ? [obstacle] : [])]);
}

function needsPlace(head: string, error: TestError): boolean {
  const first = head.split('\n', 1).join('');
  // A matcher on a plain value does not say what the value stands for, unless that is a telling text.
  const isBareValue = /^(?:Error: )?expect\(received\)/m.test(head) && !/^Received.*: +".*\p{L}{3}/mu.test(head);
  return isBareValue || error.message === undefined || SAYS_LITTLE.test(first) || isSnapshotFailure(first);
}

function signedText(text: string, rootDir: string): string {
  const { head, log } = splitLog(text.slice(0, MOST_SIGNED_CHARS));
  const lines = isUnreachable(head)
    ? [head.replace(/(\/\/[^/\s]+)\/\S*/g, '$1')]
    : [withoutWritingNote(head), ...keyLinesOfLog(log)];
  if (text.length > MOST_SIGNED_CHARS) lines.push(`${text.split('\n').length} lines`);
  // The project's own folder may lie among temporary ones, and paths in it tell causes apart.
  const joined = rootDir.length > 1 ? lines.join('\n').replaceAll(rootDir, '<root>') : lines.join('\n');
  return withoutVarying(joined).replaceAll('\\', '/').replace(/\s+/g, ' ');
}

function summaryOf(texts: readonly string[]): string {
  const lines = texts.slice(0, 2).flatMap((text) => {
    const { head, log } = splitLog(text.slice(0, MOST_SIGNED_CHARS));
    const headLines = head.split('\n').filter((line) => line.trim() !== '');
    return /^Locator:/m.test(head) ? headLines : [...headLines, ...keyLinesOfLog(log)];
  });
  const shown = unique(lines.map((line) => line.slice(0, MOST_LINE_CHARS).trimEnd()));
  return [...shown.slice(0, MOST_SUMMARY_LINES), ...(shown.length > MOST_SUMMARY_LINES ? ['…'] : [])].join('\n');
}

/** Errors carry absolute paths, from the machine and the system that ran the test. */
export function withRelativePlace<T extends Pick<TestError, 'location'>>(error: T, rootDir: string): T {
  if (!error.location) return error;
  const paths = /^[a-z]:[\\/]|^\\\\/i.test(rootDir) ? win32 : posix;
  const { file } = error.location;
  const relativeFile = paths.isAbsolute(file) ? paths.relative(rootDir, file) : file;
  return { ...error, location: { ...error.location, file: relativeFile.replaceAll(paths.sep, '/') } };
}

/**
 * Returns a digest of an assertion's source line, locator and expected value, which stays the same whatever value it
 * received.
 */
function assertionOf(error: TestError | undefined): string | undefined {
  const { head } = splitLog((error ? textOf(error) : '').slice(0, MOST_SIGNED_CHARS));
  const line = sourceLineOf(error);
  const asked = head.split('\n').filter((text) => /^(?:Locator|Expected)/.test(text));
  return matcherIn(head) && line && !isSnapshotFailure(head)
    ? digest([line, asked.map(withoutVarying)], 12)
    : undefined;
}

const sourceLineOf = (error: TestError | undefined): string | undefined =>
  /^> *\d+ \|(.*)/m.exec(withoutColours(error?.snippet ?? ''))?.[1]?.trim();

/**
 * Returns an error's file, its source line and the line before that. The line before tells equal lines apart, such as
 * two checks of a status.
 */
function surroundingsOf(error: TestError, title: string): (string | undefined)[] {
  const lines = withoutColours(error.snippet ?? '').split('\n');
  const above = lines.slice(
    0,
    Math.max(
      0,
      lines.findIndex((line) => line.startsWith('>')),
    ),
  );
  const before = above.map((line) => line.replace(/^[ \d]*\|/, '').trim()).findLast(Boolean);
  const line = sourceLineOf(error);
  // If the whole test is written on one line, the line before belongs to another test, and is left out.
  return [error.location?.file, line, line?.includes(title) ? undefined : before];
}

/** How many pixels differ in all screenshots that these errors are about. */
export function differentPixelsIn(errors: readonly TestError[]): number | undefined {
  const counts = errors.flatMap((error) => /\b(\d+) pixels \(ratio/.exec(splitLog(textOf(error)).head)?.[1] ?? []);
  return counts.length > 0 ? sumOf(counts, Number) : undefined;
}

/**
 * Works out why an attempt failed. A place is identified by its file and the text of its line, so that a signature
 * outlasts an edit further up in that file.
 */
export function causeOf(
  given: readonly TestError[],
  test: Pick<TestRef, 'file' | 'titlePath'>,
  rootDir: string,
  steps?: readonly StepLike[],
): Cause {
  const errors = given.map((error) => withRelativePlace(error, rootDir));
  const texts = errors.length > 0 ? errors.flatMap(textsOf) : ['Expected to fail, but passed.'];
  const vague = errors.filter((error) => needsPlace(splitLog(textOf(error)).head, error));
  const located = vague.find(({ location }) => location);
  const location = located?.location;
  const isSnapshot = texts.some(isSnapshotFailure);
  const sourceLine = sourceLineOf(located);
  // One line in a loop or a helper compares a snapshot of its own for each test.
  const dependsOnTestName = errors.length === 0 || (vague.length > 0 && (!location || isSnapshot));
  const messages = unique(texts.map((text) => signedText(text, rootDir)));
  const isInSpec = location?.file === test.file;
  const place = location && [location.file, sourceLine ?? location.line];
  // A test that is written on one line has its title in that line, before the arrow of its body.
  const hasTitle = sourceLine?.includes(test.titlePath.at(-1) ?? '');
  const namelessPlace = isInSpec ? [hasTitle ? sourceLine?.replace(/^.*?=>/, '') : place?.[1]] : place;
  const signature = digest([messages, place, dependsOnTestName && [test.file, test.titlePath]], 12);
  const surroundings = vague.map((error) => surroundingsOf(error, test.titlePath.at(-1) ?? ''));
  const step = steps && openStepOf(errors, steps);
  return {
    signature,
    exact: location ? digest([signature, surroundings], 12) : signature,
    essence: dependsOnTestName || isInSpec ? digest([messages, namelessPlace], 12) : undefined,
    assertion: errors.length === 1 ? assertionOf(errors[0]) : undefined,
    fault: faultOf(errors, step && withRelativePlace(step, rootDir)),
    summary: summaryOf(texts),
    place: location && `${location.file}:${location.line}:${location.column}`,
    timesOut: step && formatOpenStep(step),
    differentPixels: isSnapshot ? differentPixelsIn(errors) : undefined,
    isSnapshot: isSnapshot || undefined,
    wroteBaseline: texts.some((text) => missingBaselineIn(text)?.wasWritten) || undefined,
  };
}
