// Checks that a row has all of its shards, and that they agree on the plan.

import { groupBy, maxOf, range, unique } from '../../collections.ts';
import { formatShard, type RosterEntry } from '../../records/manifest.ts';
import type { Recording } from '../../records/results.ts';
import { digestOfIds } from '../../suite/suite.ts';
import { findTitleChange } from '../../suite/unstable-titles.ts';
import { listSome, plural } from '../../wording.ts';
import { isLastFailed, mainIdsOf, nameOfJob, type RecordedJob } from '../job.ts';
import { firstJobOf, latestWholeJobs, type Row } from '../tree.ts';

export type RosterOf = (recording: Recording) => RosterEntry[];

/**
 * Returns the row's missing shards, each as `2/3`. Shards that were planned for different totals do not fill each
 * other's places.
 */
export function missingShards({ shards }: Row): string[] {
  // A local run splits its tests anew each time, so a shard of an earlier attempt cannot stand in for one of the last.
  const lastAttempt = maxOf(shards.flatMap(latestWholeJobs), ({ attempt }) => attempt);
  const isStale = ({ mode, attempt }: RecordedJob): boolean => mode === 'local' && attempt < lastAttempt;
  const positions = shards.flatMap((shard) => (latestWholeJobs(shard).some(isStale) ? [] : (shard.position ?? [])));
  return [...groupBy(positions, ({ total }) => total)].flatMap(([total, present]) =>
    range(total)
      .map((index) => ({ index: index + 1, total }))
      .filter(({ index }) => !present.some((position) => position.index === index))
      .map(formatShard),
  );
}

/** Completes "Shard 1/2 …" and "The shards …" with the row that they belong to. */
export const rowQualifier = (row: Row): string =>
  (isLastFailed(firstJobOf(row)) ? ' of the --last-failed run' : '') + row.environment.where;

export function describeMissing(row: Row, shards: readonly string[]): string {
  const [noun, verb] = shards.length === 1 ? ['Shard', 'is'] : ['Shards', 'are'];
  const how = firstJobOf(row).isManual ? `, as with --shard ${shards[0]}` : '';
  return `${noun} ${listSome(shards, 20)}${rowQualifier(row)} ${verb} missing. Run what is missing${how}, or add its blob to the merge.`;
}

/**
 * Says how the shards disagree on the plan, if they do. `jobs` has the latest job of each shard. The text completes the
 * sentence "The shards …".
 */
export function disagreementIn(jobs: readonly RecordedJob[], rosterOf: RosterOf): string | undefined {
  const totals = unique(jobs.flatMap(({ shard, mode }) => (mode === 'plain' ? [] : (shard?.total ?? []))));
  if (totals.length > 1)
    return `were planned for different shard counts (${totals.sort((a, b) => a - b).join(' and ')}). Give every job the same total, and leave out blobs of earlier runs.`;

  const planned = jobs.filter(({ suiteDigest }) => suiteDigest !== undefined);
  const suites = [...groupBy(planned, ({ suiteDigest }) => suiteDigest).values()].map(([first]) => first);
  const [one, other] = suites;
  if (one && other) {
    const sizes = suites.map(({ recording }) => plural(recording.manifest?.plan?.suiteCount ?? 0, 'test'));
    const advice = findTitleChange(rosterOf(one.recording), rosterOf(other.recording))?.advice;
    return `were planned from different suites (${listSome(sizes, 5)}). ${advice ? `${advice} ` : ''}Run every job on the same commit, with the same config and environment.`;
  }

  const plans = [...groupBy(planned, ({ recording }) => recording.manifest?.plan?.digest).values()];
  // Plans may differ only in shards that neither job ran, and then no test was left out.
  if (plans.length < 2 || digestOfIds(jobs.flatMap(mainIdsOf)) === one?.suiteDigest) return undefined;
  const shardsOf = (alike: readonly RecordedJob[]): string =>
    listSome(
      alike.map(({ shard }) => (shard ? formatShard(shard) : '?')),
      5,
    );
  const fact = `made different plans for one suite (${listSome(plans.map(shardsOf), 5, ' against ')})`;
  const withoutHistory = planned.filter(({ recording }) => recording.manifest?.plan?.lacksHistory);
  return withoutHistory.length > 0 && withoutHistory.length < planned.length
    ? `${fact}, because ${listSome(withoutHistory.map(nameOfJob), 5)} could not read the history. Run ${withoutHistory.length === 1 ? 'that job' : 'those jobs'} again.`
    : `${fact}, because their history or workers differ. If a job could not read the history, run it again. Else give every job the same history and --workers, or hand them one plan with --plan.`;
}
