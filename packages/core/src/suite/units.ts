// Groups tests for planning. A unit is a set of tests that must run together in one worker. A bundle is a set of units
// that must share a shard, because they share a lock.

import { at, getOrCreate, groupBy, maxOf, type NonEmpty, sumOf, unique } from '../collections.ts';
import type { Estimates } from '../history/estimates.ts';
import type { SuiteProject, SuiteTest } from './suite.ts';

export interface Unit {
  id: string;
  project: string;
  file: string;
  tests: NonEmpty<SuiteTest>;
  /** The estimated time of the unit's tests, without `beforeAll` and `afterAll` hooks. */
  workMs: number;
  hookMs: number;
  /**
   * Parallel tests with the same key share `beforeAll` or `afterAll` hooks, and Playwright dispatches them in chunks.
   */
  chunkKey?: string;
  /** The unit's place in Playwright's own dispatch order. */
  position: number;
  /** The unit's place in the dispatch order when long work goes first. */
  rank: number;
}

export interface Bundle {
  id: string;
  units: NonEmpty<Unit>;
  /** Units that share a lock run one after another, so a bundle takes the sum of their times. */
  ms: number;
}

export const unitMs = (unit: Unit): number => unit.workMs + unit.hookMs;

export function formUnits(tests: readonly SuiteTest[], estimates: Estimates): Unit[] {
  const dispatched = tests.toSorted((a, b) => a.dispatchIndex - b.dispatchIndex);
  const units = [...groupBy(dispatched, (test) => test.unit).values()].map(
    (members, position): Unit => ({
      id: members[0].id,
      project: members[0].project,
      file: members[0].file,
      tests: members,
      workMs: sumOf(members, estimates.testMs),
      hookMs: maxOf(members, estimates.hookMs),
      chunkKey: members[0].chunkKey,
      position,
      rank: 0,
    }),
  );
  for (const [rank, unit] of longFirst(units, DISPATCH_LEVELS).entries()) unit.rank = rank;
  return units;
}

/**
 * Playwright dispatches project by project, then file by file, then chunk by chunk. So units can only be reordered
 * within each of these levels.
 */
const DISPATCH_LEVELS: ((unit: Unit) => string)[] = [
  (unit) => unit.project,
  (unit) => unit.file,
  (unit) => unit.chunkKey ?? unit.id,
];

function longFirst(units: Unit[], [keyOf, ...deeper]: typeof DISPATCH_LEVELS): Unit[] {
  if (!keyOf) return units;
  return [...groupBy(units, keyOf).values()]
    .map((members) => ({ members, longest: maxOf(members, unitMs) }))
    .sort((a, b) => b.longest - a.longest)
    .flatMap(({ members }) => longFirst(members, deeper));
}

/**
 * Joins the units that share a lock, directly or through other units. A bundle runs in one process, which can then keep
 * its units from running at the same time.
 */
export function formBundles(units: readonly Unit[], projects: readonly SuiteProject[]): Bundle[] {
  const exclusive = new Set(projects.filter((project) => project.exclusive).map((project) => project.name));
  const parent = units.map((_, index) => index);
  const rootOf = (index: number): number => {
    let root = index;
    while (parent[root] !== root) root = at(parent, root);
    parent[index] = root;
    return root;
  };
  const firstHolder = new Map<string, number>();
  for (const [index, unit] of units.entries()) {
    const locks = unique(unit.tests.flatMap((test) => test.locks)).map((lock) => `lock ${lock}`);
    if (exclusive.has(unit.project)) locks.push(`project ${unit.project}`);
    for (const lock of locks) parent[rootOf(index)] = rootOf(getOrCreate(firstHolder, lock, () => index));
  }
  return [...groupBy(units.keys(), rootOf).values()].map((indexes) => {
    const members = indexes.map((index) => at(units, index)).sort((a, b) => a.rank - b.rank) as NonEmpty<Unit>;
    const hookMsByChunk = new Map(members.map((unit) => [unit.chunkKey ?? unit.id, unit.hookMs]));
    const ms = sumOf(members, (unit) => unit.workMs) + sumOf(hookMsByChunk.values(), (hookMs) => hookMs);
    return { id: members[0].id, units: members, ms };
  });
}
