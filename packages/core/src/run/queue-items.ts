// What a queue hands out: one of Playwright's dispatch groups, or several of a project that share a lock.

import { at, unique } from '../collections.ts';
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
