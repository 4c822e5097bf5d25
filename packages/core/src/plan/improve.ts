// Local search: moves and swaps bundles between the slowest shard and the others while that helps.

import { at, minBy } from '../collections.ts';
import type { Bundle } from '../suite/units.ts';
import type { CostModel } from './cost.ts';
import { extraProjects, type Split } from './split.ts';

/**
 * The search ends after it has looked at this many bundles. The limit is not a time, so that a slow machine arrives at
 * the same plan.
 */
const BUDGET = 250_000;
const TRIES_PER_PAIR = 12;

interface Shard {
  /** Shortest first. */
  bundles: Bundle[];
  ms: number;
}

interface Trade {
  give: Bundle;
  take?: Bundle;
  /** How far the trade is from levelling the two shards. */
  missMs: number;
}

/** The trades that would shift about `idealMs` of work. */
function promisingTrades(from: Shard, to: Shard, idealMs: number): Trade[] {
  const trades: Trade[] = [];
  let next = 0;
  for (const give of from.bundles) {
    while (next < to.bundles.length && at(to.bundles, next).ms < give.ms - idealMs) next++;
    for (const take of new Set([undefined, to.bundles[next - 1], to.bundles[next]])) {
      const shiftMs = give.ms - (take?.ms ?? 0);
      if (shiftMs > 0) trades.push({ give, take, missMs: Math.abs(shiftMs - idealMs) });
    }
  }
  return trades.sort((a, b) => a.missMs - b.missMs).slice(0, TRIES_PER_PAIR);
}

/** With `mayMix` off, no trade brings a further project onto a shard. */
export function improve(split: Split, cost: CostModel, mayMix: boolean): Split {
  let budget = BUDGET;
  const measure = (bundles: Bundle[]): Shard => {
    budget -= bundles.length + 1;
    return { bundles: bundles.sort((a, b) => a.ms - b.ms), ms: cost.shardMs(bundles) };
  };
  const traded = (shard: Shard, out?: Bundle, added?: Bundle): Shard =>
    measure(shard.bundles.filter((bundle) => bundle !== out).concat(added ?? []));
  const mixed = (a: Shard, b: Shard): number => extraProjects(a.bundles) + extraProjects(b.bundles);

  const shards = split.map((bundles) => measure([...bundles]));
  const relieve = (slowest: Shard): boolean => {
    for (const other of shards.filter((shard) => shard.ms < slowest.ms).sort((a, b) => a.ms - b.ms)) {
      for (const { give, take } of promisingTrades(slowest, other, ((slowest.ms - other.ms) * cost.workers) / 2)) {
        if (budget <= 0) return false;
        const lighter = traded(slowest, give, take);
        if (lighter.ms >= slowest.ms) continue;
        const heavier = traded(other, take, give);
        if (heavier.ms >= slowest.ms) continue;
        if (!mayMix && mixed(lighter, heavier) > mixed(slowest, other)) continue;
        Object.assign(slowest, lighter);
        Object.assign(other, heavier);
        return true;
      }
    }
    return false;
  };
  while (relieve(minBy(shards, (shard) => -shard.ms)));
  return shards.map((shard) => shard.bundles);
}
