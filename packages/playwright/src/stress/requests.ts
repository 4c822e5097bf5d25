// Lists the requests of a test, and holds those that a condition names. A request is held as Playwright's client lets it
// go on, so a hold also covers the responses that the test's own routes fulfil, and leaves those routes as they are.

import { setTimeout as sleep } from 'node:timers/promises';
import type { BrowserContext, Request, Route } from '@playwright/test';
import type { Condition } from '@shardwright/core/stress/condition';
import { isRequestNamed, requestName, urlPatternOf } from '@shardwright/core/stress/names';
import type { SeenCall, SeenRequest } from '@shardwright/core/stress/observation';
import { masked } from '@shardwright/system/secrets';
import { isCallNamed } from './calls.ts';
import type { Message } from './connection.ts';

export type Hold = Condition & { kind: 'hold' | 'hold-until' };

/** After a held response has come, the page gets this long to act on it before the test goes on. */
const SETTLING_MS = 150;
const MOST_RESPONSE_MS = 1000;

function pageUrlOf(request: Request): string {
  try {
    return request.isNavigationRequest() ? '' : request.frame().url();
  } catch {
    // The request of a service worker has no frame.
    return '';
  }
}

const nameOf = (request: Request): string => masked(requestName(request.method(), request.url(), pageUrlOf(request)));

export function listRequests(context: BrowserContext, all: () => SeenRequest[] | undefined, nowMs: () => number): void {
  const open = new Map<Request, SeenRequest>();
  context.on('request', (request) => {
    const list = all();
    // Playwright routes only the first request of a redirect.
    if (!list || request.redirectedFrom() || !/^https?:/.test(request.url())) return;
    const name = nameOf(request);
    const nth = 1 + list.filter((other) => other.name === name).length;
    const seen = { name, nth, type: request.resourceType(), startMs: nowMs() };
    open.set(request, seen);
    list.push(seen);
  });
  const end = (request: Request): void => void Object.assign(open.get(request) ?? {}, { endMs: nowMs() });
  context.on('requestfinished', end).on('requestfailed', end);
}

/** The patterns that make Playwright route the requests of these holds. */
export const patternsOf = (holds: readonly Hold[]): object[] =>
  holds.map(({ request }) => ({ regexSource: urlPatternOf(request.name), regexFlags: '' }));

/** One hold, in one test. */
export class Holding {
  readonly hold: Hold;
  /** True once a request has been held until a call, and for as long as that call has released none. */
  hasMissedRelease = false;
  #count = 0;
  #isOver = false;
  readonly #waiting = new Map<Request, () => void>();

  constructor(hold: Hold) {
    this.hold = hold;
  }

  /** Returns the request that this message would let go on, if that request is to be held. */
  requestIn({ object, method }: Message): Request | undefined {
    if (object._type !== 'Route' || !['continue', 'fulfill', 'abort'].includes(method)) return undefined;
    const request = (object as unknown as Route).request();
    const { name, nth } = this.hold.request;
    if (!isRequestNamed(name, request.method(), request.url())) return undefined;
    // A `*` also fits words, and a number counts only the requests that were listed under this very name.
    if (nth !== undefined && name.includes('*') && nameOf(request) !== name) return undefined;
    this.#count++;
    return (nth ?? this.#count) === this.#count && !this.#isOver ? request : undefined;
  }

  /**
   * Holds a request for a fixed time, or until a call releases it. The wait for a call ends after `mostMs`, because the
   * test may wait for the response before it makes that call.
   */
  async wait(request: Request, mostMs: number): Promise<void> {
    if (this.hold.kind === 'hold') return sleep(this.hold.ms);
    this.hasMissedRelease = true;
    await Promise.race([sleep(mostMs), new Promise<void>((resolve) => this.#waiting.set(request, resolve))]);
    this.#waiting.delete(request);
  }

  /** Releases the held requests if this is the call that the hold waits for, and waits for their responses. */
  async releaseAfter(call: SeenCall): Promise<void> {
    if (this.hold.kind !== 'hold-until' || !isCallNamed(this.hold.call, call)) return;
    this.#isOver = true;
    if (this.#waiting.size === 0) return;
    this.hasMissedRelease = false;
    const landings = [...this.#waiting].map(([request, release]) => {
      release();
      return request.response().then((response) => response?.finished());
    });
    await Promise.race([Promise.allSettled(landings), sleep(MOST_RESPONSE_MS)]);
    await sleep(SETTLING_MS);
  }
}
