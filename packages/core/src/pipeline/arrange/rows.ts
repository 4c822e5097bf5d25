// Assigns the shards of one run to rows. A run that has some shard twice has two rows, and each must be complete.

import { at, groupBy, sumOf } from '../../collections.ts';
import { projectsOf } from '../../suite/suite.ts';
import { type Job, mainIdsOf, type RecordedJob } from '../job.ts';
import { conflictingTrait, differingTrait, type TraitName } from '../traits.ts';
import { inRunOrder, isWholeTry, type Row, type Shard } from '../tree.ts';

type DealtRow = Pick<Row, 'shards' | 'needsAllShards'>;

/** The shards of one row are likely to agree in these traits. */
const HINTS: TraitName[] = ['target', 'blobStem', 'ciJob', 'step'];

export function dealIntoRows(shards: readonly Shard[], foldReruns: boolean): DealtRow[] {
  if (shards.some(({ tries }) => at(tries, 0).job.mode === 'queue'))
    return [{ shards: [...shards], needsAllShards: true }];
  const whole = inRunOrder(shards.map((shard) => ({ shard, job: lastJobOf(shard) })))
    .map(({ shard }) => shard)
    .filter(({ tries }) => tries.some(isWholeTry));
  const partial = shards.filter((shard) => !whole.includes(shard));
  const reruns = whole.filter((shard, index) => whole.slice(0, index).some((one) => isRerun(shard, one, foldReruns)));
  const rows = deal(whole.filter((shard) => !reruns.includes(shard)));
  return [
    ...rows.map((row, index) => ({ shards: row, needsAllShards: index === 0 || !row.every(isBlank) })),
    ...[...deal(reruns), ...deal(partial)].map((row) => ({ shards: row, needsAllShards: false })),
  ];
}

const lastJobOf = ({ tries }: Shard): RecordedJob => (tries.findLast(isWholeTry) ?? at(tries, -1)).job;

const planOf = ({ suiteDigest, shard, recording }: RecordedJob): string =>
  [suiteDigest, recording.manifest?.plan?.digest, shard?.total].join();

/** Under `--fold-reruns`, a later job retries an earlier one unless it ran on another server or place in the matrix. */
export function mayFold(later: Job, earlier: Job): boolean {
  const isSameShard = later.shard?.index === earlier.shard?.index;
  return !differingTrait(later, earlier, ['target']) && !(isSameShard && conflictingTrait(later, earlier, ['place']));
}

/**
 * Whether `shard` only runs `earlier` again, and so is no sign of a second row. Plain Playwright's blobs show that only
 * by their tests.
 */
function isRerun(shard: Shard, earlier: Shard, foldReruns: boolean): boolean {
  const [job, before] = [lastJobOf(shard), lastJobOf(earlier)];
  const folds = shard.tries.some((one) => earlier.tries.some((other) => mayFold(one.job, other.job)));
  const mayBe = job.mode === 'plain' || (foldReruns && folds && planOf(job) === planOf(before));
  if (!mayBe || job.shard?.index !== before.shard?.index) return false;
  const ids = new Set(mainIdsOf(before));
  return mainIdsOf(job).some((id) => ids.has(id));
}

/** An empty blob of plain Playwright can fill a gap in any row, but is no sign of a row by itself. */
function isBlank(shard: Shard): boolean {
  const job = lastJobOf(shard);
  return job.mode === 'plain' && mainIdsOf(job).length === 0;
}

/** Starts a row for each copy of the most frequent shard, and gives every other shard to the row that it fits best. */
function deal(shards: readonly Shard[]): Shard[][] {
  const byIndex = [...groupBy(shards, ({ position }) => position?.index).values()];
  const [most = [], ...others] = byIndex.sort((a, b) => b.length - a.length);
  const rows = most.toSorted((a, b) => Number(isBlank(a)) - Number(isBlank(b))).map((shard) => [shard]);
  for (const copies of others) {
    let pairs = copies.flatMap((shard) => rows.map((row) => ({ shard, row, misfit: misfitOf(shard, row) })));
    pairs.sort((a, b) => a.misfit - b.misfit);
    while (pairs.length > 0) {
      const best = at(pairs, 0);
      best.row.push(best.shard);
      pairs = pairs.filter(({ shard, row }) => shard !== best.shard && row !== best.row);
    }
  }
  return rows.map((row) => row.sort((a, b) => (a.position?.index ?? 0) - (b.position?.index ?? 0)));
}

/**
 * Scores how badly a shard fits a row; the lowest score is matched first. Empty blobs weigh most, then a different
 * plan, then each other difference.
 */
function misfitOf(shard: Shard, row: readonly Shard[]): number {
  const [job, other] = [lastJobOf(shard), lastJobOf(at(row, 0))];
  const projectsIn = ({ recording }: RecordedJob): string => projectsOf(recording.tests).join();
  return (
    100 * (Number(isBlank(shard)) + Number(row.every(isBlank))) +
    10 * Number(planOf(job) !== planOf(other)) +
    Number(job.command !== other.command) +
    Number(projectsIn(job) !== projectsIn(other)) +
    sumOf(HINTS, (name) => (differingTrait(job, other, [name]) ? 1 : 0))
  );
}
