// What the history holds: the recent runs of each test, and a summary of each recent run of a base branch.

import type { Revision } from '../records/manifest.ts';

export type PastOutcome = 'passed' | 'failed' | 'flaky' | 'skipped';

/** What a run tested, and where. All samples of one job share the same origin. */
export interface Origin extends Pick<Revision, 'branch' | 'commit' | 'base' | 'hasChanges'> {
  /** The job's system, label and tags. */
  environment: string;
  /** A digest of all else that can decide whether a test passes at a commit, such as `--update-snapshots`. */
  conditions?: string;
  /**
   * Which tests the job's command chose, as `CONFIG.CONFIG_FILTERS-FILTERS`: digests of the config's path, of the
   * config's filters and of the command line's filters. The last two may be missing. The scope is absent where the same
   * command may choose other tests next time, as with `--last-failed`.
   */
  scope?: string;
}

export interface PastFailure {
  signature: string;
  /**
   * The signature computed without the test's own file and title, so that it survives a move. Set only if the signature
   * depends on those.
   */
  essence?: string;
  /** Equal for failures of one assertion, whatever value it received. */
  assertion?: string;
  /** For a timeout: the step in which the test ran out of time. */
  timesOut?: string;
  /** The start of the error's first line. */
  headline: string;
}

/** One run of one test. Its start time identifies it, so a run that is merged twice counts once. */
export interface Sample {
  startedAt: number;
  durationMs: number;
  outcome: PastOutcome;
  hookMs?: number;
  /** Absent in samples of format 1. */
  origin?: Origin;
  /** The distinct failures of its attempts, in order. For a failed run, older releases kept only the last. */
  failures?: PastFailure[];
  /** The time of all attempts that failed. */
  failedMs?: number;
  /** True if the test failed because the browser or the server was not there. */
  isOutage?: boolean;
}

/** How long a test took for a stretch of its runs on a base branch. A level never changes once it is written. */
export interface Level {
  writtenAt: number;
  ms: number;
  hookMs: number;
  /** The start time and the commit of the level's first run. */
  beganAt: number;
  commit?: string;
}

export interface NamedTest {
  project: string;
  file: string;
  title: string;
  /** A digest of the code in the test's file, by which the file is recognised after a rename. */
  source?: string;
}

export interface TestHistory extends NamedTest {
  /** Oldest first. */
  runs: Sample[];
  /** Oldest first. */
  levels?: Level[];
  /** The base branches that no longer run this test. */
  goneFrom?: string[];
}

/** By test id. */
export type PastTests = ReadonlyMap<string, TestHistory>;

export interface ProjectResults {
  project: string;
  passed: number;
  flaky: number;
  failed: number;
  /** The time of all attempts. */
  testMs: number;
}

/** One complete run of a base branch. Its start time identifies it. */
export interface PastRun {
  startedAt: number;
  origin: Origin;
  /** The time of its slowest job. */
  wallMs: number;
  /** The median, over the run's jobs, of the time in which a job had no test running. */
  overheadMs: number;
  /** The results of each project. Failures that an outage caused are not counted. */
  projects: ProjectResults[];
}

export interface History {
  tests: PastTests;
  /** Oldest first. */
  runs: readonly PastRun[];
}

export const EMPTY_HISTORY: History = { tests: new Map(), runs: [] };

export const HISTORY_LIMITS = {
  runsPerTest: 20,
  /** How many runs of other branches a test keeps when the base branch already has `runsPerTest`. */
  otherRuns: 7,
  baseBranches: 3,
  levelsPerTest: 40,
  tests: 200_000,
  runs: 5000,
  days: 90,
  headlineChars: 120,
} as const;

/** The `conditions` of a run in which something that the tests share was at fault. */
export const MOST_TESTS_FAILED = 'most tests failed';

export const DAY_MS = 86_400_000;

/** Whether the run tested this branch as it was committed. A run with local changes counts for no branch. */
export const isRunOf = (branch: string, { origin }: { origin?: Origin }): boolean =>
  origin?.branch === branch && !origin.hasChanges;

/** True for a run of a base branch, and for one whose branch is not known, as in a project without git. */
export const isBaseRun = (run: { origin?: Origin }): boolean =>
  run.origin?.branch === undefined || isRunOf(run.origin.base, run);

export const isGoneFrom = (base: string, test: TestHistory): boolean => test.goneFrom?.includes(base) ?? false;
