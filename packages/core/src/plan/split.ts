// A split of bundles among shards, and the measures by which splits are compared.

import { maxOf, sumOf } from '../collections.ts';
import type { Bundle } from '../suite/units.ts';
import type { CostModel } from './cost.ts';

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

export function mixing(split: Split): number {
  return sumOf(split, extraProjects);
}
