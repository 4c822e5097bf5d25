// Which tests each shard is given by a plan, or which projects it claims from a queue.

import { at, compareText, groupBy, range, unique } from '../collections.ts';
import { digest } from '../digest.ts';
import type { Estimates } from '../history/estimates.ts';
import type { Plan } from '../plan/plan.ts';
import { type Urgency, urgentFirst } from '../plan/urgent.ts';
import { shareOf } from '../plan/workers.ts';
import type { ShardPosition } from '../records/manifest.ts';
import { byKind, projectsOf, rolesOf, type Suite, type SuiteTest } from '../suite/suite.ts';
import { formUnits, unitMs } from '../suite/units.ts';

export interface ShardWork {
  /** Absent for a runner of a shared queue, which cannot know how many others there are. */
  position?: ShardPosition;
  /** The tests that a plan gives the shard, in dispatch order. Empty where it claims from a queue. */
  tests: SuiteTest[];
  /** The projects of those tests, or the projects that the shard claims from, in this order. */
  projects: string[];
  /** Whether to dispatch in the order of `tests`, and not in Playwright's own. */
  isOrdered?: boolean;
  predictedMs?: number;
}

export function plannedShards(plan: Plan, suite: Suite): ShardWork[] {
  const byId = new Map(suite.tests.map((test) => [test.id, test]));
  const isTimed = plan.basis === 'history';
  return plan.shards.map(({ index, projects, tests, order, predictedMs }) => ({
    position: { index, total: plan.shards.length },
    tests: tests.flatMap(({ id }) => byId.get(id) ?? []),
    projects,
    isOrdered: order !== 'natural',
    predictedMs: isTimed ? predictedMs : undefined,
  }));
}

/** The shard with just the selected tests. */
export function narrowed(shard: ShardWork, selected: ReadonlySet<string>): ShardWork {
  const tests = shard.tests.filter(({ id }) => selected.has(id));
  if (tests.length === shard.tests.length) return shard;
  return { ...shard, tests, projects: projectsOf(tests), predictedMs: undefined };
}

/** Jobs cannot communicate, so each takes only its share of an API project's concurrency. */
export function withShareOfConcurrency(suite: Suite, jobs: readonly ShardWork[], thisJob: ShardWork): Suite {
  const projects = suite.projects.map((project) => {
    const holders = jobs.filter((job) => job.projects.includes(project.name));
    const concurrency =
      project.concurrency && shareOf(project.concurrency, holders.length || 1, holders.indexOf(thisJob));
    return { ...project, concurrency };
  });
  return { ...suite, projects };
}

/**
 * Urgent work goes first, and then long work. API tests can go in any order, but Playwright tests can only be ordered
 * project by project and file by file.
 */
export function queueOrder(suite: Suite, estimates: Estimates, urgency: Urgency = new Map(), workers = 1): SuiteTest[] {
  const { api, playwright } = byKind(formUnits(rolesOf(suite).main, estimates), suite.projects);
  const usual = playwright.sort((a, b) => a.rank - b.rank).flatMap((unit) => unit.tests);
  const apiTests = api.sort((a, b) => unitMs(b) - unitMs(a)).flatMap((unit) => unit.tests);
  return (urgentFirst(usual, urgency, estimates, workers) ?? usual).concat(apiTests);
}

/**
 * A change of project costs a new worker and browser, so the shards that share a queue start on different projects.
 * Each then goes through the other projects in the order of `projects`, which leaves the project with the shortest
 * units for the end.
 */
export function claimOrder(projects: readonly string[], sharerIndex: number): string[] {
  const firstChoice = projects[sharerIndex % projects.length];
  return firstChoice === undefined ? [] : unique([firstChoice, ...projects]);
}

/** Assigns the projects of a queue to the `total` shards of one machine. */
export function queuedShards(suite: Suite, queued: readonly SuiteTest[], total: number): ShardWork[] {
  const dealt = range(total).map((): string[] => []);
  for (const tests of Object.values(byKind(queued, suite.projects))) {
    // A shard with no unit to claim would only cost its start.
    const useful = Math.min(total, unique(tests.map((test) => test.unit)).length);
    let next = 0;
    for (const name of groupBy(tests, (test) => test.project).keys()) {
      const { workers, concurrency } = suite.projects.find((project) => project.name === name) ?? {};
      // Every shard has a worker, so a project with a limit goes to no more shards than that limit.
      for (const _ of range(Math.min(useful, workers ?? concurrency ?? useful))) at(dealt, next++ % useful).push(name);
    }
  }
  return dealt.map((projects, index) => ({
    position: { index: index + 1, total },
    tests: [],
    projects: claimOrder(projects, index),
  }));
}

/** The units of each project in an order that follows from the seed alone. */
export function shuffled(tests: readonly SuiteTest[], seed: string): SuiteTest[] {
  return [...groupBy(tests, (test) => test.project).values()].flatMap((projectTests) =>
    [...groupBy(projectTests, (test) => digest([seed, test.unit]))]
      .sort(([a], [b]) => compareText(a, b))
      .flatMap(([, unit]) => unit),
  );
}
