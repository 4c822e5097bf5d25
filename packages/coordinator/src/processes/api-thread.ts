// The coordinator's handle on one thread of API tests.

import { MessageChannel, type MessagePort } from 'node:worker_threads';
import {
  type ApiThreadSettings,
  type FromApiThread,
  type LoadedApi,
  PULSE,
  PULSE_MS,
  RUNNING,
  type ToApiThread,
} from '@shardwright/api/protocol';
import { messageOf } from '@shardwright/core/errors';
import type { TestError } from '@shardwright/core/records/playwright-types';
import type { Death } from '@shardwright/core/run/messages';
import { formatDuration } from '@shardwright/core/wording';
import type { Piscina } from 'piscina';
import { takeApiPool } from './api-pool.ts';

/** The shortest silence that counts as a blocked thread. A busy thread can miss a few pulses with no test at fault. */
const LEAST_BLOCK_MS = 2000;

export class ApiThread {
  /** Undefined if the thread ends before it has loaded its tests. */
  readonly loaded: Promise<LoadedApi | undefined>;
  /** Settles when the thread is gone, and all that it sent has been heard. */
  readonly ended: Promise<Death>;
  /** Errors outside of tests that came up before a task took the thread over, as from a promise in a test file. */
  readonly earlyErrors: TestError[] = [];
  onMessage: (message: FromApiThread) => void = (message) => {
    if (message.type === 'error') this.earlyErrors.push(message.error);
  };
  readonly #pool: Piscina;
  readonly #port: MessagePort;
  readonly #vitals = new Int32Array(new SharedArrayBuffer(8));
  #tests: LoadedApi['tests'] = [];
  #death: Death | undefined;
  #watchdog: NodeJS.Timeout | undefined;

  /** `onOutput` hears every message from the start. `onMessage` is for the task that takes the thread over. */
  constructor(
    settings: Omit<ApiThreadSettings, 'port' | 'vitals'>,
    hangTimeoutMs: number,
    onOutput: (message: FromApiThread) => void,
  ) {
    const { port1, port2 } = new MessageChannel();
    this.#port = port1;
    this.#pool = takeApiPool();
    const task: ApiThreadSettings = { ...settings, port: port2, vitals: this.#vitals };
    const ran = this.#pool.run(task, { transferList: [port2] }).then(
      () => void this.kill('ends its thread'),
      (error) => void this.kill(`ends its thread (${messageOf(error)})`),
    );
    const closed = new Promise((resolve) => port1.on('close', resolve));
    this.ended = Promise.all([ran, closed]).then(() => this.#death as Death);
    this.loaded = new Promise((resolve) => {
      void this.ended.then(() => resolve(undefined));
      port1.on('message', (message: FromApiThread) => {
        if (message.type === 'loaded') {
          this.#tests = message.loaded.tests;
          this.#watch(message.loaded.timeoutsMs, hangTimeoutMs);
          resolve(message.loaded);
        }
        onOutput(message);
        this.onMessage(message);
      });
    });
  }

  get isDead(): boolean {
    return this.#death !== undefined;
  }

  send(message: ToApiThread): void {
    this.#port.postMessage(message);
  }

  /** `how` completes the sentence "The test …". */
  kill(how: string): Promise<Death> {
    if (this.#death) return this.ended;
    const running = Atomics.load(this.#vitals, RUNNING);
    this.#death = { kind: 'died', how, isAbrupt: true, culprit: this.#tests[running - 1]?.id };
    clearInterval(this.#watchdog);
    // A task that never reached its thread would leave the port open.
    void this.#pool.destroy().then(() => setImmediate(() => this.#port.close()));
    return this.ended;
  }

  /**
   * Kills a blocked thread, which cannot time its own test out. Ticks are counted in place of clock time, so that no
   * test is blamed for a machine that sleeps.
   */
  #watch(timeoutsMs: readonly number[], hangTimeoutMs: number): void {
    let pulse = -1;
    let stillMs = 0;
    this.#watchdog = setInterval(() => {
      const now = Atomics.load(this.#vitals, PULSE);
      stillMs = now === pulse ? stillMs + PULSE_MS : 0;
      pulse = now;
      const limitMs = Math.max(LEAST_BLOCK_MS, timeoutsMs[Atomics.load(this.#vitals, RUNNING) - 1] || hangTimeoutMs);
      if (stillMs > limitMs) this.kill(`blocks its thread (for more than ${formatDuration(limitMs)})`);
    }, PULSE_MS).unref();
  }
}
