// What a worker is told of a trial, and what it has seen when the test ends. Times are milliseconds from the test's start.

import type { Location } from '../records/playwright-types.ts';
import type { Condition, Target } from './condition.ts';

export interface WorkerPlan {
  conditions: Condition[];
  /** For a control: all that the conditions need is set up, and nothing is delayed. */
  isControl?: boolean;
  /** The tests that the plan is for. By default it is for all. */
  testIds?: string[];
  /** Whether to list the test's calls and requests. */
  isWatched?: boolean;
  /** Whether to record a trace. By default the config decides. */
  hasTrace?: boolean;
  /** A limit below the test's own timeout, so that a trial that hangs ends sooner. */
  mostMs?: number;
}

/** The first call from one place in the test. A loop that polls has one entry. */
export interface SeenCall extends Target {
  nth: number;
  kind: 'navigation' | 'input' | 'typing' | 'evaluation' | 'sleep' | 'event-wait' | 'other';
  /** Its frames in the user's code, the innermost first. */
  stack: Location[];
  startMs: number;
  endMs: number;
  /** How long the test had made no call before this one. A loop that polls makes calls, and so is not idle. */
  idleMs: number;
  /** The call's timeout, or 0 if it has none. */
  timeoutMs: number;
}

export interface SeenRequest extends Target {
  nth: number;
  /** Playwright's type of resource, such as `fetch` or `script`. */
  type: string;
  startMs: number;
  endMs?: number;
}

export interface Observation {
  testId: string;
  /** For each condition, whether it met anything to delay. */
  applied: boolean[];
  /** True if a request was held until a call, and the test did not make that call while the hold lasted. */
  hasMissedRelease: boolean;
  calls: SeenCall[];
  requests: SeenRequest[];
  /** Absent if the test had no browser. */
  browser?: string;
  /** True if the test controls the page's time through `page.clock`. */
  usesClock: boolean;
  /** True if the plan's limit was below the test's own timeout. */
  isShortened: boolean;
  hasTimeout: boolean;
  expectTimeoutMs: number;
  durationMs: number;
  outputDir: string;
}
