// A run's progress, as a function of its events.

import { getOrCreate, sumOf } from '../collections.ts';
import { formatShard, type ShardPosition } from '../records/manifest.ts';
import type { Outcome, TestError } from '../records/results.ts';
import type { TestRef } from '../suite/suite.ts';
import type { Layout } from './layout.ts';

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

/** What the display is told. It has one line for each task, which `task` names. */
export type ProgressEvent =
  | { type: 'planned'; tests?: number; shards: number; workers: number; apiSlots?: number; shard?: string }
  | { type: 'assigned'; task: string; workers: number; tests: EstimatedTest[] }
  /** Tests that wait in a queue for any task. */
  | { type: 'queued'; tests: EstimatedTest[] }
  | { type: 'test-began'; task: string; test: TestRef }
  | ({ type: 'test-ended'; task: string; test: TestRef } & Omit<TestReport, 'id'>)
  | { type: 'task-ended'; task: string }
  | { type: 'output'; stream: 'stdout' | 'stderr'; text: string; raw?: boolean }
  | { type: 'error'; error: TestError }
  | { type: 'notice'; message: string };

/** A runner of a shared queue cannot know how many tests it will get. */
export function plannedEvent(
  { tasks, queue, shards, workers, size }: Layout,
  job: ShardPosition | undefined,
): ProgressEvent {
  const ids = [...tasks.flatMap((task) => task.tests), ...(queue?.tests ?? [])].map(({ id }) => id);
  const tests = queue?.isShared ? undefined : new Set(ids).size;
  return {
    type: 'planned',
    tests,
    shards: shards.length,
    workers,
    apiSlots: size - workers,
    shard: job && formatShard(job),
  };
}

export interface TaskProgress {
  task: string;
  ended: boolean;
  total: number;
  done: number;
  failed: number;
  /** Undefined until a test has shown how fast this machine is. */
  leftMs?: number;
  running?: TestRef;
}

interface TaskRow {
  workers: number;
  ended: boolean;
  estimates: Map<string, number>;
  outcomes: Map<string, Outcome>;
  running: Map<string, { test: TestRef; since: number }>;
  openMs: number;
}

export class Progress {
  readonly #tasks = new Map<string, TaskRow>();
  readonly #queued = new Map<string, number>();
  #estimatedMs = 0;
  #actualMs = 0;

  apply(event: ProgressEvent, now: number): void {
    if (event.type === 'queued') for (const { id, ms } of event.tests) this.#queued.set(id, ms);
    if (!('task' in event)) return;
    const task = getOrCreate(
      this.#tasks,
      event.task,
      (): TaskRow => ({
        workers: 1,
        ended: false,
        estimates: new Map(),
        outcomes: new Map(),
        running: new Map(),
        openMs: 0,
      }),
    );
    if (event.type === 'assigned') {
      task.workers = event.workers;
      for (const { id, ms } of event.tests.filter((test) => !task.estimates.has(test.id))) {
        task.estimates.set(id, ms);
        task.openMs += ms;
        this.#queued.delete(id);
      }
    } else if (event.type === 'test-began') {
      task.running.set(event.test.id, { test: event.test, since: now });
    } else if (event.type === 'test-ended') {
      const { id } = event.test;
      // Wall time, unlike the test's own duration, includes its hooks and fixtures.
      this.#actualMs += now - (task.running.get(id)?.since ?? now);
      task.running.delete(id);
      if (!event.outcome) return;
      const ms = task.outcomes.has(id) ? 0 : (task.estimates.get(id) ?? 0);
      this.#estimatedMs += ms;
      task.openMs -= ms;
      task.outcomes.set(id, event.outcome);
    } else {
      task.ended = true;
      task.running.clear();
    }
  }

  get queued(): number {
    return this.#queued.size;
  }

  tasks(now: number): TaskProgress[] {
    const pace = this.#estimatedMs > 0 ? this.#actualMs / this.#estimatedMs : undefined;
    const liveWorkers = sumOf(this.#tasks.values(), (task) => (task.ended ? 0 : task.workers));
    const queuedMs = sumOf(this.#queued.values(), (ms) => ms) / Math.max(1, liveWorkers);
    return [...this.#tasks].map(([name, { workers, ended, estimates, outcomes, running, openMs }]) => {
      const progress: TaskProgress = {
        task: name,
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
