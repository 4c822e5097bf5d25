// A run's progress, as a function of its events.

import { getOrCreate, sumOf } from '../collections.ts';
import type { Outcome, TestError } from '../records/results.ts';
import type { TestRef } from '../suite/suite.ts';

export interface EstimatedTest {
  id: string;
  ms: number;
}

export interface TestReport {
  id: string;
  /** Undefined if the attempt was interrupted, or is to be retried. */
  outcome?: Outcome;
  /** Whether this attempt went against what the test expects. */
  failed: boolean;
  retry: number;
  durationMs: number;
  errors: TestError[];
}

/** A lane is one line of the display: a shard, or the setup or teardown projects that shards share. */
export type RunEvent =
  | { type: 'planned'; tests?: number; shards: number; workers: number; apiSlots?: number; shard?: string }
  | { type: 'assigned'; lane: string; workers: number; tests: EstimatedTest[] }
  /** Tests that wait in a queue for any lane. */
  | { type: 'queued'; tests: EstimatedTest[] }
  | { type: 'test-began'; lane: string; test: TestRef }
  | ({ type: 'test-ended'; lane: string; test: TestRef } & Omit<TestReport, 'id'>)
  | { type: 'lane-ended'; lane: string }
  | { type: 'output'; stream: 'stdout' | 'stderr'; text: string; raw?: boolean }
  | { type: 'error'; error: TestError }
  | { type: 'notice'; message: string };

export interface LaneProgress {
  lane: string;
  ended: boolean;
  total: number;
  done: number;
  failed: number;
  /** Undefined until a test has shown how fast this machine is. */
  leftMs?: number;
  running?: TestRef;
}

interface Lane {
  workers: number;
  ended: boolean;
  estimates: Map<string, number>;
  outcomes: Map<string, Outcome>;
  running: Map<string, { test: TestRef; since: number }>;
  openMs: number;
}

export class Progress {
  readonly #lanes = new Map<string, Lane>();
  readonly #queued = new Map<string, number>();
  #estimatedMs = 0;
  #actualMs = 0;

  apply(event: RunEvent, now: number): void {
    if (event.type === 'queued') for (const { id, ms } of event.tests) this.#queued.set(id, ms);
    if (!('lane' in event)) return;
    const lane = getOrCreate(
      this.#lanes,
      event.lane,
      (): Lane => ({
        workers: 1,
        ended: false,
        estimates: new Map(),
        outcomes: new Map(),
        running: new Map(),
        openMs: 0,
      }),
    );
    if (event.type === 'assigned') {
      lane.workers = event.workers;
      for (const { id, ms } of event.tests.filter((test) => !lane.estimates.has(test.id))) {
        lane.estimates.set(id, ms);
        lane.openMs += ms;
        this.#queued.delete(id);
      }
    } else if (event.type === 'test-began') {
      lane.running.set(event.test.id, { test: event.test, since: now });
    } else if (event.type === 'test-ended') {
      const { id } = event.test;
      // Wall time, unlike the test's own duration, includes its hooks and fixtures.
      this.#actualMs += now - (lane.running.get(id)?.since ?? now);
      lane.running.delete(id);
      if (!event.outcome) return;
      const ms = lane.outcomes.has(id) ? 0 : (lane.estimates.get(id) ?? 0);
      this.#estimatedMs += ms;
      lane.openMs -= ms;
      lane.outcomes.set(id, event.outcome);
    } else {
      lane.ended = true;
      lane.running.clear();
    }
  }

  get queued(): number {
    return this.#queued.size;
  }

  lanes(now: number): LaneProgress[] {
    const pace = this.#estimatedMs > 0 ? this.#actualMs / this.#estimatedMs : undefined;
    const liveWorkers = sumOf(this.#lanes.values(), (lane) => (lane.ended ? 0 : lane.workers));
    const queuedMs = sumOf(this.#queued.values(), (ms) => ms) / Math.max(1, liveWorkers);
    return [...this.#lanes].map(([name, { workers, ended, estimates, outcomes, running, openMs }]) => {
      const progress: LaneProgress = {
        lane: name,
        ended,
        total: estimates.size,
        done: outcomes.size,
        failed: sumOf(outcomes.values(), (outcome) => Number(outcome === 'failed')),
        running: [...running.values()].at(-1)?.test,
      };
      if (pace === undefined || ended) return progress;
      const spentMs = sumOf(running, ([id, { since }]) => Math.min(now - since, (estimates.get(id) ?? 0) * pace));
      return { ...progress, leftMs: (openMs * pace - spentMs) / workers + queuedMs * pace };
    });
  }
}
