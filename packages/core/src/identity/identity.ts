// What one job ran, as one value that is made from its manifest and then only read. `relate` compares two of them.

import type { JobOrigin, Manifest, Revision, ShardPosition } from '../records/manifest.ts';
import type { Recording } from '../records/results.ts';

/** The part of a manifest that says what its job ran. A starting command knows it before any test has run. */
export type JobRecord = Pick<
  Manifest,
  'format' | 'kind' | 'run' | 'job' | 'selection' | 'lastFailed' | 'shard' | 'environment' | 'revision' | 'plan'
>;

export interface Identity {
  /** The format of the manifest, which says how much was recorded. It is 0 for a blob of plain Playwright. */
  format: number;
  what: Omit<Revision, 'branch' | 'base'>;
  how: Pick<JobOrigin, 'label' | 'config' | 'args'> & {
    os: string;
    tags: readonly string[];
    use?: readonly string[];
    target?: string;
    lenientFlags: readonly string[];
    selection?: string;
    suiteDigest?: string;
  };
  where: Omit<JobOrigin, 'label' | 'config' | 'args'> & {
    kind?: Manifest['kind'];
    run?: string;
    attempt: number;
    shard?: ShardPosition;
    /** The id of the command, and how often it had run before within its CI step. */
    command?: string;
    repeat: number;
    /** True if neither a CI system nor the user named the run. */
    isByHand: boolean;
    lastFailed: boolean;
    rerunOf?: readonly string[];
  };
  /**
   * Set in a merge if a rival ran the same shard in the same attempt, as the rows of a matrix do that differ in a
   * variable. Twins are rivals that no recorded trait tells apart, and `count` includes this job.
   */
  twins?: { index: number; count: number };
  /** Set in a merge if two commands of its CI job ran one test in the same attempt, and so are rows of a matrix. */
  hasRivals?: boolean;
  /** Set in a merge for a `--last-failed` job if the merge also has a whole run from its own CI job and place. */
  hasOwnFirstRun?: boolean;
}

export function identityOf(record: JobRecord): Identity {
  const { format, kind, run, job, selection, lastFailed, shard, environment, revision = {}, plan } = record;
  const { label, config, args, use, target, lenientFlags = [] } = job ?? {};
  const { pipeline, ciJob, step, stepRun, place, blobName, attemptFrom, isOnCi, id, repeat = 0, rerunOf } = job ?? {};
  const { os, tags } = environment;
  // A local run that is given no run id uses the id of its command.
  const isByHand = pipeline === undefined && (run.id === undefined || run.id === id);
  const inPipeline = { pipeline, ciJob, step, stepRun, place, blobName, attemptFrom, isOnCi };
  return {
    format,
    what: revision,
    how: { label, config, args, os, tags, use, target, lenientFlags, selection, suiteDigest: plan?.suiteDigest },
    where: {
      ...inPipeline,
      kind,
      run: run.id,
      attempt: run.attempt,
      shard,
      command: id,
      repeat,
      isByHand,
      lastFailed,
      rerunOf,
    },
  };
}

/** A blob of plain Playwright says only on which system it ran, with which tags, and as which shard. */
export function identityOfRecording({ manifest, os, tags, shard }: Recording): Identity {
  if (manifest) return identityOf({ ...manifest, shard, environment: { ...manifest.environment, os, tags } });
  return {
    format: 0,
    what: {},
    how: { os, tags, lenientFlags: [] },
    where: { attempt: 1, shard, repeat: 0, isByHand: true, lastFailed: false },
  };
}

/** True for a runner of a shared queue. */
export const isRunner = ({ where }: Identity): boolean => where.kind === 'queue';

export const isSameShard = (a: Identity, b: Identity): boolean => a.where.shard?.index === b.where.shard?.index;

/** True if two jobs chose the same tests, however their flags were spelt, or had the same config and filters. */
export function choseAlike({ how: a }: Identity, { how: b }: Identity): boolean {
  return a.selection === b.selection || (a.suiteDigest !== undefined && a.suiteDigest === b.suiteDigest);
}
