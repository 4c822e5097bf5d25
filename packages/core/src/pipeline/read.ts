// Turns manifests of every format into jobs. What an older format lacks is decided here, and nowhere else.

import { compareText } from '../collections.ts';
import type { JobIdentity, JobOrigin, JobRecord, Manifest, TreeChange } from '../records/manifest.ts';
import type { Recording } from '../records/results.ts';
import { endOfJob, startOfJob } from '../records/times.ts';
import { projectsOf, supportOf } from '../suite/suite.ts';
import type { Code, FailuresOnly, Job, RecordedJob, TryKind } from './job.ts';
import type { Purpose } from './purpose.ts';
import type { Traits } from './traits.ts';

/** From this format on, a manifest records the config, the uncommitted files and the commit that was checked out. */
const KNOWS_CHECKOUT = 3;

/** The jobs of a merge, in an order that depends on the recordings alone and never on how they were named or found. */
export function readJobs<R extends Recording>(recordings: readonly R[]): RecordedJob<R>[] {
  return recordings.toSorted(compareRecordings).map((recording) => {
    const job = jobOfRecording(recording);
    const writes = [...job.code.writes, ...writesOfFormat3(recording, recordings)];
    return { ...job, code: { ...job.code, writes }, recording, support: supportIn(recording) };
  });
}

export function jobOfRecording({ manifest, os, tags, shard }: Recording): Job {
  const environment = { machine: '', pid: 0, ...manifest?.environment, os, tags };
  if (manifest) return jobOf({ ...manifest, shard, environment });
  const plain = { format: 1, kind: 'job', run: { attempt: 1 }, selection: '', lastFailed: false } as const;
  return { ...jobOf({ ...plain, shard, environment }), mode: 'plain', selection: undefined };
}

export function jobOf(record: JobRecord): Job {
  const { format, kind, run, job, selection, shard, plan } = record;
  // A local run that is given no run id uses the id of its command.
  const hasRunId = job?.pipeline !== undefined || (run.id !== undefined && run.id !== job?.id);
  return {
    traits: traitsOf(record),
    purpose: purposeOf(job),
    mode: kind,
    try: tryOf(record),
    attempt: run.attempt,
    attemptFrom: job?.attemptFrom,
    command: job?.id,
    repeat: job?.repeat ?? 0,
    shard,
    place: job?.place,
    selection,
    suiteDigest: plan?.suiteDigest,
    hasRunId,
    isManual: !hasRunId && !job?.isOnCi,
    hasFixedTarget: format < KNOWS_CHECKOUT,
    servers: job?.servers ?? [],
    lenientFlags: job?.lenientFlags ?? (format < KNOWS_CHECKOUT ? undefined : []),
    code: codeOf(record),
  };
}

/** Returns what a job's run was for. Format 3 has no `purpose`, and marks a burn-in by its `burnIn` count. */
export const purposeOf = (job: JobIdentity | undefined): Purpose =>
  job?.purpose ?? (job?.burnIn === undefined ? 'suite' : 'burn-in');

/** The setup and teardown projects of a recording. */
export function supportIn({ projects, tests, manifest }: Recording): Set<string> {
  return new Set([...supportOf(projects, projectsOf(tests)), ...(manifest?.plan?.support ?? [])]);
}

function traitsOf({ run, job, environment, revision }: JobRecord): Traits {
  // Format 1 has no `job`, and so does not say where it ran. In later formats, a field that is absent has no value.
  const known = (value: string | undefined): string | undefined => job && (value ?? '');
  return {
    commit: revision?.commit ?? '',
    pipeline: known(job?.pipeline),
    workflow: job && workflowOf(job),
    run: run.id ?? '',
    os: environment.os,
    label: job?.label ?? '',
    tags: environment.tags ?? [],
    config: job?.config,
    use: job?.use,
    args: known(job?.args),
    target: known(job?.target),
    ciJob: known(job?.ciJob),
    step: known(job?.step),
    stepRun: known(job?.stepRun),
    place: known(job?.place?.index.toString()),
    blobName: known(job?.blobName),
    blobStem: known(job?.blobName?.replace(/\d+/g, '')),
  };
}

/**
 * Returns the job's workflow. Jenkins names a build `jenkins-JOB-NUMBER`, so there it can be read from the pipeline's
 * id, even in blobs before format 4.
 */
export const workflowOf = ({ workflow, pipeline }: JobOrigin): string | undefined =>
  workflow ?? pipeline?.match(/^jenkins-(.+)-\d+$/)?.[1];

function tryOf({ run, job, lastFailed }: JobRecord): TryKind {
  if (lastFailed || job?.rerunOf) {
    const source = !lastFailed ? 'blobs' : job?.rerunOf ? 'own-last-run' : 'last-run';
    return { kind: 'failures-only', source, follows: job?.rerunOf ?? [], reliesOn: job?.continues ?? [] };
  }
  if (job?.repeat) return { kind: 'repeat' };
  return { kind: run.attempt > 1 ? 'attempt' : 'first' };
}

/** Writes into a manifest which failures its job runs. Without `only`, the job runs its whole shard. */
export function withFailuresOnly<M extends Pick<Manifest, 'job'>>(
  manifest: M,
  only: FailuresOnly | undefined,
): M & Pick<Manifest, 'lastFailed'> {
  const rerunOf = only && only.source !== 'last-run' ? [...only.follows] : undefined;
  const continues = only?.reliesOn.length ? [...only.reliesOn] : undefined;
  return {
    ...manifest,
    lastFailed: only !== undefined && only.source !== 'blobs',
    job: manifest.job && { ...manifest.job, rerunOf, continues },
  };
}

function codeOf({ format, revision, job }: JobRecord): Code {
  const { changes = '', edits = '', specEdits = '', specs, hasChanges, hasUnreadFiles, writes = [] } = revision ?? {};
  if (format >= KNOWS_CHECKOUT) return { isCheckedOut: true, changes, hasUnreadFiles, edits, specEdits, specs, writes };
  // These formats say only whether there were changes, so no other job can be known to have had the same.
  return { isCheckedOut: false, changes: hasChanges ? `those of ${job?.id}` : '', writes };
}

/**
 * Format 3 does not say how a job left the work tree. It has the time of the last write before the job started. If the
 * job before it was running at that time, the write counts as that job's.
 */
function writesOfFormat3(recording: Recording, all: readonly Recording[]): TreeChange[] {
  const { editedAt, edits = '' } = recording.manifest?.revision ?? {};
  if (editedAt === undefined) return [];
  const previous = all
    .filter((other) => startOfJob(other) < startOfJob(recording))
    .sort((a, b) => startOfJob(a) - startOfJob(b))
    .at(-1);
  const wasRunning = previous && startOfJob(previous) <= editedAt && editedAt <= endOfJob(previous);
  return wasRunning ? [{ from: previous.manifest?.revision?.edits ?? '', to: edits }] : [];
}

function compareRecordings(a: Recording, b: Recording): number {
  const projectOf = (recording: Recording): string => recording.projects.at(-1)?.name ?? '';
  return (
    compareText(a.manifest?.job?.label ?? '', b.manifest?.job?.label ?? '') ||
    compareText(a.tags.join(' '), b.tags.join(' ')) ||
    Number(a.manifest?.lastFailed ?? false) - Number(b.manifest?.lastFailed ?? false) ||
    (a.shard?.index ?? 0) - (b.shard?.index ?? 0) ||
    compareText(projectOf(a), projectOf(b)) ||
    compareText(a.os, b.os) ||
    a.startedAt - b.startedAt ||
    compareText(a.fingerprint, b.fingerprint)
  );
}
