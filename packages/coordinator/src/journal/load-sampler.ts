// Samples the machine's CPU and memory while a job runs, for its manifest.

import type { MachineLoad } from '@shardwright/core/records/manifest';
import { cpuGauge, memoryGauge } from '@shardwright/system/machine';

const FIRST_INTERVAL_MS = 1000;
/** Each time a job has this many more samples, it takes them half as often. */
const SAMPLES_PER_INTERVAL = 3600;
/** The kernel's counters are too coarse for a shorter sample. */
const LEAST_SAMPLE_MS = 200;

const percentOf = (share: number): number => Math.min(100, Math.max(0, Math.round(100 * share)));

export class LoadSampler {
  readonly #cpu = cpuGauge();
  readonly #memory = memoryGauge();
  readonly #startedAt = Date.now();
  readonly #samples: MachineLoad['samples'] = [];
  #last = { at: this.#startedAt, cpuMs: this.#cpu.read() };
  #timer = this.#schedule();

  /** Stops sampling, and returns the load. Returns undefined if the machine has given no readings. */
  stop(): MachineLoad | undefined {
    clearTimeout(this.#timer);
    this.#sample();
    if (this.#samples.length === 0) return undefined;
    const memoryMb = Math.round(this.#memory.limit / 2 ** 20);
    return { cores: this.#cpu.limit, memoryMb, startedAt: this.#startedAt, samples: this.#samples };
  }

  #schedule(): NodeJS.Timeout {
    const intervalMs = FIRST_INTERVAL_MS * 2 ** Math.floor(this.#samples.length / SAMPLES_PER_INTERVAL);
    return setTimeout(() => {
      this.#sample();
      this.#timer = this.#schedule();
    }, intervalMs).unref();
  }

  #sample(): void {
    const now = { at: Date.now(), cpuMs: this.#cpu.read() };
    const elapsedMs = now.at - this.#last.at;
    if (elapsedMs < LEAST_SAMPLE_MS) return;
    const cpu = (now.cpuMs - this.#last.cpuMs) / (elapsedMs * this.#cpu.limit);
    const memory = this.#memory.read() / this.#memory.limit;
    this.#last = now;
    if (Number.isFinite(cpu + memory))
      this.#samples.push([now.at - this.#startedAt, percentOf(cpu), percentOf(memory)]);
  }
}
