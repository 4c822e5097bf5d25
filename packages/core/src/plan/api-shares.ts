// Assigns API tests to shards. They run beside a shard's Playwright tests, so they are planned on their own.

import { at, groupBy, maxOf, minBy, range } from '../collections.ts';
import type { SuiteProject } from '../suite/suite.ts';
import { type Unit, unitMs } from '../suite/units.ts';
import { makespan } from './cost.ts';
import { shareOf } from './workers.ts';

export interface ApiShare {
  /** Longest first. */
  units: Unit[];
  ms: number;
}

/**
 * Jobs divide a project's concurrency, and each job needs at least 1. So a project's tests go to at most `concurrency`
 * shards.
 */
export function assignApiUnits(units: readonly Unit[], projects: readonly SuiteProject[], shards: number): ApiShare[] {
  const shares = range(shards).map((): ApiShare => ({ units: [], ms: 0 }));
  for (const [name, projectUnits] of groupBy(units, (unit) => unit.project)) {
    const concurrency = maxOf(projects, (project) => (project.name === name && project.concurrency) || 1);
    const holders = Math.min(shards, concurrency, projectUnits.length);
    const loads = range(holders).map((index) => ({
      slots: shareOf(concurrency, holders, index),
      ms: 0,
      units: [] as Unit[],
    }));
    for (const unit of projectUnits.toSorted((a, b) => unitMs(b) - unitMs(a))) {
      const load = loads.find((empty) => empty.units.length === 0) ?? minBy(loads, ({ ms, slots }) => ms / slots);
      load.units.push(unit);
      load.ms += unitMs(unit);
    }
    for (const [index, load] of loads.entries()) {
      const share = at(shares, index);
      share.units = share.units.concat(load.units);
      share.ms = Math.max(share.ms, makespan(load.units.map(unitMs), load.slots));
    }
  }
  return shares;
}
