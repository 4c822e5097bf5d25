// With `retryStrategy: 'isolated'`, Playwright runs retries last and alone, but knows only its own process. This module
// holds back the message that gives a worker a retry, until no other shard of the machine is running tests.

import type { ChildProcess } from 'node:child_process';
import { tell } from './channel.ts';

interface ToWorker {
  params?: { method?: string; params?: { entries?: { retry: number }[] } };
}

export class IsolatedRetries {
  #isGranted = false;
  readonly #held: (() => void)[] = [];

  watch(worker: ChildProcess): void {
    const send = worker.send?.bind(worker) as ((...args: unknown[]) => boolean) | undefined;
    if (!send) return;
    worker.send = (message: ToWorker, ...rest: unknown[]): boolean => {
      const { method, params } = message.params ?? {};
      const isRetry = method === 'runTestGroup' && params?.entries?.some(({ retry }) => retry > 0);
      if (!isRetry || this.#isGranted) return send(message, ...rest);
      this.#held.push(() => worker.connected && send(message, ...rest));
      tell({ type: 'wants-isolation' });
      return true;
    };
  }

  grant(): void {
    this.#isGranted = true;
    for (const send of this.#held.splice(0)) send();
  }
}
