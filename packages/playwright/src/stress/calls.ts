// Names the calls of a test, from the messages that they send. Playwright's own titles differ between its versions.

import type { Frame } from '@playwright/test';
import type { Target } from '@shardwright/core/stress/condition';
import { plainCallName } from '@shardwright/core/stress/names';
import type { SeenCall } from '@shardwright/core/stress/observation';
import { masked } from '@shardwright/system/secrets';
import type { Message } from './connection.ts';

const OBJECTS = ['Frame', 'Page', 'ElementHandle', 'JSHandle', 'APIRequestContext'];
const HOUSEKEEPING = /^(?:close|dispose|updateSubscription|addInitScript|exposeBinding|set\w*(?:Patterns|NoReply))$/;
const EVENT_WAIT = /^(?:waitForEventInfo|__waitInfo__)$/;
const KINDS: [SeenCall['kind'], RegExp][] = [
  ['navigation', /^(?:goto|reload|goBack|goForward|setContent)$/],
  ['typing', /^(?:type|keyboardType)$/],
  [
    'input',
    /^(?:(?:dbl)?click|tap|fill|press|(?:un)?check|hover|focus|blur|selectOption|setInputFiles|drag|dispatchEvent|keyboard|mouse|touchscreen)/,
  ],
  ['evaluation', /^evaluateExpression/],
  ['sleep', /^waitForTimeout$/],
  ['event-wait', EVENT_WAIT],
];
const MOST_CODE_CHARS = 50;

export const kindOf = ({ method }: Message): SeenCall['kind'] =>
  KINDS.find(([, pattern]) => pattern.test(method))?.[0] ?? 'other';

/**
 * A wait for an event happens in the client, which only tells the server that it begins, goes on and ends. The server
 * throws if these notices come out of order, so none of them may be delayed.
 */
export const mayBeDelayed = (message: Message): boolean => kindOf(message) !== 'event-wait';

/** The start of a wait for an event, such as `waitForResponse`. It has its event in the parameters, or in their `info`. */
function awaitedEvent({ method, params }: Message): string | undefined {
  const { phase, event } = (params.info ?? params) as { phase?: string; event?: string };
  return EVENT_WAIT.test(method) && phase === 'before' ? event || 'navigation' : undefined;
}

function subjectOf({ object, method, params, stack }: Message): string {
  const { selector, url, key, expression } = params;
  if (typeof selector === 'string' && object._type === 'Frame')
    return String((object as unknown as Frame).locator(selector));
  if (typeof url === 'string') return url.replace(/^\w+:\/\/[^/]*|[?#].*/g, '');
  if (method === 'expect' || typeof expression !== 'string') return String(key ?? selector ?? '');
  // The helper that the test has called says more than the code deep inside it.
  const helper = stack.at(-2)?.function?.replace(/^(?:async )?(?:Object\.)?/, '');
  if (helper && /^[\w$.]+$/.test(helper)) return `in ${helper}`;
  return masked(expression).replace(/\s+/g, ' ').slice(0, MOST_CODE_CHARS);
}

/** For example `Click getByText('Close')` or `Expect toHaveText #total`. Secrets are masked before a name is cut. */
function nameOf(message: Message): string {
  const { method, params } = message;
  const event = awaitedEvent(message);
  if (event) return `Wait for ${event}`;
  const words = method.replace('Expression', '').replace(/[A-Z]+/g, (capitals) => ` ${capitals.toLowerCase()}`);
  const matcher =
    method === 'expect'
      ? ` ${String(params.expression)
          .replace(/\.array$/, '')
          .replace(/\.(\w)/g, (_, letter) => letter.toUpperCase())}`
      : '';
  return plainCallName(`${words.charAt(0).toUpperCase()}${words.slice(1)}${matcher} ${masked(subjectOf(message))}`);
}

export const isCallNamed = (target: Target, { name, nth }: SeenCall): boolean =>
  plainCallName(target.name) === name && (target.nth ?? nth) === nth;

export class Calls {
  readonly all: SeenCall[] = [];
  readonly #places = new Set<string>();
  /** When a call of the test last ended, whether it was listed or not. */
  lastEndMs = 0;

  /**
   * Lists and returns the call that a message makes, if the test makes it for the first time from this place. A loop
   * that polls is thus paused only once.
   */
  add(message: Message, nowMs: number): SeenCall | undefined {
    const { object, method, stack, timeoutMs } = message;
    const isOfTest = stack.length > 0 && OBJECTS.includes(object._type) && !HOUSEKEEPING.test(method);
    if (EVENT_WAIT.test(method) ? !awaitedEvent(message) : !isOfTest) return undefined;
    const name = nameOf(message);
    // Node adds the frames of the callers that await only from a loop's second turn on, so the outermost frame stands for them.
    const place = JSON.stringify([name, stack.at(0), stack.at(-1), stack.length === 0 && this.all.length]);
    if (this.#places.has(place)) return undefined;
    this.#places.add(place);
    const kind = kindOf(message);
    const nth = 1 + this.all.filter((other) => other.name === name).length;
    const frames = stack.map(({ file, line, column }) => ({ file, line, column }));
    const call = {
      name,
      nth,
      kind,
      stack: frames,
      startMs: nowMs,
      endMs: nowMs,
      idleMs: nowMs - this.lastEndMs,
      timeoutMs: kind === 'sleep' ? 0 : timeoutMs,
    };
    this.all.push(call);
    return call;
  }
}
