// What the coordinator and a thread of API tests say to each other.

import type { MessagePort } from 'node:worker_threads';
import type { JsonProject } from '@shardwright/blob/events';
import type { RequestSample } from '@shardwright/core/endpoints';
import type { Annotation, TestError } from '@shardwright/core/records/playwright-types';
import type { QuarantineEntry } from '@shardwright/core/records/quarantine';
import type { TestReport } from '@shardwright/core/run/progress';
import type { SuiteTest } from '@shardwright/core/suite/suite';
import type { HttpOptions } from '@shardwright/fixtures/http/types';
import type { Environment } from '@shardwright/system/environment';

export interface ApiProject {
  name: string;
  /** The absolute path of the folder that holds the test files. */
  testDir: string;
  testMatch: string[];
  concurrency: number;
  timeoutMs: number;
  retries: number;
  http: HttpOptions;
}

/** The filters of the command line, as Playwright reads them. */
export interface ApiFilters {
  locations: string[];
  grep?: string;
  grepInvert?: string;
  forbidOnly: boolean;
  repeatEach: number;
  /** If set, not even a test that asks for retries gets any. */
  hasNoRetries: boolean;
}

export interface ApiThreadSettings {
  projects: ApiProject[];
  filters: ApiFilters;
  rootDir: string;
  /** Where the masked copies of attachments go. */
  maskedDir: string;
  /** The tags that the Playwright config gives every test. */
  tags: string[];
  /** The whole environment in which the tests load. */
  env: Environment;
  port: MessagePort;
  /** Shared memory, which can still be read when the thread is stuck or gone. */
  vitals: Int32Array;
}

/**
 * `PULSE` and `RUNNING` are indexes into `vitals`. At `PULSE` is a count that goes up while the event loop turns. At
 * `RUNNING` is 1 + the index of the test whose code is running, or 0 for no test.
 */
export const PULSE = 0;
export const RUNNING = 1;
export const PULSE_MS = 100;

export interface LoadedApi {
  tests: SuiteTest[];
  /** The timeout of each test, in the order of `tests`. */
  timeoutsMs: number[];
  /** Some test is marked `only`. */
  focused: boolean;
  projects: JsonProject[];
  errors: TestError[];
}

export interface Slot {
  workerIndex: number;
  parallelIndex: number;
  partition: number;
}

export type ToApiThread =
  | { type: 'open'; journal: { dir: string; file: number }; env: Environment; quarantined?: readonly QuarantineEntry[] }
  | { type: 'run'; testIds: string[]; slot: Slot }
  /** The answer to `wants-retry`. If `cut` is set, the test gets that annotation and is not retried. */
  | { type: 'rule-on-retry'; id: string; cut?: Annotation }
  | { type: 'stop' };

export type FromApiThread =
  | { type: 'loaded'; loaded: LoadedApi }
  | { type: 'test-began'; id: string }
  /** An attempt has failed, and the test has retries left. The answer is `rule-on-retry`. */
  | { type: 'wants-retry'; id: string; errors: TestError[] }
  | { type: 'test-ended'; report: TestReport; requests: RequestSample[] }
  /** `id` is that of the unit's first test. */
  | { type: 'unit-ended'; id: string }
  | { type: 'output'; stream: 'stdout' | 'stderr'; text: string }
  | { type: 'error'; error: TestError }
  | { type: 'fault'; message: string };
