// The conditions under which a test can be run. Each changes only timing, and prints as one line that `--under` can
// parse.

import { usageError } from '../errors.ts';
import { parseDuration } from '../wording.ts';

/** Names a request, as `GET /api/total`, or a call, as `Click #menu`. */
export interface Target {
  name: string;
  /** Which of several targets with that name is meant, counted from 1. Without it, all of them are. */
  nth?: number;
}

export type Condition =
  | { kind: 'hold'; request: Target; ms: number }
  | { kind: 'hold-until'; request: Target; call: Target }
  | { kind: 'pause'; when: 'before' | 'during' | 'after'; call: Target; ms: number }
  | { kind: 'keystrokes'; ms: number }
  | { kind: 'delay'; what: 'timers' | 'frames' | 'events'; ms: number }
  | { kind: 'slow'; what: 'animations' | 'cpu'; factor: number }
  | { kind: 'clock'; time: number };

const MOST_MS = 600_000;
const MOST_FACTOR = 100;
const FORMS = [
  'hold GET /api/total for 1500ms',
  'hold GET /api/flags until "Click #menu"',
  `pause 300ms before "Click getByText('Close')"   (or: during, after)`,
  'pause 300ms between keystrokes',
  'delay timers by 500ms   (or: frames, events)',
  'slow animations 10x   (or: cpu)',
  'set clock to 2026-12-24T23:59:58Z',
];

const ordinal = ({ nth }: Target): string => (nth === undefined ? '' : ` #${nth}`);
export const formatRequest = (request: Target): string => request.name + ordinal(request);
export const formatCall = (call: Target): string => `"${call.name}"${ordinal(call)}`;
export const formatTime = (time: number): string =>
  // biome-ignore lint/style/noRestrictedGlobals: this writes a given time, and reads no clock
  new Date(time).toISOString().replace(/\.\d+Z$/, 'Z');

export function formatCondition(condition: Condition): string {
  switch (condition.kind) {
    case 'hold':
      return `hold ${formatRequest(condition.request)} for ${condition.ms}ms`;
    case 'hold-until':
      return `hold ${formatRequest(condition.request)} until ${formatCall(condition.call)}`;
    case 'pause':
      return `pause ${condition.ms}ms ${condition.when} ${formatCall(condition.call)}`;
    case 'keystrokes':
      return `pause ${condition.ms}ms between keystrokes`;
    case 'delay':
      return `delay ${condition.what} by ${condition.ms}ms`;
    case 'slow':
      return `slow ${condition.what} ${condition.factor}x`;
    case 'clock':
      return `set clock to ${formatTime(condition.time)}`;
  }
}

type Fields = Record<string, string | undefined>;

const REQUEST = String.raw`(?<method>[a-z]+) (?<path>\S+)(?: #(?<requestNth>[1-9]\d*))?`;
/** A shell may have taken the quotes off, and a chat program may have curled them. */
const CALL = String.raw`["“]?(?<call>.+?)["”]?(?: #(?<callNth>[1-9]\d*))?`;
const TIME = String.raw`(?<time>[\d.]+ ?[a-z]+)`;

const targetOf = (name: string, nth: string | undefined): Target => (nth ? { name, nth: Number(nth) } : { name });
const requestIn = ({ method = '', path, requestNth }: Fields): Target =>
  targetOf(`${method.toUpperCase()} ${path}`, requestNth);
const callIn = ({ call = '', callNth }: Fields): Target => targetOf(call, callNth);
const msIn = ({ time = '' }: Fields): number => parseDuration(time.replace(' ', '')) ?? Number.NaN;
const wordIn = <Word>({ word = '' }: Fields): Word => word.toLowerCase() as Word;

const READERS: [pattern: string, read: (fields: Fields) => Condition][] = [
  [`hold ${REQUEST} for ${TIME}`, (fields) => ({ kind: 'hold', request: requestIn(fields), ms: msIn(fields) })],
  [
    `hold ${REQUEST} until ${CALL}`,
    (fields) => ({ kind: 'hold-until', request: requestIn(fields), call: callIn(fields) }),
  ],
  [`pause ${TIME} between keystrokes`, (fields) => ({ kind: 'keystrokes', ms: msIn(fields) })],
  [
    `pause ${TIME} (?<word>before|during|after) ${CALL}`,
    (fields) => ({ kind: 'pause', when: wordIn(fields), call: callIn(fields), ms: msIn(fields) }),
  ],
  [
    `delay (?<word>timers|frames|events) by ${TIME}`,
    (fields) => ({ kind: 'delay', what: wordIn(fields), ms: msIn(fields) }),
  ],
  [
    String.raw`slow (?<word>animations|cpu) (?<factor>[\d.]+)[x×]`,
    (fields) => ({ kind: 'slow', what: wordIn(fields), factor: Number(fields.factor) }),
  ],
  [
    String.raw`set clock to (?<time>\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d))`,
    // biome-ignore lint/style/noRestrictedGlobals: this reads a given time, and no clock
    ({ time = '' }) => ({ kind: 'clock', time: Date.parse(time) }),
  ],
];

function isInRange(condition: Condition): boolean {
  if ('ms' in condition) return condition.ms >= 1 && condition.ms <= MOST_MS;
  if (condition.kind === 'slow') return condition.factor > 1 && condition.factor <= MOST_FACTOR;
  return condition.kind !== 'clock' || Number.isFinite(condition.time);
}

export function parseCondition(given: string): Condition {
  const text = given.trim().replace(/\s+/g, ' ');
  for (const [pattern, read] of READERS) {
    const fields = new RegExp(`^${pattern}$`, 'i').exec(text)?.groups;
    const condition = fields && read(fields);
    if (condition && isInRange(condition)) return condition;
    if (condition)
      throw usageError(
        `--under "${text}" has a value that cannot be used. Give a time from 1ms to 10m, a factor above 1 and up to ${MOST_FACTOR}, or a real date.`,
      );
  }
  throw usageError(`--under "${text}" is no condition. These are the forms:\n  ${FORMS.join('\n  ')}`);
}
