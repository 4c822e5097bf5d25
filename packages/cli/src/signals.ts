// SIGINT and SIGTERM: the first stops a run in good order, and a second ends it at once.

import type { Stop } from '@shardwright/core/records/manifest';
import { ExitCode } from '@shardwright/core/verdict/exit-codes';

export interface Stoppable {
  stop(stop: Stop): void;
  kill(stop: Stop): void;
}

/** npm passes a copy of each Ctrl+C to its script, which has had the signal from the terminal already. */
const ECHO_MS = 1000;

export class Signals {
  /** The exit code for the first signal, once one has come. */
  exitCode: ExitCode | undefined;
  #target: Stoppable | undefined;
  #count = 0;
  #lastAt = Number.NEGATIVE_INFINITY;

  listen(): void {
    process.on('SIGINT', () => this.#receive('SIGINT', ExitCode.SIGINT));
    // A terminal that closes sends SIGHUP.
    for (const signal of ['SIGTERM', 'SIGHUP']) process.on(signal, () => this.#receive(signal, ExitCode.SIGTERM));
  }

  /** Hands signals to the handlers while `work` runs. At any other time, a signal just ends the process. */
  async whileRunning<T>(target: Stoppable, work: () => Promise<T>): Promise<T> {
    this.#target = target;
    try {
      return await work();
    } finally {
      this.#target = undefined;
    }
  }

  #receive(signal: string, exitCode: ExitCode): void {
    if (performance.now() - this.#lastAt < ECHO_MS) return;
    this.#lastAt = performance.now();
    this.exitCode ??= exitCode;
    const stop: Stop = { cause: 'signal', reason: `the run was stopped by ${signal}` };
    if (!this.#target || ++this.#count > 2) process.exit(this.exitCode);
    else if (this.#count === 1) this.#target.stop(stop);
    else this.#target.kill(stop);
  }
}
