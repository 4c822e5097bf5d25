// The messages of Playwright that mean something to us. Each is recognised here, and nowhere else. What a
// failure's text says of its cause is another matter, which `triage/fault.ts` and `triage/signature.ts` decide.

import type { TestError } from './records/playwright-types.ts';
import type { RunLimit } from './records/results.ts';
import { withoutColours } from './wording.ts';

/** The message of an error, with no colours. */
export const textOf = ({ message, value }: TestError): string => withoutColours(message ?? value ?? '');

export const NO_TESTS_FOUND = 'Error: No tests found';

export const isNoTestsFound = (error: TestError): boolean =>
  !error.location && textOf(error).startsWith(NO_TESTS_FOUND);

export const stoppedEarlyMessage = (maxFailures: number): string =>
  `Testing stopped early after ${maxFailures} maximum allowed failures.`;

interface Limits {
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
  const text = withoutColours(message);
  if (text === stoppedEarlyMessage(limits.maxFailures)) return 'max-failures';
  const seconds = /^Timed out waiting (\S+)s for the .* to run$/.exec(text)?.[1];
  const isTimeout =
    seconds !== undefined && (limits.timedOut || Number(seconds) === Number(limits.globalTimeout) / 1000);
  return isTimeout ? 'timeout' : undefined;
}

/** Rewords the error of a global timeout so that it names the test suite, whichever step Playwright was in. */
export const asTimeoutOfSuite = (message: string): string =>
  message.replace(/( for the ).*( to run)/, '$1test suite$2');

const UNREACHABLE =
  /ERR_(?:CONNECTION_REFUSED|NAME_NOT_RESOLVED|ADDRESS_UNREACHABLE)|NS_ERROR_(?:CONNECTION_REFUSED|UNKNOWN_HOST)|Could not connect|ECONNREFUSED|ENOTFOUND/;

/** Whether the error says that nothing listens at the address, whichever path was asked for. */
export const isUnreachable = (text: string): boolean => UNREACHABLE.test(text.split('\n', 1).join(''));

export const isLaunchFailure = (text: string): boolean => /^(?:\w*Error: )?browserType\.(?:launch|connect)/.test(text);

const SNAPSHOT =
  /\.(?:toHaveScreenshot|toMatchSnapshot|toMatchAriaSnapshot)\(|^(?:Error: )?(?:A snapshot doesn't exist|(?:Screenshot|Snapshot) comparison failed)/;

export const isSnapshotFailure = (text: string): boolean => SNAPSHOT.test(text.split('\n', 1).join(''));

/** The baseline that an error reports as missing, and whether Playwright has written it. */
export function missingBaselineIn(text: string): { path: string; wasWritten: boolean } | undefined {
  const [, path, writing] = /A snapshot doesn't exist at (.+?)(, writing actual)?\.$/m.exec(text) ?? [];
  return path === undefined ? undefined : { path, wasWritten: writing !== undefined };
}

/** The message of a missing baseline, as it reads whether or not Playwright has written the file. */
export const withoutWritingNote = (text: string): string => text.replace(', writing actual.', '.');

export const isUnstableScreenshot = (text: string): boolean => text.includes('two consecutive stable screenshots');

/** Whether the error is from a failed comparison with an aria snapshot, other than one with `.not`. */
export const isAriaMismatch = (text: string): boolean => /(?<!not)\.toMatchAriaSnapshot\(|exist at .*\.yml/.test(text);

/** The matcher that a failed assertion names, such as `not.toBeVisible`. */
export const matcherIn = (text: string): string | undefined => /expect\(.*?\)\.((?:not\.)?\w+)/.exec(text)?.[1];

/**
 * Whether the error is from an assertion on a plain value, which does not retry. `expect.poll` and `toPass` are told
 * apart by the log that they add.
 */
export const isNonRetryingAssertion = (text: string): boolean =>
  /expect\(received\)/.test(text) && !/^Call log:|while waiting on the predicate/im.test(text);

export const mentionsSnapshot = (text: string): boolean => /snapshot|screenshot/i.test(text);

/** Splits an error's text into its message and the call log that Playwright appends. */
export function splitLog(text: string): { head: string; log: string[] } {
  const [head = '', ...rest] = text.split(/^(?:Call log:|Browser logs:|=+ logs =+)$/im);
  const lines = rest.flatMap((part) => part.split('\n'));
  return { head: head.trim(), log: lines.map((line) => line.replace(/^\s*(?:- |\d+ × )?/, '')) };
}
