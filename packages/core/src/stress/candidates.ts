// Derives the conditions that are worth a trial from what a passing test did, the likeliest first. Each is tried alone,
// because two delays often cancel each other, and many pile up until a sound test runs out of time.

import { groupBy, maxOf } from '../collections.ts';
import type { Location } from '../records/playwright-types.ts';
import type { Condition, Target } from './condition.ts';
import type { Observation, SeenCall, SeenRequest } from './observation.ts';

/** What is known of the failure that is looked for. */
export interface Clue {
  startedAt: number;
  place?: Location;
}

/** A condition with a lower rank is tried sooner. */
type Ranked = [rank: number, condition: Condition];

const HOLD_MS = 1500;
const PAUSE_MS = 300;
const LONG_PAUSE_MS = 1000;
/** The length of a delay, as a fraction of the timeout that waits for it: the usual one, and the upper limit. */
const SHARE_OF_TIMEOUT = { usual: 0.3, most: 0.6 };
/** Each of the next this many actions after a request gets a condition that holds the request until that action. */
const ACTIONS_TO_HOLD_FOR = 3;
const AFTER_FAILURE_RANK = 1000;

/** Returns a function that names a call or a request. It adds `nth` only if several have that name. */
function targetsIn<T extends Target>(all: readonly T[]): (one: T) => Target {
  const byName = groupBy(all, ({ name }) => name);
  return ({ name, nth }) => (byName.get(name)?.length === 1 ? { name } : { name, nth });
}

/**
 * Returns the time at which the passing test had got past the line that failed. If that line is unknown, this is the
 * test's end.
 */
function timeOfFailure({ calls, durationMs }: Observation, place: Location | undefined): number {
  const isAtOrBefore = ({ file, line }: Location): boolean =>
    place !== undefined &&
    file.replaceAll('\\', '/').endsWith(place.file.replace(/^(\.\.\/)+/, '')) &&
    line <= place.line;
  const index = calls.findLastIndex(({ stack }) => stack.some(isAtOrBefore));
  return index === -1 ? durationMs : (calls[index + 1]?.startMs ?? durationMs);
}

/** Each item with its distance from the failure, counted in items. */
function nearestFirst<T extends { startMs: number }>(items: readonly T[], failedAtMs: number): [number, T][] {
  const before = items.filter(({ startMs }) => startMs < failedAtMs).reverse();
  const after = items.filter(({ startMs }) => startMs >= failedAtMs);
  return [...before.entries(), ...after.map((item, index): [number, T] => [AFTER_FAILURE_RANK + index, item])];
}

/**
 * Returns a delay that is long enough to outlast the test's sleeps from `fromMs` on, and well below every timeout that
 * may wait for it.
 */
function delayFrom({ calls, expectTimeoutMs }: Observation, fromMs: number, usualMs: number): number {
  const later = calls.filter(({ endMs }) => endMs >= fromMs);
  const timeoutMs = Math.min(
    expectTimeoutMs || Number.POSITIVE_INFINITY,
    ...later.flatMap((call) => call.timeoutMs || []),
  );
  // A test sleeps in `waitForTimeout`, or between two calls on a timer of its own.
  const sleptMs = maxOf([...later.entries()], ([index, { kind, startMs, endMs, idleMs }]) => {
    if (kind === 'sleep') return endMs - startMs;
    return index > 0 ? idleMs : 0;
  });
  const wantedMs = Math.max(
    Math.min(usualMs, SHARE_OF_TIMEOUT.usual * timeoutMs),
    sleptMs > PAUSE_MS ? sleptMs + 500 : 0,
  );
  return Math.max(10, Math.round(Math.min(wantedMs, SHARE_OF_TIMEOUT.most * timeoutMs) / 10) * 10);
}

function holds(seen: Observation, failedAtMs: number): Ranked[] {
  const { calls, requests } = seen;
  const [requestOf, callOf] = [targetsIn(requests), targetsIn(calls)];
  const isDuringNavigation = ({ startMs }: SeenRequest): boolean =>
    calls.some((call) => call.kind === 'navigation' && call.startMs <= startMs && startMs <= call.endMs);
  // A call such as `goto` waits for its own document, so holding that request shows nothing.
  const isAwaited = (request: SeenRequest): boolean => request.type === 'document' && isDuringNavigation(request);
  const groupOf = ({ type }: SeenRequest): 'data' | 'script' | 'asset' =>
    ['fetch', 'xhr', 'document'].includes(type) ? 'data' : type === 'script' ? 'script' : 'asset';
  const firstRank = { data: 0, script: 2, asset: 8 };
  const groups = groupBy(
    requests.filter((request) => !isAwaited(request)),
    groupOf,
  );
  return [...groups].flatMap(([group, alike]) =>
    nearestFirst(alike, failedAtMs).flatMap(([distance, request]): Ranked[] => {
      // Most scripts that load with the page hold up its `load` event, for which the test waits anyway.
      const rank = firstRank[group] + distance + (group === 'script' && isDuringNavigation(request) ? 2 : 0);
      const actions = calls.filter(
        ({ kind, endMs }) => ['input', 'typing'].includes(kind) && endMs > (request.endMs ?? endMs),
      );
      const untils = (group === 'data' ? actions.slice(0, ACTIONS_TO_HOLD_FOR) : []).map(
        (call, index): Ranked => [
          rank + 3 + index,
          { kind: 'hold-until', request: requestOf(request), call: callOf(call) },
        ],
      );
      return [
        [rank, { kind: 'hold', request: requestOf(request), ms: delayFrom(seen, request.startMs, HOLD_MS) }],
        ...untils,
      ];
    }),
  );
}

function pauses({ calls, requests, usesClock }: Observation, failedAtMs: number): Ranked[] {
  const callOf = targetsIn(calls);
  const pause = (when: 'before' | 'during' | 'after', call: SeenCall, ms = PAUSE_MS): Condition => ({
    kind: 'pause',
    when,
    call: callOf(call),
    ms,
  });
  const mayRace = calls.slice(1).filter(({ kind }) => kind !== 'sleep' && kind !== 'event-wait');
  const before = nearestFirst(mayRace, failedAtMs).flatMap(([distance, call]): Ranked[] => [
    [1.5 + distance, pause('before', call)],
    [9 + distance, pause('before', call, LONG_PAUSE_MS)],
  ]);
  // A test that begins to listen only after its action misses an event that comes at once.
  const isBeforeWait = (call: SeenCall, index: number): boolean =>
    calls[index + 1]?.kind === 'event-wait' && (calls[index + 1]?.startMs ?? 0) >= call.endMs;
  const after = nearestFirst(calls.filter(isBeforeWait), failedAtMs).map(
    ([distance, call]): Ranked => [0.5 + distance, pause('after', call)],
  );
  // An evaluation fails if the page is replaced in the middle of it.
  const meetsNavigation = ({ kind, startMs }: SeenCall): boolean =>
    kind === 'evaluation' &&
    requests
      .slice(1)
      .some(
        ({ type, startMs: sentMs, endMs = sentMs }) =>
          type === 'document' && sentMs < startMs + LONG_PAUSE_MS && endMs > startMs - PAUSE_MS,
      );
  const during = nearestFirst(usesClock ? [] : calls.filter(meetsNavigation), failedAtMs).map(
    ([distance, call]): Ranked => [1 + distance, pause('during', call, LONG_PAUSE_MS)],
  );
  return [...before, ...after, ...during];
}

function wholePage(seen: Observation, clue: Clue | undefined): Ranked[] {
  const { calls, browser, usesClock } = seen;
  const ranked: (Ranked | false | undefined)[] = [
    calls.some(({ kind }) => kind === 'typing') && [0.7, { kind: 'keystrokes', ms: PAUSE_MS }],
    !usesClock && [1.2, { kind: 'delay', what: 'timers', ms: delayFrom(seen, 0, 500) }],
    !usesClock && [2.2, { kind: 'delay', what: 'frames', ms: delayFrom(seen, 0, PAUSE_MS) }],
    [2.7, { kind: 'slow', what: 'animations', factor: 10 }],
    [3.2, { kind: 'delay', what: 'events', ms: delayFrom(seen, 0, PAUSE_MS) }],
    browser === 'chromium' && [7, { kind: 'slow', what: 'cpu', factor: 6 }],
    clue && !usesClock && [1.7, { kind: 'clock', time: clue.startedAt - (clue.startedAt % 1000) }],
  ];
  return browser ? ranked.filter((item): item is Ranked => Boolean(item)) : [];
}

export function candidatesFor(seen: Observation, clue?: Clue): Condition[] {
  const failedAtMs = timeOfFailure(seen, clue?.place);
  const ranked = [...holds(seen, failedAtMs), ...pauses(seen, failedAtMs), ...wholePage(seen, clue)];
  return ranked.sort(([a], [b]) => a - b).map(([, condition]) => condition);
}
