// Which blobs of an earlier attempt a command may rely on. A pass that it takes from them is never run again,
// so in doubt the answer is none.

import { formatShard, type JobIdentity, type Manifest } from '../records/manifest.ts';
import type { Recording } from '../records/results.ts';
import { relateJobs } from '../verdict/jobs.ts';
import { continuedBy, identityOf } from '../verdict/reruns.ts';
import { shortCommit } from '../wording.ts';

/** What the manifest of the starting command will say. */
export type Own = Pick<Manifest, 'kind' | 'run' | 'job' | 'selection' | 'shard' | 'environment' | 'revision' | 'plan'>;

/** `why` completes the sentence "The whole shard runs, because …". */
export type Trust = { recordings: Recording[] } | { why: string };

type Check = [fits: (old: Manifest) => boolean, why: (old: Manifest) => string];

const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);
const labelOf = ({ job }: Own): string => (job?.label === undefined ? 'no label' : `the label "${job.label}"`);

/** Rows of a matrix and steps of a job may run the same tests, and differ in a variable that we cannot see. */
function isSameCiJob(old: Manifest, own: Own): boolean {
  const agree = (traitOf: (job?: JobIdentity) => unknown): boolean =>
    traitOf(old.job) === undefined || traitOf(own.job) === undefined || traitOf(old.job) === traitOf(own.job);
  const isSameRun = old.run.id === own.run.id;
  const isRaisedByHand = own.job?.attemptFrom === 'user' && old.run.attempt < own.run.attempt;
  return (
    agree((job) => job?.place?.index) &&
    agree((job) => job?.ciJob) &&
    agree((job) => job?.blobName?.replace(/\d+/g, '')) &&
    (isRaisedByHand || agree((job) => job?.step)) &&
    (!isSameRun ||
      old.run.attempt < own.run.attempt ||
      (old.run.attempt === own.run.attempt && agree((job) => job?.stepRun)))
  );
}

/** Blobs that fail one of these are another job's, which a download of all artifacts may well hold. */
function identityChecks(own: Own): Check[] {
  const surroundingsOf = ({ environment, job }: Own): unknown => [
    environment.os,
    environment.tags,
    job?.target,
    job?.args,
  ];
  const shard = own.kind === 'job' ? own.shard : undefined;
  return [
    [({ job }) => job !== undefined, () => 'the blobs are from a release that did not record whose they are'],
    [
      (old) => !shard || (old.kind === 'job' && isSame(old.shard, shard)),
      (old) =>
        old.shard?.total === shard?.total
          ? `no blob is that of shard ${shard && formatShard(shard)}`
          : 'the blobs are of another plan',
    ],
    [
      (old) => old.job?.label === own.job?.label,
      (old) => `the blobs have ${labelOf(old)}, and this run has ${labelOf(own)}`,
    ],
    [
      (old) => isSame(surroundingsOf(old), surroundingsOf(own)),
      () => 'the blobs are from another system, or have other tags, arguments or another baseURL',
    ],
    [
      // A run that is started by hand may take up any run. A new run of a pipeline must run its tests itself.
      (old) => own.run.id === undefined || old.run.id === undefined || old.run.id === own.run.id,
      (old) => `the blobs are of run ${old.run.id}, and this is run ${own.run.id}`,
    ],
    [(old) => isSameCiJob(old, own), () => 'the blobs are from another job or step of the pipeline'],
    [
      (old) => old.selection === own.selection || old.plan?.suiteDigest === own.plan?.suiteDigest,
      () => 'the blobs are of another plan, with other tests',
    ],
  ];
}

function contentChecks({ revision, plan, kind, job }: Own): Check[] {
  const lenientOnlyIn = (old: Manifest): string[] =>
    old.job?.lenientFlags?.filter((flag) => !job?.lenientFlags?.includes(flag)) ?? [];
  const named = (commit: string | undefined): string =>
    commit ? `commit ${shortCommit(commit)}` : 'an unknown commit';
  return [
    [
      (old) => old.revision?.commit === revision?.commit,
      (old) => `the blobs are of ${named(old.revision?.commit)}, and this is ${named(revision?.commit)}`,
    ],
    [() => !revision?.hasChanges, () => 'this checkout has uncommitted changes'],
    [(old) => !old.revision?.hasChanges, () => 'the earlier attempt ran with uncommitted changes'],
    [(old) => lenientOnlyIn(old).length === 0, (old) => `the earlier attempt ran with ${lenientOnlyIn(old).join(' ')}`],
    [(old) => old.plan !== undefined, () => 'the earlier attempt did not get as far as its tests'],
    [
      (old) => old.plan?.suiteDigest === plan?.suiteDigest && (kind !== 'job' || old.plan?.digest === plan?.digest),
      () => 'the blobs are of another plan',
    ],
    [(old) => old.revision?.specs === revision?.specs, () => 'the spec files have changed since the earlier attempt'],
  ];
}

/** A job picks its own blobs out of `earlier`. A local run is merged with all of them, so all must fit. */
export function trustedOf(own: Own, earlier: readonly Recording[]): Trust {
  let found = earlier.flatMap((recording) =>
    recording.manifest && !recording.manifest.lastFailed ? { recording, old: recording.manifest } : [],
  );
  if (!found[0] || (own.kind !== 'job' && earlier.some(({ manifest }) => !manifest)))
    return { why: 'the blobs are from plain Playwright or from --last-failed, and do not say what was planned' };
  for (const [fits, why] of identityChecks(own)) {
    const [fitting, misfit] = [found.filter(({ old }) => fits(old)), found.find(({ old }) => !fits(old))];
    if (misfit && (fitting.length === 0 || own.kind !== 'job')) return { why: why(misfit.old) };
    found = fitting;
  }
  const jobs = relateJobs(found.map(({ recording }) => recording));
  const current = jobs.filter((job) => !job.superseded);
  for (const [fits, why] of contentChecks(own)) {
    const misfit = current.find(({ recording: { manifest } }) => manifest && !fits(manifest));
    if (misfit?.recording.manifest) return { why: why(misfit.recording.manifest) };
  }
  if (current.some((job) => continuedBy(job, jobs).includes(undefined)))
    return { why: 'the blobs rely on a still earlier attempt, whose blob is not among them' };
  const firsts = current.filter((job) => !identityOf(job)?.rerunOf);
  if (own.kind === 'job' && firsts.length !== 1) return { why: 'the blobs are of several runs of this shard' };
  return { recordings: current.map(({ recording }) => recording) };
}
