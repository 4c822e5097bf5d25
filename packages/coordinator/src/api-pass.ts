// The coordinator's handle on one thread of API tests.

import { MessageChannel, type MessagePort } from 'node:worker_threads';
import {
  type ApiTask,
  type FromApiThread,
  type LoadedApi,
  PULSE,
  PULSE_MS,
  RUNNING,
  type ToApiThread,
} from '@shardwright/api/protocol';
import { messageOf } from '@shardwright/core/errors';
import { formatDuration } from '@shardwright/core/wording';
import type { Environment } from '@shardwright/system/environment';
import type { Piscina } from 'piscina';
import { takeApiThread } from './api-threads.ts';
import type { RunContext } from './run-context.ts';

export interface ApiDeath {
  /** Completes the sentence "The test …". */
  how: string;
  /** The test whose code was running, by its index among those loaded. */
  culprit?: number;
}

/** A busy thread can miss a few beats with no test at fault. */
const LEAST_BLOCK_MS = 2000;

export class ApiPass {
  /** Undefined if the thread ends before it has loaded its tests. */
  readonly loaded: Promise<LoadedApi | undefined>;
  /** Settles when the thread is gone, and all that it sent has been heard. */
  readonly ended: Promise<ApiDeath>;
  onMessage: (message: FromApiThread) => void = () => {};
  readonly #pool: Piscina;
  readonly #port: MessagePort;
  readonly #vitals = new Int32Array(new SharedArrayBuffer(8));
  #death: ApiDeath | undefined;
  #watchdog: NodeJS.Timeout | undefined;

  constructor(context: RunContext, env: Environment) {
    const { facts, request } = context;
    const { config, forbidOnly } = facts.configured;
    const { port1, port2 } = new MessageChannel();
    this.#port = port1;
    this.#pool = takeApiThread();
    const filters = { ...request.api.filters, forbidOnly: request.api.filters.forbidOnly || forbidOnly };
    const task: ApiTask = {
      projects: facts.apiProjects,
      filters,
      rootDir: config.rootDir,
      tags: config.tags ?? [],
      env,
      port: port2,
      vitals: this.#vitals,
    };
    const ran = this.#pool
      .run(task, { transferList: [port2] })
      .catch((error) => this.#die(`ends its thread (${messageOf(error)})`));
    const closed = new Promise((resolve) => port1.on('close', resolve));
    this.ended = Promise.all([ran, closed]).then(() => this.#death ?? { how: 'ends its thread' });
    this.loaded = new Promise((resolve) => {
      void this.ended.then(() => resolve(undefined));
      port1.on('message', (message: FromApiThread) => {
        if (message.type === 'loaded') {
          this.#watch(message.loaded.timeoutsMs, request.hangTimeoutMs);
          resolve(message.loaded);
        } else if (message.type === 'fault') context.stopForFault(message.message);
        else if (message.type === 'error' || (message.type === 'output' && !request.api.quiet)) context.emit(message);
        this.onMessage(message);
      });
    });
    context.track({ kill: (how) => this.#die(how), done: this.ended });
  }

  send(message: ToApiThread): void {
    this.#port.postMessage(message);
  }

  async close(): Promise<void> {
    this.#die('was stopped');
    await this.ended;
  }

  #die(how: string): void {
    if (this.#death) return;
    const running = Atomics.load(this.#vitals, RUNNING);
    this.#death = { how, culprit: running > 0 ? running - 1 : undefined };
    clearInterval(this.#watchdog);
    // A task that never reached its thread would leave the port open.
    void this.#pool.destroy().then(() => setImmediate(() => this.#port.close()));
  }

  /** A blocked thread cannot time its own test out. Ticks are counted, so a machine that sleeps blames no test. */
  #watch(timeoutsMs: readonly number[], hangTimeoutMs: number): void {
    let [pulse, stillMs] = [-1, 0];
    this.#watchdog = setInterval(() => {
      const now = Atomics.load(this.#vitals, PULSE);
      [pulse, stillMs] = [now, now === pulse ? stillMs + PULSE_MS : 0];
      const limitMs = Math.max(LEAST_BLOCK_MS, timeoutsMs[Atomics.load(this.#vitals, RUNNING) - 1] || hangTimeoutMs);
      if (stillMs > limitMs) this.#die(`blocks its thread (for more than ${formatDuration(limitMs)})`);
    }, PULSE_MS).unref();
  }
}
