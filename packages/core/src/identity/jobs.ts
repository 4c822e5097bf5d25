// Sorts the recordings of a merge into runs: which are shards of one run, and which a later attempt has replaced.

import { compareText, getOrCreate, groupBy, unique } from '../collections.ts';
import { executionOf, formatShard } from '../records/manifest.ts';
import type { Recording } from '../records/results.ts';
import { projectsOf, supportOf } from '../suite/suite.ts';
import { configsOf, packageName } from '../verdict/parts.ts';
import { type Identity, identityOfRecording, isRunner } from './identity.ts';
import { relate } from './relate.ts';
import { keyOf } from './traits.ts';

export interface Job extends Identity {
  recording: Recording;
  /** Its index among the run's recordings. */
  position: number;
  /** The job's label, and whatever else sets it apart from other jobs with the same tests, as tags of a report. */
  marks: string[];
  /** Set if the recordings come from several configs. */
  package?: string;
  /** The marks as one text. A result in one environment never stands for a result in another. */
  environment: string;
  /** Equal for the shards of one run in one environment, over all attempts. */
  series: string;
  /** The setup and teardown projects, which every shard may run. */
  support: ReadonlySet<string>;
  /** Set if a later job has done all the work of this one again. `outdated` is a later attempt at another commit. */
  superseded?: 'retried' | 'outdated';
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
    return {
      ...identityOfRecording(recording),
      recording,
      position,
      support,
      marks,
      environment: marks.join(' '),
      series: '',
    };
  });
  if (configsOf(recordings).length > 1) {
    for (const job of jobs) job.package = packageName(job.how.config);
    mark(jobs, (job) => (job.package ? [`@${job.package}`] : []));
  }
  separateBy(jobs, ({ how }) => how.tags);
  separateBy(jobs, ({ how }) => [`@${how.os}`]);
  const uses = jobs.flatMap(({ how }) => (how.use ? [how.use] : []));
  const common = new Set(uses[0]?.filter((option) => uses.every((use) => use.includes(option))));
  separateBy(jobs, ({ how }) => how.use?.flatMap((option) => (common.has(option) ? [] : `@${option}`)) ?? []);
  formSeries(jobs);
  for (const sameCiJob of groupBy(jobs, (job) => `${job.environment} ${keyOf(job, 'run', 'ciJob')}`).values())
    findRows(sameCiJob);
  for (const sameShard of groupBy(jobs, (job) => `${job.series} ${job.where.shard?.index}`).values()) {
    for (const rivals of groupBy(sameShard, (job) => job.where.attempt).values()) countTwins(rivals);
    for (const job of sameShard) job.superseded = fateAmong(sameShard, job);
  }
  return jobs;
}

function mark(jobs: readonly Job[], marksOf: (job: Job) => readonly string[]): void {
  for (const job of jobs) {
    job.marks.push(...marksOf(job));
    job.environment = job.marks.join(' ');
  }
}

/**
 * Shards of one run may sit on different systems or carry different tags. Such a trait only marks
 * a separate environment where the same test, or the same shard, turns up with two values of it.
 */
function separateBy(jobs: readonly Job[], marksOf: (job: Job) => readonly string[]): void {
  const traitOf = (job: Job): string => marksOf(job).join(' ');
  if (unique(jobs.map(traitOf)).length < 2) return;
  const seen = new Map<string, string>();
  const clashes = jobs.some((job) => {
    const { recording, support, environment } = job;
    const trait = traitOf(job);
    const claims = recording.tests.filter((test) => !support.has(test.project)).map((test) => test.id);
    if (recording.shard) claims.push(`${job.how.selection} ${formatShard(recording.shard)}`);
    return claims.some((claim) => getOrCreate(seen, `${environment}\0${claim}`, () => trait) !== trait);
  });
  if (clashes) mark(jobs, marksOf);
}

/** Jobs of one run form a series if they chose alike, directly or through other jobs. */
function formSeries(jobs: readonly Job[]): void {
  const links = new Map<string, string>();
  const rootOf = (key: string): string => (links.has(key) ? rootOf(links.get(key) as string) : key);
  for (const job of jobs) {
    const { how, where } = job;
    const seriesOf = (choice: unknown): string =>
      JSON.stringify([job.environment, where.run, isRunner(job), where.lastFailed, choice]);
    job.series = seriesOf(how.selection ?? where.shard?.total);
    // A job that runs its own last failures shares its tests with no sibling.
    if (how.suiteDigest === undefined || where.rerunOf) continue;
    const asked = rootOf(job.series);
    const chosen = rootOf(seriesOf([how.suiteDigest]));
    if (asked !== chosen) links.set(asked, chosen);
  }
  for (const job of jobs) job.series = rootOf(job.series);
}

/** Notes what the commands of one CI job show about the rows of its matrix. */
function findRows(jobs: readonly Job[]): void {
  const whole = jobs.filter(({ where }) => !where.lastFailed && !where.rerunOf);
  for (const job of jobs.filter(({ where }) => where.lastFailed && where.ciJob !== undefined))
    job.hasOwnFirstRun = jobs.some(({ where }) => !where.lastFailed && where.place?.index === job.where.place?.index);
  if (unique(jobs.map(({ where }) => where.attempt)).length < 2) return;
  const commands = new Map<string, string | undefined>();
  const hasRivals = whole.some(({ recording, support, where: { attempt, step, command } }) =>
    recording.tests.some(
      ({ id, project }) =>
        !support.has(project) && getOrCreate(commands, `${attempt} ${step} ${id}`, () => command) !== command,
    ),
  );
  for (const job of jobs) job.hasRivals = hasRivals;
}

/** `rivals` ran one shard in one attempt. The runners of a queue share their work, so they are never rivals. */
function countTwins(rivals: readonly Job[]): void {
  const commandOf = (job: Job): string => job.where.command ?? job.recording.fingerprint;
  if (rivals.some(isRunner) || unique(rivals.map(commandOf)).length < 2) return;
  for (const twins of groupBy(rivals, (job) =>
    keyOf(job, 'ciJob', 'step', 'place', 'blobName', 'target', 'args'),
  ).values()) {
    const commands = unique(twins.map(commandOf));
    for (const job of twins) job.twins = { index: commands.indexOf(commandOf(job)), count: commands.length };
  }
}

function fateAmong(sameShard: readonly Job[], job: Job): Job['superseded'] {
  let fate: Job['superseded'];
  for (const later of sameShard.filter((other) => other !== job && !other.where.rerunOf)) {
    const relation = relate(later, job);
    const retry = relation.kind === 'conflict' ? relation.otherwise : relation;
    if (retry.kind !== 'retry' || retry.by === 'request') continue;
    if (relation.kind === 'conflict' && retry.by === 'attempt') return 'outdated';
    fate = 'retried';
  }
  return fate;
}

/** The jobs that `job` relies on under `--rerun-from`, with undefined for each job whose blob is not among `jobs`. */
export function continuedBy(job: Job, jobs: readonly Job[]): (Job | undefined)[] {
  return (job.recording.manifest?.job?.continues ?? []).flatMap((execution) => {
    const found = jobs.filter(
      ({ recording: { manifest } }) => manifest?.job && executionOf(manifest.job) === execution,
    );
    return found.length > 0 ? found : [undefined];
  });
}
