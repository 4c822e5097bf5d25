// What one job ran, as a value that `read.ts` makes from a manifest of any format, so that no rule has to check the
// format. Fields that are the same in every format, such as the plan, are read from the recording itself.

import { formatShard, type Manifest, type ShardPosition, type TreeChange } from '../records/manifest.ts';
import type { Recording } from '../records/results.ts';
import type { Purpose } from './purpose.ts';
import { conflictingTrait, type Traits } from './traits.ts';

/** Why a job ran, as seen from its shard. */
export type TryKind =
  | { kind: 'first' }
  /** The CI system or the user has raised the attempt, and the whole shard runs again. */
  | { kind: 'attempt' }
  /** The same command runs again within one CI step, as it does under a retry action. */
  | { kind: 'repeat' }
  | FailuresOnly;

export interface FailuresOnly {
  kind: 'failures-only';
  /**
   * Where the failures come from.
   *
   * - `last-run`: `--last-failed` takes those of a whole run. Sibling jobs may split them.
   * - `own-last-run`: `--last-failed` takes those of this job's own shard.
   * - `blobs`: `--rerun-from` takes what the blobs of an earlier attempt have left.
   */
  source: 'last-run' | 'own-last-run' | 'blobs';
  /** The commands in which the tests failed, as far as they are known. */
  follows: readonly string[];
  /**
   * The earlier executions whose passes this job relies on, and does not run again. A merge without their blobs is
   * incomplete.
   */
  reliesOn: readonly string[];
}

/** What a job knows of the files that it tested, beyond the commit. Each digest is empty if there are no such files. */
export interface Code {
  /** False if the commit is only what the CI system announced, which need not be what was checked out. */
  isCheckedOut: boolean;
  /** A digest of all uncommitted files when the job started. */
  changes: string;
  /** True if `changes` knows some files only by their size, so that an equal digest proves nothing. */
  hasUnreadFiles?: boolean;
  /** A digest of the uncommitted edits to tracked files. Absent if the blob does not say. */
  edits?: string;
  /** A digest of the uncommitted files that hold tests. */
  specEdits?: string;
  /** A digest of the spec files, where git knows nothing of them. */
  specs?: string;
  /** How `edits` changed while this job, or one whose blob it replaced, was running. */
  writes: readonly TreeChange[];
}

export interface Job {
  readonly traits: Traits;
  readonly purpose: Purpose;
  /** `plain` means a blob of plain Playwright, which records only its operating system, its tags and its shard. */
  readonly mode: Manifest['kind'] | 'plain';
  readonly try: TryKind;
  /** The attempt of the run, counted from 1. */
  readonly attempt: number;
  readonly attemptFrom?: 'ci' | 'user';
  /** A random id that each command draws. Only the shards of one local run, and the repeats of a command, share one. */
  readonly command?: string;
  /** How often the command had run before within its CI step. */
  readonly repeat: number;
  readonly shard?: ShardPosition;
  /** The job's place in its CI matrix. */
  readonly place?: ShardPosition;
  /** A digest of the config and the filters by which the job chose its tests. */
  readonly selection?: string;
  /** A digest of the tests that the job chose, over all shards. */
  readonly suiteDigest?: string;
  /** True if a CI system or the user has named the run. */
  readonly hasRunId: boolean;
  /**
   * True if a person started the job, with no run id. Only then do changed files mean that someone edited them, because
   * builds on CI write files too.
   */
  readonly isManual: boolean;
  /** True if the blob records too little for the job to be recognised in a later attempt that has another `baseURL`. */
  readonly hasFixedTarget: boolean;
  /** The host and port of each `baseURL`, local ones too. */
  readonly servers: readonly string[];
  /** The flags under which a test may pass that would fail without them. Absent if the blob does not say. */
  readonly lenientFlags?: readonly string[];
  readonly code: Code;
}

export interface RecordedJob<R extends Recording = Recording> extends Job {
  readonly recording: R;
  /** The setup and teardown projects, which every shard may run. */
  readonly support: ReadonlySet<string>;
}

export const isRunner = ({ mode }: Job): boolean => mode === 'queue';

const sourceOf = (job: Job): FailuresOnly['source'] | undefined =>
  job.try.kind === 'failures-only' ? job.try.source : undefined;

export const isLastFailed = (job: Job): boolean => sourceOf(job) === 'last-run' || sourceOf(job) === 'own-last-run';

/** True for a job that runs only what its own shard has left, and so shares no plan with sibling jobs. */
export const runsOwnFailures = (job: Job): boolean => sourceOf(job) === 'own-last-run' || sourceOf(job) === 'blobs';

export const followedCommands = (job: Job): readonly string[] =>
  job.try.kind === 'failures-only' ? job.try.follows : [];

/**
 * Whether `job` records that it runs the failures of `earlier` again, or those of a command that `earlier` also
 * followed up.
 */
export const isFollowUpOf = (job: Job, earlier: Job): boolean =>
  followedCommands(job).some((id) => id === earlier.command || followedCommands(earlier).includes(id));

export const reliedOn = (job: Job): readonly string[] => (job.try.kind === 'failures-only' ? job.try.reliesOn : []);

/** Returns an id for one execution of a command, which tells its repeats within a CI step apart. */
export const executionOf = ({ command, repeat }: Job): string => `${command}.${repeat}`;

/** True if two jobs had the same config and filters, or chose the same tests however their flags were spelt. */
export const choseSameTests = (a: Job, b: Job): boolean =>
  a.selection === b.selection || (a.suiteDigest !== undefined && a.suiteDigest === b.suiteDigest);

export const areOfDifferentCommits = (a: Job, b: Job): boolean =>
  (a.code.isCheckedOut || b.code.isCheckedOut) && conflictingTrait(a, b, ['commit']) !== undefined;

/**
 * The changes that a job's tests made to tracked files. There are none under `--update-snapshots`, because the user
 * asked for those writes, and so they count as the user's edits.
 */
export const ownWritesOf = ({ lenientFlags = [], code }: Job): readonly TreeChange[] =>
  lenientFlags.some((flag) => flag.startsWith('--update-snapshots')) ? [] : code.writes;

/** The ids of a job's tests, less those of setup and teardown projects. */
export const mainIdsOf = ({ recording, support }: RecordedJob): string[] =>
  recording.tests.filter((test) => !support.has(test.project)).map((test) => test.id);

export function nameOfJob({ recording: { shard, source } }: RecordedJob): string {
  return shard && shard.total > 1 ? `shard ${formatShard(shard)} (${source})` : source;
}
