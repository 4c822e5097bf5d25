// What a run tells its display as it goes.

import type { ShardPosition } from '../records/manifest.ts';
import type { TestError } from '../records/playwright-types.ts';
import type { Outcome } from '../records/results.ts';
import type { TestRef } from '../suite/suite.ts';

export interface EstimatedTest {
  id: string;
  ms: number;
}

export interface TestReport {
  id: string;
  /** Undefined if the attempt was interrupted, or is to be retried. */
  outcome?: Outcome;
  /** Whether this attempt's status is not the one that the test expects. */
  failed: boolean;
  retry: number;
  durationMs: number;
  errors: TestError[];
  /** For a timeout: where the test was. */
  timesOut?: string;
  /** The keys of the quarantine's entries whose errors the attempt had before its secrets were masked. */
  quarantinedKeys?: string[];
}

/** What the display is told. It has one line for each task, which `task` names. */
export type ProgressEvent =
  | { type: 'planned'; tests?: number; shards: number; workers: number; apiSlots?: number; job?: ShardPosition }
  | { type: 'assigned'; task: string; workers: number; tests: EstimatedTest[] }
  /** Tests that wait in a queue for any task. */
  | { type: 'queued'; tests: EstimatedTest[] }
  | { type: 'test-began'; task: string; test: TestRef }
  | ({ type: 'test-ended'; task: string; test: TestRef } & Omit<TestReport, 'id'>)
  | { type: 'task-ended'; task: string }
  | { type: 'output'; stream: 'stdout' | 'stderr'; text: string; raw?: boolean }
  | { type: 'error'; error: TestError }
  /** `isOwned` is true if one of the user's reporters prints the run's progress, so that we must not. */
  | { type: 'terminal'; isOwned: boolean }
  | { type: 'notice'; message: string };
