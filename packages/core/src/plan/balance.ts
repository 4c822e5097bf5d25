// Finds a split whose slowest shard finishes as early as it can.

import { compareText, groupBy, maxOf, minBy, sumOf } from '../collections.ts';
import type { Bundle } from '../suite/units.ts';
import { type CostModel, chunkKeyOf } from './cost.ts';
import { exactSplit, MOST_EXACT_BUNDLES } from './exact.ts';
import { packedSplit, spreadSplit } from './greedy.ts';
import { improve } from './improve.ts';
import { playwrightSplit } from './playwright-split.ts';
import { type Split, slowestMs, totalExtraProjects } from './split.ts';

/** A split that mixes fewer projects wins if it is at most this much slower. */
const MIXING_TOLERANCE = 1.005;

/** A time that no split can beat: an even share of the work, or the longest bundle with its setup if that is more. */
export function lowerBoundMs(bundles: readonly Bundle[], shards: number, cost: CostModel): number {
  const working = bundles.filter((bundle) => bundle.ms > 0);
  if (working.length === 0) return 0;
  const workMs = sumOf(groupBy(working, (bundle) => chunkKeyOf(bundle) ?? bundle).values(), (family) => {
    const repeatedHooksMs = (family.length - 1) * family[0].units[0].hookMs;
    return sumOf(family, (bundle) => bundle.ms) - repeatedHooksMs;
  });
  const projects = [...groupBy(working, (bundle) => bundle.units[0].project)].map(([name, projectBundles]) => ({
    overheadMs: cost.overheadMs(new Set([name])),
    longestMs: maxOf(projectBundles, (bundle) => bundle.ms),
  }));
  const leastOverheadMs = minBy(projects, (project) => project.overheadMs).overheadMs;
  const longestMs = maxOf(projects, (project) => project.overheadMs + project.longestMs);
  return Math.max(leastOverheadMs + workMs / (shards * cost.workers), longestMs);
}

export function balance(bundles: readonly Bundle[], shards: number, cost: CostModel): Split {
  if (shards === 1) return [[...bundles]];
  // Sorting by id makes the result independent of the order in which tests were discovered.
  const sorted = [...bundles].sort((a, b) => b.ms - a.ms || compareText(a.id, b.id));
  const working = sorted.filter((bundle) => bundle.ms > 0);
  const split =
    working.length <= MOST_EXACT_BUNDLES ? exactSplit(working, shards, cost) : search(working, shards, cost);
  addSkipped(split, sorted.slice(working.length));

  const byPlaywright = playwrightSplit(bundles, shards);
  return slowestMs(byPlaywright, cost) < slowestMs(split, cost) ? byPlaywright : split;
}

function search(bundles: Bundle[], shards: number, cost: CostModel): Split {
  const spread = improve(spreadSplit(bundles, shards, cost), cost, true);
  const candidates = [spread];
  const packed = packedSplit(bundles, shards, cost, [
    lowerBoundMs(bundles, shards, cost),
    slowestMs(spread, cost) * 1.25,
  ]);
  if (packed) {
    const unmixed = improve(packed, cost, false);
    candidates.push(unmixed, improve(unmixed, cost, true));
  }
  const timed = candidates.map((split) => ({ split, ms: slowestMs(split, cost) })).sort((a, b) => a.ms - b.ms);
  const quickestMs = minBy(timed, ({ ms }) => ms).ms;
  const nearBest = timed.filter(({ ms }) => ms <= quickestMs * MIXING_TOLERANCE);
  return minBy(nearBest, ({ split }) => totalExtraProjects(split)).split;
}

/** Skipped tests go where their project already is, so that they bring no setup or browser to another shard. */
function addSkipped(split: Split, skipped: readonly Bundle[]): void {
  for (const [project, bundles] of groupBy(skipped, (bundle) => bundle.units[0].project)) {
    const hosts = split.filter((shard) => shard.some((bundle) => bundle.units[0].project === project));
    const host = minBy(hosts.length > 0 ? hosts : split, (shard) => shard.length);
    for (const bundle of bundles) host.push(bundle);
  }
}
