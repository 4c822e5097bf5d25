// The items that a queue hands out. An item is one of Playwright's dispatch groups, or several groups of one project
// that share a lock or are short.

import { at, sumOf, unique } from '../collections.ts';
import type { Estimates } from '../history/estimates.ts';
import type { SuiteProject, SuiteTest } from '../suite/suite.ts';
import { formBundles, formUnits } from '../suite/units.ts';

export interface QueueItem {
  /** The id of the item's first test, which is the same on every machine. */
  id: string;
  project: string;
  tests: SuiteTest[];
  /** The positions of the item's dispatch groups among all groups of the project, in rising order. */
  positions: number[];
  locks: string[];
  ms: number;
}

/** `groups` are those of one project, in dispatch order. The items come in that order too. */
export function formItems(
  groups: readonly SuiteTest[][],
  projects: readonly SuiteProject[],
  estimates: Estimates,
): QueueItem[] {
  const regrouped = groups.flatMap((group, position) =>
    group.map((test) => ({ ...test, unit: String(position), dispatchIndex: position })),
  );
  const items = formBundles(formUnits(regrouped, estimates), projects).map(({ units, ms }): QueueItem => {
    const positions = units.map((unit) => unit.position).sort((a, b) => a - b);
    const tests = positions.flatMap((position) => at(groups, position));
    const { id, project } = at(tests, 0);
    return { id, project, tests, positions, ms, locks: unique(tests.flatMap((test) => test.locks)) };
  });
  return items.sort((a, b) => at(a.positions, 0) - at(b.positions, 0));
}

/** A batch holds at most this much work, so that a wrong estimate or a likely failure delays little else. */
const BATCH = { ms: 250, groups: 25 };
/** A batch is at most this fraction of the work that is left for each worker. */
const SHARE_OF_REST = 1 / 4;

/**
 * Joins short neighbours, because a claim blocks its process for longer than an empty test runs. The batches shrink
 * toward the end, so that the shards still end together.
 */
export function inBatches(items: readonly QueueItem[], workers: number): QueueItem[] {
  const batches: QueueItem[] = [];
  let leftMs = sumOf(items, ({ ms }) => ms);
  for (const item of items) {
    const last = batches.at(-1);
    const roomMs = Math.min(BATCH.ms, (SHARE_OF_REST * leftMs) / workers);
    const fits = last && last.ms + item.ms < roomMs && last.positions.length < BATCH.groups;
    leftMs -= item.ms;
    if (fits && last.locks.length + item.locks.length === 0) {
      last.tests.push(...item.tests);
      last.positions.push(...item.positions);
      last.ms += item.ms;
    } else batches.push({ ...item, tests: [...item.tests], positions: [...item.positions] });
  }
  return batches;
}
