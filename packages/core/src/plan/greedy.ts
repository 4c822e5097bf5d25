// Two quick first splits for the search to improve: one that spreads work, and one that keeps projects together.

import { at, compareText, groupBy, maxOf, minBy, range, sumOf } from '../collections.ts';
import type { Bundle } from '../suite/units.ts';
import { type CostModel, chunkKeyOf } from './cost.ts';
import type { Split } from './split.ts';

/** A shard as it fills, with a running approximation of its time. */
class Load {
  readonly bundles: Bundle[] = [];
  readonly #cost: CostModel;
  readonly #projects = new Set<string>();
  readonly #chunkKeys = new Set<string | undefined>();
  /** By project: the shard's overhead if it holds that project too, whether or not it does yet. */
  readonly #overheadWith = new Map<string, number>();
  #workMs = 0;
  #longestMs = 0;

  constructor(cost: CostModel) {
    this.#cost = cost;
  }

  msWith(bundle: Bundle): number {
    const { project } = bundle.units[0];
    let overheadMs = this.#overheadWith.get(project);
    if (overheadMs === undefined) {
      overheadMs = this.#cost.overheadMs(new Set([...this.#projects, project]));
      this.#overheadWith.set(project, overheadMs);
    }
    const spreadMs = (this.#workMs + this.#workOf(bundle)) / this.#cost.workers;
    // The tiny last term breaks ties between shards that one long bundle dominates, in favour of less total work.
    return overheadMs + Math.max(spreadMs, this.#longestMs, bundle.ms) + spreadMs * 1e-6;
  }

  add(bundle: Bundle): void {
    this.#workMs += this.#workOf(bundle);
    this.#longestMs = Math.max(this.#longestMs, bundle.ms);
    this.#chunkKeys.add(chunkKeyOf(bundle));
    this.bundles.push(bundle);
    for (const { project } of bundle.units) {
      if (this.#projects.has(project)) continue;
      this.#projects.add(project);
      this.#overheadWith.clear();
    }
  }

  #workOf(bundle: Bundle): number {
    const { workMs, hookMs } = bundle.units[0];
    const key = hookMs > 0 ? chunkKeyOf(bundle) : undefined;
    if (key === undefined) return bundle.ms;
    return this.#chunkKeys.has(key) ? workMs : workMs + hookMs * this.#cost.workers;
  }
}

/** Each bundle, longest first, goes to the shard that would finish it soonest. */
export function spreadSplit(longestFirst: readonly Bundle[], shards: number, cost: CostModel): Split {
  const loads = range(shards).map(() => new Load(cost));
  for (const bundle of longestFirst) minBy(loads, (load) => load.msWith(bundle)).add(bundle);
  return loads.map((load) => load.bundles);
}

/** Fills shards one project at a time, up to the smallest capacity at which everything fits. */
export function packedSplit(
  longestFirst: readonly Bundle[],
  shards: number,
  cost: CostModel,
  [lowMs, highMs]: [number, number],
): Split | undefined {
  const projects = [...groupBy(longestFirst, (bundle) => bundle.units[0].project)]
    .map(([name, bundles]) => ({ name, browser: cost.browserOf(name), bundles: hooksTogether(bundles) }))
    .sort((a, b) => compareText(a.browser, b.browser) || compareText(a.name, b.name))
    .map(({ bundles }) => bundles);
  let best: Split | undefined;
  while (highMs - lowMs > highMs * 0.001) {
    const capacityMs = best ? (lowMs + highMs) / 2 : highMs;
    const split = pack(projects, shards, cost, capacityMs);
    best = split ?? best;
    if (split) highMs = capacityMs;
    else lowMs = capacityMs;
  }
  return best;
}

function hooksTogether(bundles: readonly Bundle[]): Bundle[] {
  return [...groupBy(bundles, (bundle) => chunkKeyOf(bundle) ?? bundle).values()]
    .map((family) => ({
      family,
      ms: sumOf(family, ({ ms, units }) => ms - units[0].hookMs) + maxOf(family, ({ units }) => units[0].hookMs),
    }))
    .sort((a, b) => b.ms - a.ms)
    .flatMap(({ family }) => family);
}

function pack(projects: Bundle[][], shards: number, cost: CostModel, capacityMs: number): Split | undefined {
  const loads = range(shards).map(() => new Load(cost));
  for (const bundles of projects) {
    const open: Load[] = [];
    for (const bundle of bundles) {
      let load = open.find((candidate) => candidate.msWith(bundle) <= capacityMs);
      if (!load) {
        load = minBy(loads, (candidate) => candidate.msWith(bundle));
        if (load.msWith(bundle) > capacityMs) return undefined;
        open.push(load);
      }
      load.add(bundle);
    }
  }
  return range(shards).map((shard) => at(loads, shard).bundles);
}
