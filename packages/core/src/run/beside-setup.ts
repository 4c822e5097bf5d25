// A project with no dependencies starts beside the setup projects, as it does in Playwright. The setup takes the first
// workers of the machine, so that no parallel index or partition is held twice, and the shards beyond those start at once.

import { unique } from '../collections.ts';
import { projectsOf, type SuiteProject } from '../suite/suite.ts';
import type { TaskLayout } from './task-layout.ts';

export const isIndependent = (projects: readonly SuiteProject[], name: string): boolean =>
  projects.every((project) => project.name !== name || project.dependencies.length === 0);

/**
 * Sets `startsBesideSetup` on each task that can start while the setup projects run. None can if a setup test has a
 * lock, because only the setup's own process knows of that lock.
 */
export function overlapWithSetup(tasks: TaskLayout[], projects: readonly SuiteProject[]): TaskLayout[] {
  const setup = tasks.find(({ role }) => role === 'setup');
  if (!setup || setup.tests.some(({ locks }) => locks.length > 0)) return tasks;
  const workers = Math.min(setup.workers, unique(setup.tests.map(({ unit }) => unit)).length);
  const canStart = ({ role, kind, numbering, tests, claimsFrom }: TaskLayout): boolean =>
    role === 'tests' &&
    kind === 'playwright' &&
    (numbering?.firstParallelIndex ?? 0) >= workers &&
    projectsOf(tests).every((name) => isIndependent(projects, name)) &&
    (tests.length > 0 || claimsFrom.some((name) => isIndependent(projects, name)));
  if (!tasks.some(canStart)) return tasks;
  return tasks.map((task) => (task === setup ? { ...task, workers } : { ...task, startsBesideSetup: canStart(task) }));
}
