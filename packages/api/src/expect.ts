// Jest's `expect`, with `poll`.

import { setTimeout as delay } from 'node:timers/promises';
import { type Expect as JestExpect, expect as jestExpect, type Matchers } from 'expect';
import { registry } from './declarations.ts';

/** How long and how often `expect.poll` tries. */
export interface PollOptions {
  /** How long to keep trying, in milliseconds. Default: 5000. */
  timeout?: number;
  /** The pauses between tries; the last one repeats. Default: 100, 250, 500, 1000. */
  intervals?: number[];
}

type Polled = Matchers<Promise<void>>;

/** Jest's `expect`, with its matchers and `extend`. */
export type Expect = JestExpect & {
  /** Calls `read` again and again until its value passes the matcher. Await the result. */
  poll(read: () => unknown, options?: PollOptions): Polled & { not: Polled };
};

type Matcher = (...args: unknown[]) => unknown;

function poller(read: () => unknown, options: PollOptions, negated: boolean): Polled {
  const { timeout = 5000, intervals = [100, 250, 500, 1000] } = options;
  const poll = async (name: string, args: unknown[]): Promise<void> => {
    const callSite = new Error();
    const deadline = performance.now() + timeout;
    for (let tries = 0; ; tries++) {
      const expectation = jestExpect(await read());
      const matcher = ((negated ? expectation.not : expectation) as unknown as Record<string, Matcher>)[name];
      if (!matcher) throw new TypeError(`expect.poll(...).${name} is not a matcher.`);
      try {
        await matcher(...args);
        return;
      } catch (error) {
        const leftMs = deadline - performance.now();
        if (leftMs <= 0) {
          const message = `${(error as Error).message}\n\nStill failing after polling for ${timeout} ms.`;
          throw Object.assign(new Error(message), { stack: callSite.stack?.replace(/^.*/, () => `Error: ${message}`) });
        }
        await delay(Math.min(leftMs, intervals[tries] ?? intervals.at(-1) ?? 1000), undefined, {
          signal: registry.scope.getStore()?.signal,
        });
      }
    }
  };
  return new Proxy({} as Polled, {
    get: (_, name) =>
      name === 'not' ? poller(read, options, !negated) : (...args: unknown[]) => poll(String(name), args),
  });
}

/** Jest's `expect`, with `poll`. */
export const expect: Expect = Object.assign(jestExpect, {
  poll: (read: () => unknown, options: PollOptions = {}) => poller(read, options, false) as ReturnType<Expect['poll']>,
});
