// Works out how recordings relate: which are shards of one run, and which repeat which.

import { compareText, getOrCreate, groupBy } from '../collections.ts';
import { formatShard } from '../manifest.ts';
import type { Recording } from '../results.ts';
import { projectsOf, supportOf } from '../suite.ts';

export interface Job {
  recording: Recording;
  /** Its index among the run's recordings. */
  position: number;
  /** The tags and operating system that set it apart from other jobs with the same tests; else empty. */
  environment: string;
  /** Equal for the shards of one run in one environment, over all attempts. */
  series: string;
  /** The setup and teardown projects, which every shard may run. */
  support: ReadonlySet<string>;
  /** A later attempt has run this job again. */
  superseded: boolean;
}

/** An order that depends on the recordings alone, never on how they were named or found. */
export function compareRecordings(a: Recording, b: Recording): number {
  const projectOf = (recording: Recording): string => recording.projects.at(-1)?.name ?? '';
  return (
    compareText(a.tags.join(' '), b.tags.join(' ')) ||
    Number(a.manifest?.lastFailed ?? false) - Number(b.manifest?.lastFailed ?? false) ||
    (a.shard?.index ?? 0) - (b.shard?.index ?? 0) ||
    compareText(projectOf(a), projectOf(b)) ||
    compareText(a.os, b.os) ||
    a.startedAt - b.startedAt ||
    compareText(a.fingerprint, b.fingerprint)
  );
}

export function nameOfJob({ recording }: Pick<Job, 'recording'>): string {
  const { shard, source } = recording;
  return shard && shard.total > 1 ? `shard ${formatShard(shard)} (${source})` : source;
}

export function relateJobs(recordings: readonly Recording[]): Job[] {
  const jobs = recordings.map((recording, position): Job => {
    const support = supportOf(recording.projects, projectsOf(recording.tests));
    return { recording, position, support, environment: '', series: '', superseded: false };
  });
  separateBy(jobs, (recording) => recording.tags.join(' '));
  separateBy(jobs, (recording) => `@${recording.os}`);
  for (const job of jobs) {
    const { manifest, shard } = job.recording;
    const origin = manifest ? [manifest.selection, manifest.run.id] : [shard?.total];
    job.series = JSON.stringify([job.environment, ...origin]);
  }
  for (const series of groupBy(jobs, (job) => job.series).values()) {
    for (const job of series) job.superseded = series.some((other) => replaces(other, job));
  }
  return jobs;
}

/**
 * Shards of one run may sit on different systems or carry different tags. Such a trait only marks
 * a separate environment where the same test, or the same shard, turns up with two values of it.
 */
function separateBy(jobs: Job[], traitOf: (recording: Recording) => string): void {
  if (new Set(jobs.map((job) => traitOf(job.recording))).size < 2) return;
  const seen = new Map<string, string>();
  const clashes = jobs.some(({ recording, support, environment }) => {
    const trait = traitOf(recording);
    const claims = recording.tests.filter((test) => !support.has(test.project)).map((test) => test.id);
    if (recording.shard) claims.push(`${recording.manifest?.selection} ${formatShard(recording.shard)}`);
    return claims.some((claim) => getOrCreate(seen, `${environment}\0${claim}`, () => trait) !== trait);
  });
  if (clashes) for (const job of jobs) job.environment = `${job.environment} ${traitOf(job.recording)}`.trim();
}

export const attemptOf = (job: Job): number => job.recording.manifest?.run.attempt ?? 1;

function replaces(later: Job, earlier: Job): boolean {
  return attemptOf(later) > attemptOf(earlier) && later.recording.shard?.index === earlier.recording.shard?.index;
}

/** Whether the results that `later` has for a test are retries of those in `earlier`. */
export function retries(later: Job, earlier: Job, project: string, foldReruns: boolean): boolean {
  const [ours, theirs] = [later.recording.manifest, earlier.recording.manifest];
  const sameShard = later.recording.shard?.index === earlier.recording.shard?.index;
  const sameRun = ours?.run.id !== undefined && ours.run.id === theirs?.run.id;
  // Each shard runs a setup project for itself, so only the same shard can retry it.
  if (sameRun && attemptOf(later) > attemptOf(earlier)) {
    return !later.support.has(project) || (sameShard && later.series === earlier.series);
  }
  if (later.series === earlier.series && (ours || !sameShard)) return false;
  return foldReruns || Boolean(ours?.lastFailed || theirs?.lastFailed);
}
