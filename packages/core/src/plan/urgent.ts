// Moves the tests that are likeliest to fail to the start of a shard or a queue, where that costs next to no time.

import { groupBy, maxOf, range, sumOf, unique } from '../collections.ts';
import type { Estimates } from '../history/estimates.ts';
import type { SuiteTest } from '../suite/suite.ts';
import { makespan } from './cost.ts';

/** By test id: why the test should start early. */
export type Urgency = ReadonlyMap<string, 'failed' | 'changed'>;

const MOST_DELAY = 1.02;
const RANKS = { changed: 1, failed: 2, kept: 3 };

interface Work {
  tests: SuiteTest[];
  ms: number;
  rank: number;
  /** The unit's project, file and chunk. Playwright dispatches each project, file and chunk in one piece. */
  path: [string, string, string];
}

function highestFirst(works: Work[], rankOf: (work: Work) => number, level = 0): Work[] {
  if (level === 3) return works;
  return [...groupBy(works, ({ path }) => path[level]).values()]
    .map((members) => ({ members, rank: maxOf(members, rankOf) }))
    .sort((a, b) => b.rank - a.rank)
    .flatMap(({ members }) => highestFirst(members, rankOf, level + 1));
}

/**
 * `tests` come in the order that ends soonest. If putting the urgent tests first delays the end too much, the first
 * files of that order stay in front, one more file at each try. If that does not help either, the same is tried with
 * only the failed tests counted as urgent. Returns undefined if the order must stay as it is.
 */
export function urgentFirst(
  tests: readonly SuiteTest[],
  urgency: Urgency,
  estimates: Estimates,
  workers: number,
): SuiteTest[] | undefined {
  if (!tests.some(({ id }) => urgency.has(id))) return undefined;
  const works = [...groupBy(tests, (test) => test.unit).values()].map((members): Work => {
    const { project, file, chunkKey, unit } = members[0];
    const rank = maxOf(members, ({ id }) => (urgency.has(id) ? RANKS[urgency.get(id) ?? 'changed'] : 0));
    const ms = sumOf(members, estimates.testMs) + (chunkKey ? 0 : maxOf(members, estimates.hookMs));
    return { tests: members, ms, rank, path: [project, `${project}\0${file}`, chunkKey ?? unit] };
  });
  const spanOf = (order: Work[]): number =>
    makespan(
      order.map(({ ms }) => ms),
      workers,
    );
  const limitMs = MOST_DELAY * spanOf(works);
  const files = unique(works.map(({ path }) => path[1]));
  for (const least of [RANKS.changed, RANKS.failed]) {
    for (const count of range(Math.min(workers, files.length))) {
      const kept = files.slice(0, count);
      const order = highestFirst(works, ({ path, rank }) =>
        kept.includes(path[1]) ? RANKS.kept : rank >= least ? rank : 0,
      );
      if (spanOf(order) <= limitMs) return order.flatMap((work) => work.tests);
    }
  }
  return undefined;
}
