// Checks that the shards of one run are all there, and that they agree on the plan.

import { groupBy, maxOf, range, unique } from '../collections.ts';
import type { Job } from '../identity/jobs.ts';
import { formatShard, type RosterEntry } from '../records/manifest.ts';
import type { Recording } from '../records/results.ts';
import { digestOfIds } from '../suite/suite.ts';
import { findTitleChange } from '../suite/unstable-titles.ts';
import { listSome, plural } from '../wording.ts';

/** The ids of a job's tests, less those of setup and teardown projects. */
export function mainIds({ recording, support }: Job): string[] {
  return recording.tests.filter((test) => !support.has(test.project)).map((test) => test.id);
}

/**
 * Several rows of a matrix may share a series, as when they differ only in a variable. Every row has one job
 * for each shard, so a shard with fewer jobs than another has lost one. A job in `repeated` is no row of its own.
 */
export function missingShards(series: readonly Job[], repeated: ReadonlySet<Job> = new Set()): string[] {
  const sharded = series.filter((job) => job.recording.shard);
  return [...groupBy(sharded, (job) => job.recording.shard?.total ?? 1)].flatMap(([total, jobs]) => {
    const byIndex = groupBy(jobs, (job) => job.recording.shard?.index);
    const counts = range(total).map((index) => countRows(byIndex.get(index + 1) ?? [], repeated));
    const rows = maxOf(counts, ({ least }) => least);
    return counts.flatMap(({ most }, index) => (most < rows ? [formatShard({ index: index + 1, total })] : []));
  });
}

/**
 * How many rows of a matrix these jobs of one shard stand for. The count is a range, because a blob without a manifest
 * that is empty, or a job in `repeated`, may or may not be a row of its own. Blobs without a manifest that share tests
 * count as runs of one job.
 */
function countRows(jobs: readonly Job[], repeated: ReadonlySet<Job>): { least: number; most: number } {
  if (jobs.length < 2) return { least: jobs.length, most: jobs.length };
  if (jobs[0]?.recording.manifest)
    return { least: jobs.filter((job) => !repeated.has(job)).length || 1, most: jobs.length };
  const seen = new Set<string>();
  let distinct = 0;
  let empty = 0;
  for (const ids of jobs.map(mainIds)) {
    if (ids.length === 0) empty++;
    else if (!ids.some((id) => seen.has(id))) distinct++;
    for (const id of ids) seen.add(id);
  }
  return { least: Math.max(1, distinct), most: distinct + empty };
}

/** Jobs that followed different plans are separate runs if each plan has all of its shards. Else they are one run. */
export function separateRuns(series: Job[]): Job[][] {
  const planOf = ({ recording: { manifest, shard } }: Job): string =>
    JSON.stringify([manifest?.plan?.suiteDigest, manifest?.plan?.digest, shard?.total]);
  const byPlan = [...groupBy(series, planOf).values()];
  const isWhole = (jobs: Job[]): boolean =>
    jobs.every((job) => job.recording.shard) && missingShards(jobs).length === 0;
  return byPlan.length > 1 && byPlan.every(isWhole) ? byPlan : [series];
}

/** Completes the sentence "The shards …". */
export function disagreementIn(
  run: readonly Job[],
  rosterOf: (recording: Recording) => RosterEntry[],
): string | undefined {
  const recordings = run.map((job) => job.recording).filter(({ manifest }) => manifest);
  const totals = unique(recordings.flatMap(({ shard }) => shard?.total ?? [])).sort((a, b) => a - b);
  if (totals.length > 1) {
    return `were planned for different shard counts (${totals.join(' and ')}). Give every job the same total, and leave out blobs of earlier runs.`;
  }
  const planned = recordings.filter(({ manifest }) => manifest?.plan);
  const suites = [...groupBy(planned, ({ manifest }) => manifest?.plan?.suiteDigest).values()].map(([first]) => first);
  const [one, other] = suites;
  if (one && other) {
    const sizes = suites.map(({ manifest }) => plural(manifest?.plan?.suiteCount ?? 0, 'test'));
    const advice = findTitleChange(rosterOf(one), rosterOf(other))?.advice;
    return `were planned from different suites (${listSome(sizes, 5)}). ${advice ? `${advice} ` : ''}Run every job on the same commit, with the same config and environment.`;
  }
  const plans = [...groupBy(planned, ({ manifest }) => manifest?.plan?.digest).values()];
  if (plans.length < 2) return undefined;
  // Plans may differ only in shards that neither job ran, and then no test was left out.
  if (digestOfIds(run.flatMap(mainIds)) === one?.manifest?.plan?.suiteDigest) return undefined;
  const sides = plans.map((jobs) =>
    listSome(
      jobs.map(({ shard }) => (shard ? formatShard(shard) : '?')),
      5,
    ),
  );
  return `made different plans for one suite (${listSome(sides, 5, ' against ')}), because their history or workers differ. If a job could not read the history, run it again. Else give every job the same history and --workers, or hand them one plan with --plan.`;
}
