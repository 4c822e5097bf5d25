// How long a machine takes over its tests, as a multiple of what history says.

import { sumOf } from './collections.ts';

/** Less work than this says more about the scheduler than about the machine. */
export const LEAST_TIMED_MS = 100;
/** Added to both times, so that a test of 2 ms which takes 6 does not look like a slow machine. */
const JITTER_MS = 20;
const RECENT_TESTS = 50;

export class Pace {
  readonly #samples: { ratio: number; weight: number }[] = [];

  add(expectedMs: number, actualMs: number): void {
    this.#samples.push({ ratio: (actualMs + JITTER_MS) / (expectedMs + JITTER_MS), weight: expectedMs });
    if (this.#samples.length > RECENT_TESTS) this.#samples.shift();
  }

  /** The median by expected time, which one test that stalls cannot move far. Undefined until enough has run. */
  get value(): number | undefined {
    const total = sumOf(this.#samples, ({ weight }) => weight);
    if (total < LEAST_TIMED_MS) return undefined;
    let below = 0;
    for (const { ratio, weight } of this.#samples.toSorted((a, b) => a.ratio - b.ratio)) {
      below += weight;
      if (below >= total / 2) return ratio;
    }
    return undefined;
  }
}
