// Sorts recordings into runs: which are shards of one run, and which a later attempt has replaced.

import { compareText, getOrCreate, groupBy, unique } from '../collections.ts';
import { formatShard } from '../records/manifest.ts';
import type { Recording } from '../records/results.ts';
import { projectsOf, supportOf } from '../suite/suite.ts';
import { attemptOf, countRivals, replaces } from './reruns.ts';

export interface Job {
  recording: Recording;
  /** Its index among the run's recordings. */
  position: number;
  /** The job's label, and the tags and operating system that set it apart from other jobs with the same tests. */
  marks: string[];
  /** The marks as one text. A result in one environment never stands for a result in another. */
  environment: string;
  /** Equal for the shards of one run in one environment, over all attempts. */
  series: string;
  /** The setup and teardown projects, which every shard may run. */
  support: ReadonlySet<string>;
  /** Another job ran the same shard in the same attempt, as the rows of a matrix do that differ in a variable. */
  hasRival: boolean;
  /**
   * Twins are rivals that no recorded trait tells apart. `index` is this job's number among its twins, and `count`
   * includes this job.
   */
  twin: { index: number; count: number };
  /** A later attempt has run this job again. */
  superseded: boolean;
}

/** An order that depends on the recordings alone, never on how they were named or found. */
export function compareRecordings(a: Recording, b: Recording): number {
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

export function nameOfJob({ recording }: Pick<Job, 'recording'>): string {
  const { shard, source } = recording;
  return shard && shard.total > 1 ? `shard ${formatShard(shard)} (${source})` : source;
}

/** A job's label as reports show it, which is as a tag. */
export function labelTags({ manifest }: Recording): string[] {
  return manifest?.job?.label === undefined ? [] : [`@${manifest.job.label}`];
}

export function relateJobs(recordings: readonly Recording[]): Job[] {
  const jobs = recordings.map((recording, position): Job => {
    const support = new Set([
      ...supportOf(recording.projects, projectsOf(recording.tests)),
      ...(recording.manifest?.plan?.support ?? []),
    ]);
    const marks = labelTags(recording);
    const alone = { hasRival: false, twin: { index: 0, count: 1 }, superseded: false };
    return { recording, position, support, marks, environment: marks.join(' '), series: '', ...alone };
  });
  separateBy(jobs, (recording) => recording.tags);
  separateBy(jobs, (recording) => [`@${recording.os}`]);
  formSeries(jobs);
  for (const series of groupBy(jobs, (job) => job.series).values()) {
    for (const sameShard of groupBy(series, ({ recording }) => recording.shard?.index).values()) {
      for (const rivals of groupBy(sameShard, attemptOf).values()) countRivals(rivals);
      for (const job of sameShard) job.superseded = sameShard.some((other) => replaces(other, job));
    }
  }
  return jobs;
}

/**
 * Shards of one run may sit on different systems or carry different tags. Such a trait only marks
 * a separate environment where the same test, or the same shard, turns up with two values of it.
 */
function separateBy(jobs: Job[], marksOf: (recording: Recording) => string[]): void {
  const traitOf = (recording: Recording): string => marksOf(recording).join(' ');
  if (unique(jobs.map((job) => traitOf(job.recording))).length < 2) return;
  const seen = new Map<string, string>();
  const clashes = jobs.some(({ recording, support, environment }) => {
    const trait = traitOf(recording);
    const claims = recording.tests.filter((test) => !support.has(test.project)).map((test) => test.id);
    if (recording.shard) claims.push(`${recording.manifest?.selection} ${formatShard(recording.shard)}`);
    return claims.some((claim) => getOrCreate(seen, `${environment}\0${claim}`, () => trait) !== trait);
  });
  for (const job of clashes ? jobs : []) {
    job.marks.push(...marksOf(job.recording));
    job.environment = job.marks.join(' ');
  }
}

/**
 * Jobs form one series if they chose the same tests, however their flags were spelled, or if they had the same config
 * and filters.
 */
function formSeries(jobs: readonly Job[]): void {
  const links = new Map<string, string>();
  const rootOf = (key: string): string => (links.has(key) ? rootOf(links.get(key) as string) : key);
  for (const job of jobs) {
    const { manifest, shard } = job.recording;
    const keyOf = (choice: unknown): string =>
      JSON.stringify([job.environment, manifest?.run.id, manifest?.kind === 'queue', manifest?.lastFailed, choice]);
    job.series = keyOf(manifest ? manifest.selection : shard?.total);
    // A job that runs its own last failures shares its tests with no sibling.
    if (!manifest?.plan || manifest.job?.rerunOf) continue;
    const [asked, chosen] = [rootOf(job.series), rootOf(keyOf([manifest.plan.suiteDigest]))];
    if (asked !== chosen) links.set(asked, chosen);
  }
  for (const job of jobs) job.series = rootOf(job.series);
}
