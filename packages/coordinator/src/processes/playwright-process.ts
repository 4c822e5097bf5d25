// The coordinator's handle on one Playwright process. It owns the ids of that process and of its children.

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { messageOf } from '@shardwright/core/errors';
import type { RunStatus } from '@shardwright/core/records/playwright-types';
import type { ProcessEnd } from '@shardwright/core/run/messages';
import { formatDuration } from '@shardwright/core/wording';
import type { Launch } from '@shardwright/playwright/launch';
import {
  HEARTBEAT_MS,
  IDLE_ANSWERS,
  isProgress,
  isQuestion,
  type Notice,
  type Order,
  PROGRESS_FILE,
  type Question,
  type Questions,
} from '@shardwright/playwright/protocol';
import { killTree } from '@shardwright/system/process-tree';
import type { FromThread, ToThread } from './shard-thread.ts';
import { threadPool } from './thread-pool.ts';

export type ProcessHandlers = {
  [Type in keyof Questions]?: (
    question: Questions[Type]['ask'],
  ) => Questions[Type]['answer'] | Promise<Questions[Type]['answer']>;
} & {
  notice?(notice: Notice): void;
  /** While this is true, a process that is silent for too long is killed. */
  isAtWork?(): boolean;
};

export class PlaywrightProcess {
  readonly scratchDir: string;
  /** Settles when its run is over. Rejects with the first error that a handler threw. */
  readonly ended: Promise<ProcessEnd>;
  /**
   * Settles with the signal or exit code, once the process has exited. A process that has the user's reporters exits
   * later than `ended` settles.
   */
  readonly gone: Promise<string>;
  readonly #port: MessagePort;
  #handlers: ProcessHandlers;
  readonly #watchdog: NodeJS.Timeout;
  readonly #pids = new Set<number>();
  readonly #isInOurGroup: boolean;
  #hasReporters = false;
  #onRunOver: () => void = () => {};
  #status: RunStatus | undefined;
  #death: { how: string; isAbrupt: boolean } | undefined;
  #failure: { error: unknown } | undefined;
  #silentMs = 0;
  #progressCount = 0;

  constructor(launch: Launch, scratchDir: string, handlers: ProcessHandlers, hangTimeoutMs: number) {
    const { port1, port2 } = new MessageChannel();
    this.scratchDir = scratchDir;
    this.#port = port1.on('message', (message: FromThread) => void this.#receive(message));
    this.#handlers = handlers;
    const closed = new Promise((resolve) => port1.on('close', resolve));
    const supervised = threadPool
      .run({ launch, port: port2 }, { name: 'supervise', transferList: [port2] })
      .catch((error) => this.kill(`the crash of its thread: ${messageOf(error)}`));
    this.#isInOurGroup = launch.terminal !== undefined;
    this.gone = Promise.all([supervised, closed]).then(() => this.#cleanUp());
    const runOver = new Promise<void>((resolve) => {
      this.#onRunOver = resolve;
    });
    this.ended = Promise.race([this.gone, runOver]).then(() => this.#end());
    // The watchdog counts ticks and does not read the clock, so that a machine that sleeps is not taken for a hang.
    this.#watchdog = setInterval(() => {
      this.#silentMs = this.#handlers.isAtWork?.() ? this.#silentMs + HEARTBEAT_MS : 0;
      if (this.#silentMs > hangTimeoutMs) this.kill(`no sign of life for ${formatDuration(hangTimeoutMs)}`);
    }, HEARTBEAT_MS);
  }

  get isAlive(): boolean {
    return this.#death === undefined;
  }

  /** Gives a spare process the handlers of the task that it now serves. */
  handOver(handlers: ProcessHandlers): void {
    this.#handlers = { spare: this.#handlers.spare, ...handlers };
  }

  order(order: Order): void {
    this.#port.postMessage({ order } satisfies ToThread);
  }

  kill(how: string): void {
    this.#death ??= { how, isAbrupt: true };
    for (const pid of this.#pids) killTree(pid, { fallBackToPid: this.#isInOurGroup });
  }

  async #receive(message: FromThread): Promise<void> {
    this.#silentMs = 0;
    if (message.type === 'spawned' || message.type === 'child-started') {
      this.#pids.add(message.pid);
      if (this.#death) killTree(message.pid, { fallBackToPid: this.#isInOurGroup });
    } else if (message.type === 'child-exited') this.#pids.delete(message.pid);
    else if (message.type === 'exited') {
      // An exit code past 128 stands for a signal or an abort, such as when Node runs out of memory.
      this.#death ??= {
        how: message.signal ?? `exit code ${message.code}`,
        isAbrupt: message.code === null || message.code > 128,
      };
    } else if (isQuestion(message)) {
      const handler = this.#handlers[message.type] as ((question: Question) => unknown) | undefined;
      this.#port.postMessage({ answer: (await this.#handle(() => handler?.(message))) ?? IDLE_ANSWERS[message.type] });
    } else {
      if (isProgress(message)) this.#progressCount++;
      if (message.type === 'ended') this.#status = message.status;
      this.#hasReporters ||= message.type === 'reporting';
      await this.#handle(() => this.#handlers.notice?.(message));
      if (message.type === 'ended' && this.#hasReporters) this.#onRunOver();
    }
  }

  async #handle<T>(handler: () => T): Promise<T | undefined> {
    try {
      return await handler();
    } catch (error) {
      this.#failure ??= { error };
      this.order({ type: 'stop' });
      this.order({ type: 'release' });
      return undefined;
    }
  }

  #cleanUp(): string {
    clearInterval(this.#watchdog);
    // A process that ended in good order has closed what it meant to. Whatever it left running was meant to stay.
    if (!this.#status) {
      this.kill('an unknown cause');
      this.#recoverProgress();
    }
    this.#pids.clear();
    return this.#death?.how ?? 'an unknown cause';
  }

  /** Reads the notices that the process had not yet sent when it died. A last line without its end was torn. */
  #recoverProgress(): void {
    const file = join(this.scratchDir, PROGRESS_FILE);
    const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n') : [];
    for (const line of lines.slice(this.#progressCount, -1)) void this.#receive(JSON.parse(line));
  }

  #end(): ProcessEnd {
    if (this.#failure) throw this.#failure.error;
    return this.#status
      ? { kind: 'ended', status: this.#status }
      : { kind: 'died', how: '', isAbrupt: true, ...this.#death };
  }
}
