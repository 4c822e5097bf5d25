// A piscina thread that runs API tests, all on one event loop. The coordinator says which tests start, and when.

import { createHook } from 'node:async_hooks';
import { once, setMaxListeners } from 'node:events';
import { existsSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { BlobEvent } from '@shardwright/blob/events';
import { JournalWriter } from '@shardwright/blob/journal';
import { messageOf } from '@shardwright/core/errors';
import type { Annotation } from '@shardwright/core/records/playwright-types';
import { dispatcherFor } from '@shardwright/fixtures/http/transport';
import { applyEnv } from '@shardwright/system/environment';
import { startHeartbeat } from '@shardwright/system/heartbeat';
import { currentMask } from '@shardwright/system/secrets';
import type { ThreadContext } from './attempt.ts';
import { registry } from './declarations.ts';
import { loadTests } from './load.ts';
import { type ApiThreadSettings, type FromApiThread, PULSE, PULSE_MS, RUNNING, type ToApiThread } from './protocol.ts';
import { runUnit } from './run-unit.ts';
import { toTestError } from './test-error.ts';

/** Keeps `vitals` up to date, so that the coordinator can name a test that blocks this thread or ends it. */
function trackVitals(vitals: Int32Array): void {
  startHeartbeat(PULSE_MS, () => Atomics.add(vitals, PULSE, 1));
  createHook({
    before() {
      vitals[RUNNING] = 1 + (registry.scope.getStore()?.attempt.index ?? -1);
    },
  }).enable();
}

/** Routes output and uncaught errors to the test that caused them, which is found through the async context. */
function routeOutputAndErrors(thread: ThreadContext, send: (message: FromApiThread) => void): void {
  for (const stream of ['stdout', 'stderr'] as const) {
    process[stream].write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      registry.scope.getStore()?.attempt.print(stream, chunk);
      send({ type: 'output', stream, text: typeof chunk === 'string' ? chunk : Buffer.from(chunk).toString() });
      const done = rest.at(-1);
      if (typeof done === 'function') process.nextTick(done);
      return true;
    };
  }
  const onStray = (error: unknown): void => {
    const attempt = registry.scope.getStore()?.attempt;
    if (attempt) attempt.stray(error);
    else thread.reportError(toTestError(error, { file: thread.rootDir, line: 0, column: 0 }));
  };
  process.on('uncaughtException', onStray).on('unhandledRejection', onStray);
}

/** Does nothing. The coordinator calls it to make a new thread load this module early. */
export function warmUp(): void {}

/** Never returns: the coordinator ends the thread, and with it whatever the tests left running. */
export default async function serveTests({ env, port, vitals, ...settings }: ApiThreadSettings): Promise<void> {
  for (const name of Object.keys(process.env)) delete process.env[name];
  applyEnv(env);
  const send = (message: FromApiThread): void => port.postMessage(message);
  const stop = new AbortController();
  setMaxListeners(0, stop.signal);
  let journal: JournalWriter | undefined;
  const reportingFaults = (write: () => void): void => {
    try {
      write();
    } catch (error) {
      send({ type: 'fault', message: messageOf(error) });
    }
  };
  const record = (event: BlobEvent): void => reportingFaults(() => journal?.append(event));
  const retryResolvers = new Map<string, (cut: Annotation | undefined) => void>();
  const thread: ThreadContext = {
    rootDir: settings.rootDir,
    stopping: stop.signal,
    record,
    keep(file, attachment) {
      const mask = currentMask();
      if (!mask || !existsSync(file))
        return journal?.keep(file, attachment.path ?? '', 'copy') ? attachment : undefined;
      return journal?.keepMasked(mask, file, attachment, settings);
    },
    mark(index) {
      vitals[RUNNING] = 1 + index;
    },
    reportError: (error) => send({ type: 'error', error }),
    askForRetry: (id, errors) =>
      new Promise((resolve) => {
        retryResolvers.set(id, resolve);
        send({ type: 'wants-retry', id, errors });
      }),
  };
  routeOutputAndErrors(thread, send);

  const { tests, loaded } = await loadTests(settings);
  const byId = new Map(tests.map((test) => [test.described.id, test]));
  send({ type: 'loaded', loaded });
  // The thread is idle while the coordinator plans, so it loads the HTTP library now. If that fails, each test that
  // sends a request gets the error.
  dispatcherFor(false).catch(() => {});
  trackVitals(vitals);
  // One unit starts in each turn of the event loop. Otherwise no request would be sent until all units had started.
  let lastStart = Promise.resolve();
  port.on('message', (message: ToApiThread) => {
    if (message.type === 'stop') stop.abort();
    else if (message.type === 'rule-on-retry') retryResolvers.get(message.id)?.(message.cut);
    else if (message.type === 'open') {
      applyEnv(message.env);
      thread.quarantined = message.quarantined;
      reportingFaults(() => {
        journal = new JournalWriter(message.journal.dir, message.journal.file);
      });
    } else {
      const unitTests = message.testIds.flatMap((id) => byId.get(id) ?? []);
      lastStart = lastStart.then(() => nextTurn());
      void lastStart
        .then(() => runUnit(unitTests, message.slot, thread, send))
        .finally(() => send({ type: 'unit-ended', id: message.testIds[0] ?? '' }));
    }
  });
  await once(port, 'close');
}
