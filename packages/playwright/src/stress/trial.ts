// One test under a plan: delays its calls and requests as the conditions say, and notes what it does.

import { setTimeout as sleep } from 'node:timers/promises';
import { sumOf } from '@shardwright/core/collections';
import type { Condition } from '@shardwright/core/stress/condition';
import type { Observation, SeenCall, SeenRequest, WorkerPlan } from '@shardwright/core/stress/observation';
import { Calls, isCallNamed, kindOf, mayBeDelayed } from './calls.ts';
import type { Message, PrivateTestInfo } from './connection.ts';
import { LateEvents } from './late-events.ts';
import { type Hold, Holding } from './requests.ts';

const DEFAULT_EXPECT_TIMEOUT_MS = 5000;
/** An open-ended hold ends after this share of the timeout of an assertion. */
const MOST_SHARE_OF_TIMEOUT = 0.6;
/** With a slow CPU, a call may take this many times its timeout, so that slowness alone fails no test. */
const CPU_TIMEOUT_FACTOR = 3;
const FUNCTION = /^\s*(?:async\s*)?(?:function\b|\(|[\w$]+\s*=>)/;

export const isHold = (condition: Condition): condition is Hold =>
  condition.kind === 'hold' || condition.kind === 'hold-until';
export const expectTimeoutOf = (info: PrivateTestInfo | undefined): number =>
  info?._projectInternal?.expect?.timeout ?? DEFAULT_EXPECT_TIMEOUT_MS;
const slowsCpu = (condition: Condition): condition is Condition & { kind: 'slow' } =>
  condition.kind === 'slow' && condition.what === 'cpu';

export class Trial {
  readonly requests: SeenRequest[] = [];
  readonly lateEvents: LateEvents | undefined;
  readonly #plan: WorkerPlan;
  readonly #info: PrivateTestInfo;
  readonly #startedAt = performance.now();
  readonly #calls = new Calls();
  readonly #holdings: Holding[];
  readonly #applied = new Set<Condition>();
  readonly #isShortened: boolean;
  #usesClock = false;

  constructor(plan: WorkerPlan, info: PrivateTestInfo) {
    this.#plan = plan;
    this.#info = info;
    const { conditions, isControl, mostMs = Number.POSITIVE_INFINITY } = plan;
    this.#holdings = conditions.filter(isHold).map((hold) => new Holding(hold));
    const late = conditions.find((condition) => condition.kind === 'delay' && condition.what === 'events');
    this.lateEvents =
      late && 'ms' in late && !isControl ? new LateEvents(late.ms, () => this.markApplied(late)) : undefined;
    // The delays inside the page cannot be counted as they happen, so the test gets time for a few of each now.
    const spareMs = sumOf(conditions, (condition) =>
      condition.kind === 'delay' || condition.kind === 'slow' ? expectTimeoutOf(info) : 0,
    );
    const factor = conditions.find(slowsCpu)?.factor ?? 1;
    this.#isShortened = mostMs < info.timeout;
    if (info.timeout > 0) info.setTimeout(factor * Math.min(info.timeout, mostMs) + spareMs);
  }

  readonly nowMs = (): number => Math.round(performance.now() - this.#startedAt);

  markApplied(condition: Condition): void {
    this.#applied.add(condition);
  }

  async onSend(message: Message, send: () => Promise<unknown>): Promise<unknown> {
    this.#usesClock ||= message.method.startsWith('clock');
    const call = this.#calls.add(message, this.nowMs());
    // Nothing is awaited unless there is a delay, so that all other messages keep their order.
    const pauses = call && mayBeDelayed(message) ? this.#pausesAt('before', call) : [];
    const delays = [...this.#holdsOf(message), ...pauses.map((ms) => sleep(ms))];
    if (delays.length > 0) await Promise.all(delays);
    this.#stretch(message, call);
    try {
      return await send();
    } finally {
      if (message.stack.length > 0) {
        this.#calls.lastEndMs = this.nowMs();
        this.lateEvents?.beforeAnswer(kindOf(message));
      }
      if (call) await this.#after(call);
    }
  }

  observation(browser: string | undefined): Observation {
    const { conditions, isWatched } = this.#plan;
    return {
      testId: this.#info.testId,
      applied: conditions.map((condition) => this.#hasApplied(condition)),
      hasMissedRelease: this.#holdings.some(({ hasMissedRelease }) => hasMissedRelease),
      calls: isWatched ? this.#calls.all : [],
      requests: this.requests,
      browser,
      usesClock: this.#usesClock,
      isShortened: this.#isShortened,
      hasTimeout: this.#info.timeout > 0,
      expectTimeoutMs: expectTimeoutOf(this.#info),
      durationMs: this.nowMs(),
      outputDir: this.#info.outputDir,
    };
  }

  /**
   * Whether the condition took effect. A `hold-until` whose call was never made did not, unless the test failed before
   * it got there.
   */
  #hasApplied(condition: Condition): boolean {
    const lacksCall =
      condition.kind === 'hold-until' && !this.#calls.all.some((call) => isCallNamed(condition.call, call));
    if (lacksCall && this.#info.status === this.#info.expectedStatus) return false;
    return condition.kind === 'clock' || this.#applied.has(condition);
  }

  /**
   * Notes that a condition has found something to delay, and adds `ms` to the test's timeout. Returns whether to delay
   * it, which is false in a control trial.
   */
  #apply(condition: Condition, ms: number): boolean {
    this.markApplied(condition);
    if (this.#info.timeout > 0) this.#info.setTimeout(this.#info.timeout + ms);
    return !this.#plan.isControl;
  }

  #holdsOf(message: Message): Promise<void>[] {
    const mostMs = MOST_SHARE_OF_TIMEOUT * (expectTimeoutOf(this.#info) || DEFAULT_EXPECT_TIMEOUT_MS);
    return this.#holdings.flatMap((holding) => {
      const { hold } = holding;
      const request = holding.requestIn(message);
      return request && this.#apply(hold, hold.kind === 'hold' ? hold.ms : mostMs) ? holding.wait(request, mostMs) : [];
    });
  }

  #pausesAt(when: 'before' | 'during' | 'after', call: SeenCall): number[] {
    return this.#plan.conditions.flatMap((condition) =>
      condition.kind === 'pause' &&
      condition.when === when &&
      isCallNamed(condition.call, call) &&
      this.#apply(condition, condition.ms)
        ? condition.ms
        : [],
    );
  }

  /** Changes the call itself, so that it takes longer. */
  #stretch(message: Message, call: SeenCall | undefined): void {
    const { params } = message;
    const { conditions } = this.#plan;
    const kind = kindOf(message);
    if (conditions.some(slowsCpu) && kind !== 'sleep') message.timeoutMs *= CPU_TIMEOUT_FACTOR;
    const keystrokes = conditions.find((condition) => condition.kind === 'keystrokes');
    const typingMs = (keystrokes?.ms ?? 0) * String(params.text).length;
    if (keystrokes && kind === 'typing' && this.#apply(keystrokes, typingMs)) {
      params.delay = Number(params.delay ?? 0) + keystrokes.ms;
      message.timeoutMs &&= message.timeoutMs + typingMs;
    }
    // The page waits before it runs the function, so one that itself leaves the page is not disturbed.
    if (call && kind === 'evaluation' && params.isFunction !== false && FUNCTION.test(String(params.expression)))
      for (const ms of this.#pausesAt('during', call))
        params.expression = `async (...args) => { await new Promise((done) => setTimeout(done, ${ms})); return (${params.expression}\n)(...args); }`;
  }

  async #after(call: SeenCall): Promise<void> {
    call.endMs = this.nowMs();
    for (const holding of this.#holdings) await holding.releaseAfter(call);
    for (const ms of this.#pausesAt('after', call)) await sleep(ms);
  }
}
