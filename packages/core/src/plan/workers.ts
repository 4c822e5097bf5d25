// Divides one machine's workers among its shards.

import { groupBy, minBy, range, sumOf } from '../collections.ts';
import type { Estimates } from '../history/estimates.ts';
import type { Suite } from '../suite/suite.ts';

/**
 * Divides `total` among `holders` as evenly as possible, with at least 1 for each, and returns the share of holder
 * `index`.
 */
export function shareOf(total: number, holders: number, index: number): number {
  return Math.max(1, Math.floor(total / holders) + (index < total % holders ? 1 : 0));
}

/**
 * A project's limit on workers holds across a machine's shards, and a shard has at least one. So where
 * there are more shards than the limit, the project's units are dealt into that many groups, each with a lock of its own.
 */
export function withinProjectLimits(suite: Suite, estimates: Estimates, shards: number): Suite {
  const lockOf = new Map<string, string>();
  for (const { name, workers } of suite.projects) {
    if (!workers || workers >= shards) continue;
    const groups = range(workers).map((group) => ({ lock: `\0${name} ${group}`, ms: 0 }));
    const units = [
      ...groupBy(
        suite.tests.filter((test) => test.project === name),
        (test) => test.unit,
      ),
    ];
    for (const [unit, ms] of units
      .map(([id, tests]) => [id, sumOf(tests, estimates.testMs)] as const)
      .sort((a, b) => b[1] - a[1])) {
      const group = minBy(groups, (candidate) => candidate.ms);
      group.ms += ms;
      lockOf.set(unit, group.lock);
    }
  }
  if (lockOf.size === 0) return suite;
  return {
    ...suite,
    tests: suite.tests.map((test) => ({ ...test, locks: test.locks.concat(lockOf.get(test.unit) ?? []) })),
  };
}
