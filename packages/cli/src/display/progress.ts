// How far each task has come, and how long it may still take, as a function of the run's events.

import { getOrCreate, sumOf } from '@shardwright/core/collections';
import type { Outcome } from '@shardwright/core/records/results';
import type { ProgressEvent } from '@shardwright/core/run/progress';
import type { TestRef } from '@shardwright/core/suite/suite';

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
