// The events that go into `step`, and the commands that come out. A "process" is a Playwright process or a thread of
// API tests, and `task` is an index into the run's tasks. A command marked "Answered by" gets exactly one such event.

import type { Manifest, ShardPosition, Stop } from '../records/manifest.ts';
import type { Annotation, RunStatus, TestError } from '../records/playwright-types.ts';
import type { Quarantine } from '../records/quarantine.ts';
import type { SuiteTest } from '../suite/suite.ts';
import type { Layout } from './layout.ts';
import type { ProgressEvent, TestReport } from './progress.ts';
import type { QueueItem } from './queue-items.ts';
import type { TaskLayout } from './task-layout.ts';

export interface RunPlan {
  layout: Layout;
  /** Set where this command is one job of a plan. */
  job?: ShardPosition;
  /** The value of `maxFailures`, for all projects without a limit of their own. 0 is no limit. */
  maxFailures: number;
  /** The projects with a `maxFailures` of their own. Their failures count against that limit, and not the run's. */
  projectMaxFailures: ReadonlyMap<string, number>;
  failOnFlakyTests: boolean;
  /**
   * After `count` tests have failed their last retry with the same cause, further failures with that cause get no
   * retry.
   */
  retryCutoff?: { count: number; rootDir: string };
  /**
   * Set if any test is quarantined. `cap` is the most failures that the quarantine may mute, and `named` has the ids of
   * the tests that it names.
   */
  quarantine?: { rules: Quarantine; rootDir: string; cap: number; named: ReadonlySet<string> };
}

/** A process that went away without reporting the end of its run. */
export interface Death {
  kind: 'died';
  /** For a Playwright process, the signal or exit code. For a thread, words that complete the sentence "The test …". */
  how: string;
  /** False if the process quit by itself, as it does for a config that throws. */
  isAbrupt: boolean;
  /** Tests that workers had begun. A test can kill its process before the process has reported it. */
  lastBegun?: readonly string[];
  /** The test whose code was running, where that is known. */
  culprit?: string;
}

export type ProcessEnd = { kind: 'ended'; status: RunStatus } | Death;

export type ClaimResult =
  /** `lostRunners` counts the runners that were lost while they held this work. */
  | { kind: 'granted'; item: QueueItem; lostRunners: number }
  /** `mayReturn` is true while some runner of a shared queue holds work of the project, and so could lose it. */
  | { kind: 'none'; mayReturn: boolean }
  /** Another runner has reached `maxFailures`. */
  | { kind: 'withheld'; reason: string }
  | { kind: 'partitions-lost' };

/** Whether the queue took a result. It is `unknown` if the queue went away before it answered. */
export type Acceptance = 'accepted' | 'rejected' | 'unknown';

export type ProcessEvent =
  /** The process has loaded the suite, and waits for `assign`. */
  | { type: 'loaded' }
  | { type: 'began' }
  | { type: 'test-began'; id: string }
  /** A retry must run with no other test on this machine. The process holds it back until `go-alone`. */
  | { type: 'wants-isolation' }
  /** An attempt has failed, and the test has retries left. The process waits for `rule-on-retry`. */
  | { type: 'wants-retry'; id: string; errors: TestError[] }
  /** If the test has failed its last retry, a Playwright process then waits for `resume`. */
  | { type: 'test-ended'; report: TestReport }
  /** A Playwright worker is free, and the project's group at `position` is next. The process waits for `give`. */
  | { type: 'worker-free'; project: string; position: number; nowMs: number }
  /** An API project has a free slot, which stays free until `give`. */
  | { type: 'slot-free'; project: string }
  /**
   * An error outside any test. A Playwright process has already put it into the journal. For a thread of API tests, the
   * coordinator must do that.
   */
  | { type: 'error'; error: TestError }
  /** Results can no longer be recorded or trusted, as with a full disk. */
  | { type: 'fault'; message: string }
  | { type: 'server-died'; command: string; how: string }
  | { type: 'exited'; end: ProcessEnd };

export type QueueEvent =
  | { type: 'claimed'; claimId: number; project: string; result: ClaimResult }
  | { type: 'locked'; claimId: number; isGranted: boolean }
  | { type: 'completed'; claimId: number; acceptance: Acceptance }
  | { type: 'failure-counted'; project: string; count: number }
  | { type: 'timer' };

export type RunEvent =
  | { type: 'start' }
  /** There is no plan if the suite did not load. */
  | { type: 'planned'; plan?: RunPlan }
  /** An orderly stop: running tests are interrupted, and teardowns still run. */
  | { type: 'stop'; stop: Stop }
  /** Every process ends at once, with no teardown. */
  | { type: 'kill'; stop: Stop }
  | { type: 'queue-lost'; message: string }
  | { type: 'host-server-died'; command: string; how: string }
  | { type: 'closed'; isSuiteBroken: boolean }
  | { type: 'sealed' }
  | ({ task: number } & (ProcessEvent | QueueEvent));

export interface Assignment {
  layout: TaskLayout;
  tests: readonly SuiteTest[];
  /** Every test that the task has had so far. The process must not ask the queue for these tests again. */
  knownIds: string[];
  /** The tests are suspected of crashes, so they run one at a time, with nothing beside them. */
  isAlone: boolean;
}

export type ProcessCommand =
  | { type: 'assign'; assignment: Assignment }
  /**
   * `positions` are the dispatch groups that the process may run. It must pass over any group before `skipBefore` that
   * it was never granted, because another task runs that group.
   */
  | { type: 'give'; project: string; tests: readonly SuiteTest[]; positions: readonly number[]; skipBefore: number }
  /** No further test of these projects may start. */
  | { type: 'withhold'; projects: string[] }
  | { type: 'resume' }
  /** With `cut`, the test gets that annotation and no further retry. */
  | { type: 'rule-on-retry'; id: string; cut?: Annotation }
  | { type: 'go-alone' }
  | { type: 'stop' };

/** What a shard's manifest says of how the shard ended. */
export interface ShardEnd extends Pick<Manifest, 'stop' | 'withheld' | 'unconfirmed'> {
  /**
   * The suite failed to load after the plan was made. As in plain Playwright, that is an error of the run, and the
   * planned tests do not count as missing.
   */
  isPlanVoid?: boolean;
}

export type Command =
  /** Loads the suite and lays the run out. Answered by `planned`. */
  | { type: 'plan' }
  | { type: 'abort-planning' }
  /** Answered, in the end, by `exited`. */
  | { type: 'start-process'; task: number; layout: TaskLayout }
  | { type: 'tell-process'; task: number; command: ProcessCommand }
  | { type: 'kill-processes'; reason: string }
  /** Answered by `claimed`. */
  | { type: 'claim'; task: number; claimId: number; project: string }
  /** Answered by `locked`. */
  | { type: 'lock'; task: number; claimId: number }
  | { type: 'unlock'; claimId: number }
  /** Answered by `completed`. `settled` has the tests that a later attempt of the run may leave out. */
  | { type: 'complete'; task: number; claimId: number; passed: boolean; settled: string[] }
  | { type: 'hand-back'; claimId: number }
  /** Answered by `failure-counted`. All projects that share a limit count under one `counter`. */
  | { type: 'count-failure'; task: number; project: string; counter: string }
  | { type: 'announce-withheld'; projects: string[]; reason: string }
  /** The setup or teardown projects have results that a shared queue should keep. */
  | { type: 'store-setup-and-teardown'; teardownFailed: boolean }
  /** Answered by `timer`. */
  | { type: 'set-timer'; task: number; ms: number }
  /** Lists these tests in a shard's manifest, so that a merge expects a result for each in that blob. */
  | { type: 'add-to-blob'; shard: number; tests: readonly SuiteTest[] }
  /** Records a result that no worker could report, such as that of a test which crashed its process. */
  | { type: 'record-result'; shard: number; id: string; status: 'failed' | 'skipped'; errors: TestError[] }
  | { type: 'record-errors'; shard: number; errors: readonly TestError[] }
  /** Runs the global teardown, and stops the web servers. Answered by `closed`. */
  | { type: 'close' }
  /** Answered by `sealed`. */
  | { type: 'seal'; ends: ShardEnd[] }
  | { type: 'show'; event: ProgressEvent };
