// The best possible split of a few bundles, by dynamic programming over their subsets.

import { at, range } from '../collections.ts';
import type { Bundle } from '../suite/units.ts';
import type { CostModel } from './cost.ts';
import { extraProjects, type Split } from './split.ts';

/** The work grows as 3 to the power of the bundle count. */
export const MOST_EXACT_BUNDLES = 12;

/** The partition of the full set into at most `shards` subsets whose scores, folded by `combine`, are least. */
function partition(scores: number[], shards: number, combine: (a: number, b: number) => number): number[] {
  let best = scores;
  const choices: Int32Array[] = [];
  for (let used = 1; used < shards; used++) {
    const next = [...best];
    const choice = new Int32Array(scores.length);
    for (let set = 1; set < scores.length; set++) {
      for (let subset = set; subset > 0; subset = (subset - 1) & set) {
        const score = combine(scores[subset] as number, best[set ^ subset] as number);
        if (score < (next[set] as number)) [next[set], choice[set]] = [score, subset];
      }
    }
    choices.unshift(choice);
    best = next;
  }
  let rest = scores.length - 1;
  const subsets = choices.map((choice) => {
    const subset = at(choice, rest);
    rest ^= subset;
    return subset;
  });
  return [...subsets, rest];
}

/**
 * Returns a split whose slowest shard is as quick as possible. Among such splits it prefers the one that mixes the
 * fewest projects, and then the most even one.
 */
export function exactSplit(bundles: readonly Bundle[], shards: number, cost: CostModel): Split {
  const subsets = range(2 ** bundles.length).map((set) => bundles.filter((_, index) => set & (1 << index)));
  const times = subsets.map((subset) => cost.shardMs(subset));
  const used = Math.min(shards, bundles.length);
  const optimum = Math.max(...partition(times, used, Math.max).map((set) => at(times, set)));
  const penalties = times.map((ms, set) =>
    ms > optimum ? Number.POSITIVE_INFINITY : extraProjects(at(subsets, set)) * used + (ms / (optimum || 1)) ** 2,
  );
  const chosen = partition(penalties, used, (a, b) => a + b);
  return range(shards).map((shard) => [...at(subsets, chosen[shard] ?? 0)]);
}
