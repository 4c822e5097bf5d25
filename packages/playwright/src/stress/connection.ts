// The private parts of Playwright's client that a trial relies on. Every call of a test passes through the connection's
// `sendMessageToServer`, and every answer and event through its `dispatch`.

import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { BrowserContext, TestInfo } from '@playwright/test';
import type { Location } from '@shardwright/core/records/playwright-types';

export interface Message {
  /** The client's object, such as a `Frame` or a `Route`. */
  object: { _type: string };
  method: string;
  params: Record<string, unknown>;
  /** The frames of the user's code. It is empty for what Playwright sends by itself. */
  stack: (Location & { function?: string })[];
  /** 0 if the call has none. */
  timeoutMs: number;
}

export interface Incoming {
  /** Set for the answer to a call. */
  id?: number;
  method?: string;
}

export interface Hooks {
  /** It may change `message.params` and `message.timeoutMs` before it calls `send`. */
  onSend(message: Message, send: () => Promise<unknown>): Promise<unknown>;
  onReceive(incoming: Incoming, deliver: () => void): void;
  onContext(context: BrowserContext): Promise<void>;
}

interface Connection {
  sendMessageToServer(object: Message['object'], method: string, params: object, ...rest: unknown[]): Promise<unknown>;
  dispatch(incoming: Incoming): void;
}

interface Client {
  _connection: Connection;
  _instrumentation: { addListener(listener: object): void };
}

export interface PrivateContext extends BrowserContext {
  _wrapApiCall<T>(call: () => Promise<T>, options: { internal: true }): Promise<T>;
  _channel: { setNetworkInterceptionPatterns(params: { patterns: object[] }): Promise<void> };
}

export type PrivateTestInfo = TestInfo & { _projectInternal?: { expect?: { timeout?: number } } };

/** Runs calls of our own, which so are no steps of the test. */
export const unseen = <T>(context: BrowserContext, calls: () => Promise<T>): Promise<T> =>
  (context as PrivateContext)._wrapApiCall(calls, { internal: true });

export function hookIntoClient(libDir: string, hooks: Hooks): void {
  const client: Client = createRequire(join(libDir, 'index.js'))('playwright-core');
  const connection: Connection = Object.getPrototypeOf(client._connection);
  const { sendMessageToServer, dispatch } = connection;
  connection.sendMessageToServer = function (object, method, params, ...rest) {
    // Older versions pass a name and the frames, and have the timeout among the parameters. Newer ones pass options.
    const [first, frames] = rest;
    const options =
      typeof first === 'object' && first !== null ? (first as { frames?: Location[]; timeout?: number }) : {};
    const given: Message['params'] = { ...params };
    const timeoutMs = Number(options.timeout ?? given.timeout ?? 0);
    const stack = options.frames ?? (Array.isArray(frames) ? frames : []);
    const message: Message = { object, method, params: given, stack, timeoutMs };
    return hooks.onSend(message, () => {
      const timed = options.timeout === undefined ? message.params : options;
      if (message.timeoutMs !== timeoutMs) timed.timeout = message.timeoutMs;
      return sendMessageToServer.call(this, object, method, message.params, ...rest);
    });
  };
  connection.dispatch = function (incoming) {
    hooks.onReceive(incoming, () => dispatch.call(this, incoming));
  };
  client._instrumentation.addListener({ runAfterCreateBrowserContext: hooks.onContext });
}
