// A split assigns bundles (tests that must share a shard) to shards. This file has the measures by which splits are
// compared.

import { maxOf, sumOf } from '../collections.ts';
import type { Bundle } from '../suite/units.ts';
import type { CostModel } from './cost.ts';

/** The bundles of each shard. */
export type Split = Bundle[][];

export function slowestMs(split: Split, cost: CostModel): number {
  return maxOf(split, (bundles) => cost.shardMs(bundles));
}

/** How many projects a shard holds beyond its first. Each one restarts workers, and may need a browser. */
export function extraProjects(bundles: readonly Bundle[]): number {
  const projects = new Set<string>();
  for (const { units } of bundles) for (const unit of units) projects.add(unit.project);
  return Math.max(0, projects.size - 1);
}

export function totalExtraProjects(split: Split): number {
  return sumOf(split, extraProjects);
}
