// Parses a fault from the errors of an attempt. Failures are grouped by their faults, and their heading and advice follow
// from those. A fault is coarser than a signature. In doubt its kind is `other`, and such failures are grouped by signature.

import {
  isLaunchFailure,
  isSnapshotFailure,
  isUnreachable,
  matcherIn,
  splitLog,
  textOf,
} from '../playwright-messages.ts';
import type { Fault } from '../records/fault.ts';
import type { TestError } from '../records/playwright-types.ts';
import type { Cause, OpenStep } from '../records/results.ts';
import { differenceIn, violatedRulesIn } from './difference.ts';
import { isTimeout } from './open-step.ts';
import { withoutVarying } from './varying.ts';

/** One error, in the parts that the readers below look at. */
interface Parsed {
  first: string;
  head: string;
  log: string[];
  error: TestError;
}

type Reader = (parsed: Parsed) => Fault | false | undefined;

const MOST_CHARS = 20_000;
const MOST_FIELD_CHARS = 300;

const field = (head: string, name: string): string | undefined =>
  new RegExp(`^${name}[a-z ]*: +(.*)`, 'm').exec(head)?.[1]?.trim();

function locatorIn({ head, log }: Parsed): string | undefined {
  const awaited = log.flatMap((line) => /^waiting for ((?:locator|getBy\w+|frameLocator)\(.*\))/.exec(line)?.[1] ?? []);
  return field(head, 'Locator') ?? awaited.at(-1);
}

const withoutOrigin = (url: string): string => url.replace(/^\w+:\/\/(?:localhost|127\.0\.0\.1|\[::1\])(?::\d+)?/, '');

const readProcess: Reader = ({ first, head, error }) => {
  const how = /worker process exited unexpectedly \((.*)\)/.exec(first)?.[1];
  if (how) return { kind: 'worker-died', how: /signal=(SIG\w+)/.exec(how)?.[1] ?? `exit code ${/\d+/.exec(how)}` };
  const text = textOf(error);
  if (isLaunchFailure(first)) {
    const lacks = [
      ['named-program', /because executable doesn't exist/],
      ['program', /Executable doesn't exist|is not found at/],
      ['display', /XServer|\$DISPLAY|no DISPLAY/],
      ['libraries', /missing dependencies|shared libraries/],
    ] as const;
    return {
      kind: 'no-browser',
      lack: lacks.find(([, pattern]) => pattern.test(text))?.[0] ?? 'unknown',
      reason: first,
    };
  }
  const hasDied =
    /(?:Page|Target) crashed|[Bb]rowser has disconnected/.test(first) ||
    /browser\.new(?:Context|Page): .*has been closed/.test(head) ||
    (first.includes('has been closed') && /<process did exit: exitCode=(?!0)/.test(text));
  return hasDied && { kind: 'browser-died' };
};

const readNetwork: Reader = ({ first, log }) => {
  if (isUnreachable(first)) {
    const urls = [first, ...log].flatMap((line) => /\b(?:https?|wss?):\/\/([^/\s"]+)/.exec(line)?.[1] ?? []);
    const address = urls[0] ?? /(?:ECONNREFUSED|ENOTFOUND) (\S+)/.exec(first)?.[1];
    return (
      address !== undefined && {
        kind: 'no-answer',
        address: address.replace(/^(?:127\.0\.0\.1|\[?::1\]?)(?=:)/, 'localhost'),
      }
    );
  }
  const [, method, url] = log.map((line) => /^→ (\w+) ([^\s?]+)/.exec(line)).findLast(Boolean) ?? [];
  const status = log.map((line) => /^← ([45]\d\d)\b/.exec(line)?.[1]).findLast(Boolean);
  if (url && status && matcherIn(first) === 'toBeOK')
    return { kind: 'bad-response', request: `${method} ${withoutVarying(withoutOrigin(url))}`, status };
  const target =
    /^page\.goto: .*[Tt]imeout/.test(first.replace(/^\w*Error: /, '')) &&
    /^navigating to "([^"?]*)/.exec(log.find(Boolean) ?? '');
  return target ? { kind: 'never-loads', path: withoutOrigin(target[1] ?? '') } : undefined;
};

/** Playwright names the element under the pointer, and the top of its subtree if that is another. The top is the overlay. */
function obstacleIn(line: string): string | undefined {
  const top = line.slice(line.includes('> from <') ? line.lastIndexOf('> from <') + 7 : 0);
  const [, tag, attributes = ''] = /^<([\w-]+)([^>]*)/.exec(top) ?? [];
  const name = / (?:id|data-testid)="[^"]*"/.exec(attributes)?.[0] ?? attributes.replace(/ style="[^"]*"/, '');
  // Two elements that have nothing but a tag's name may well be different ones.
  return name.trim() === '' ? undefined : `<${tag}${name}>`;
}

const readElement: Reader = (parsed) => {
  const { head, log } = parsed;
  const ambiguous = /strict mode violation: (.*) resolved to \d+ elements/.exec(head)?.[1];
  if (ambiguous) return { kind: 'ambiguous', locator: ambiguous };
  const locator = locatorIn(parsed);
  if (!locator || isSnapshotFailure(head)) return undefined;
  const sinceAsked = log.slice(log.findLastIndex((line) => line.startsWith(`waiting for ${locator}`)) + 1);
  const found = sinceAsked.findLast((line) => line.startsWith('locator resolved to'));
  const isNegated = matcherIn(head)?.startsWith('not.') || matcherIn(head) === 'toBeHidden';
  const isWaiting = matcherIn(head) !== undefined || /[Tt]imeout|has been closed/.test(parsed.first);
  if (!isNegated && isWaiting && (found === undefined || found === 'locator resolved to 0 elements'))
    // If the first of some elements is missing, all are.
    return { kind: 'missing', locator: locator.replace(/\.(?:first\(\)|last\(\)|nth\(0\))$/, '') };

  const hindrance = log.findLast((line) => /^element is (?:not|outside)|intercepts pointer events$/.test(line)) ?? '';
  const obstacle = hindrance.endsWith('pointer events') ? obstacleIn(hindrance) : undefined;
  if (obstacle) return { kind: 'covered', obstacle };
  const received = field(head, 'Received');
  const states: Record<string, string> = { hidden: 'not visible', disabled: 'not enabled', readonly: 'not editable' };
  const state =
    /^element is (.*)/.exec(hindrance)?.[1] ??
    (isNegated ? undefined : states[received ?? /^locator resolved to (hidden) /.exec(found ?? '')?.[1] ?? '']);
  if (state) return { kind: 'unusable', locator, state };
  return received !== undefined && { kind: 'wrong-value', subject: locator, received };
};

const readPage: Reader = ({ head }) => {
  const subject = { toHaveURL: "The page's URL", toHaveTitle: "The page's title" }[matcherIn(head) ?? ''];
  const received = field(head, 'Received');
  return (
    subject !== undefined &&
    received !== undefined && {
      kind: 'wrong-value',
      subject,
      received: received.replace(/^"(.*)"$/, (_, url) => `"${withoutOrigin(url)}"`),
    }
  );
};

const readViolations: Reader = ({ error }) => {
  const rules = violatedRulesIn(textOf(error)).join(', ');
  return rules !== '' && { kind: 'inaccessible', rules };
};

const placeOf = ({ location }: Pick<TestError, 'location'>): string | undefined =>
  location && `${location.file}:${location.line}`;

/**
 * Reads an error that a hook, a fixture or a helper throws itself. It skips assertions, because their values are part
 * of their cause and must not be blanked out.
 */
const readThrow: Reader = ({ first, head, error }) => {
  const place = placeOf(error);
  const name = /^ +at (?:async )?(?:Object\.)?([\w$.]+)(?: \[as \w+\])? \(/.exec(
    /^ +at .*/m.exec(error.stack ?? '')?.[0] ?? '',
  )?.[1];
  if (!place || matcherIn(head) || /^\w*Error: [a-z]\w+\.\w+: /.test(first)) return undefined;
  return { kind: 'thrown', by: name ?? 'The code', place, pattern: first.replace(/(?<!reading )(["']).*?\1/g, '…') };
};

const readOverrun: Reader = ({ first, error }) => {
  const hook = /"(\w+)" hook/.exec(first)?.[1];
  const fixture = /(?:while setting up|Fixture|Tearing down) "(.*?)"/.exec(first)?.[1];
  const what = hook ? `The ${hook} hook` : fixture && `The fixture "${fixture}"`;
  return what ? { kind: 'overran', what, place: placeOf(error) } : undefined;
};

function parse(error: TestError): Parsed {
  const { head, log } = splitLog(textOf(error).slice(0, MOST_CHARS));
  return { first: head.split('\n', 1).join(''), head, log, error };
}

const causesOf = (error: TestError): TestError[] => [error, ...(error.cause ? causesOf(error.cause) : [])];

/**
 * Returns the fault for a timeout within a step. A step's title alone is too general to group two tests by, so the step
 * must have a source line.
 */
function overrunOf(step: OpenStep | undefined): Fault | undefined {
  const place = step && placeOf(step);
  return step?.relation === 'in' && place ? { kind: 'overran', what: `The step "${step.title}"`, place } : undefined;
}

function gistOf(telling: Parsed | undefined, step: OpenStep | undefined): string | undefined {
  if (step && step.relation !== 'outside') return `The test runs out of time ${step.relation} the step "${step.title}"`;
  return telling && differenceIn(telling.head);
}

/** `errors` and `step` have locations that are relative to the suite's root. */
export function faultOf(errors: readonly TestError[], step?: OpenStep): Fault {
  const parsed = errors.slice(0, 3).map(parse);
  // A timeout comes with the error of the call that was waiting, which says more. Of other errors, the first is the cause.
  const telling = parsed.find(({ first }) => !isTimeout(first));
  const read = (candidates: readonly Parsed[], ...readers: Reader[]): Fault | undefined =>
    candidates.flatMap((candidate) => readers.flatMap((reader) => reader(candidate) || []))[0];
  const inner = telling?.error.cause ? causesOf(telling.error.cause).map(parse) : [];
  const timeouts = parsed.slice(0, 1).filter(({ first }) => isTimeout(first));
  const fault =
    read(telling ? [telling, ...inner] : [], readProcess, readNetwork, readElement, readPage, readViolations) ??
    (telling && isSnapshotFailure(telling.head) ? { kind: 'snapshot' } : undefined) ??
    (timeouts.length > 0 ? overrunOf(step) : undefined) ??
    read(timeouts, readOverrun) ??
    // An error's own cause tells it from others that are thrown on the same line.
    read(telling && inner.length === 0 ? [telling] : [], readThrow) ??
    ({ kind: 'other', gist: gistOf(telling, timeouts.length > 0 ? step : undefined) } as const);
  // The copy also frees the fields from the whole message, which a slice would keep in memory.
  return JSON.parse(
    JSON.stringify(fault, (_, value) => (typeof value === 'string' ? value.slice(0, MOST_FIELD_CHARS) : value)),
  );
}

/** Returns a key that is equal for the failures of one cause, or undefined where only their signatures can tell. */
export function keyOfFault(fault: Fault): string | undefined {
  if (fault.kind === 'other' || fault.kind === 'snapshot') return undefined;
  // Two ports of one machine are two servers, and two lines are two places.
  if (fault.kind === 'no-answer' || fault.kind === 'overran') return JSON.stringify(fault);
  if (fault.kind === 'thrown') return `${fault.place} ${withoutVarying(fault.pattern)}`;
  if (fault.kind === 'no-browser' && fault.lack !== 'unknown') return `${fault.kind} ${fault.lack}`;
  return Object.values(fault).map(withoutVarying).join('\0');
}

/**
 * Returns the key by which failures are grouped. Those with one signature have one key, unless they are on two lines
 * that read the same, or in two steps.
 */
export const keyOfCause = ({ fault, signature, place, timesOut }: Cause): string =>
  keyOfFault(fault) ?? `${signature} ${place} ${timesOut}`;

/** True if the failure says nothing of the test or the change, because the test had nothing to run against. */
export const isOutage = ({ kind }: Fault): boolean => kind === 'no-browser' || kind === 'no-answer';
