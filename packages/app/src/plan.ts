// Shows how a suite would be split, without running it.

import { makePlan } from '@shardwright/coordinator/planning/prepare-suite';
import type { LoadRequest } from '@shardwright/coordinator/request';
import { at } from '@shardwright/core/collections';
import { usageError } from '@shardwright/core/errors';
import { createPlan, type Plan, type PlanReview, planForTarget, reviewPlan } from '@shardwright/core/plan/plan';
import { type SuiteProject, type SuiteTest, withSupport } from '@shardwright/core/suite/suite';
import { writePlan } from '@shardwright/store/plan-file';
import type { Controls } from './controls.ts';
import type { Project } from './project.ts';
import { loadSuite } from './suite/load.ts';
import { loadRequest, type SuiteArguments } from './suite/request.ts';

export interface PlanOptions {
  args: SuiteArguments;
  /** By default it is the config's number of shards. */
  goal?: { shards: number | 'project' } | { targetMs: number };
  workers?: number;
  /** Makes the plan one for a GitHub matrix, in which each job has one browser. */
  isForMatrix: boolean;
  withSetup?: boolean;
  /** The file to write the plan to. */
  save?: string;
}

export interface Planned {
  plan: Plan;
  projects: SuiteProject[];
  /** Compares the plan with Playwright's split and with the best that is possible. */
  review(): PlanReview;
}

/** GitHub's limit on the jobs of one matrix. */
const MOST_MATRIX_JOBS = 256;

export async function planSuite(project: Project, options: PlanOptions, controls: Controls): Promise<Planned> {
  const { shards } = project.config;
  const goal = options.goal ?? (shards && { shards });
  if (!goal)
    throw usageError(
      'Say how many shards to plan for, as in --shards 4, or how long the run may take, as in --target 10m.',
    );
  const request = loadRequest(project, { args: options.args, historyFile: project.namedHistory });
  request.suite.workersFlag = options.workers?.toString();
  const { suite, estimates, jobWorkers: workers, urgency } = await loadSuite(request, controls, options.withSetup);
  const terms = { workers, urgency, byBrowser: options.isForMatrix, browserMs: request.planning.browserMs };
  const plan =
    'shards' in goal
      ? createPlan(suite, estimates, { ...terms, ...goal })
      : planForTarget(suite, estimates, terms, goal.targetMs);
  if (options.isForMatrix && plan.shards.length > MOST_MATRIX_JOBS)
    throw usageError(
      `The plan has ${plan.shards.length} shards, and a GitHub matrix takes ${MOST_MATRIX_JOBS}. Ask for fewer, with more --workers on each.`,
    );
  if (options.save !== undefined) writePlan(options.save, plan);
  return { plan, projects: suite.projects, review: () => reviewPlan(suite, estimates, terms, plan.shards.length) };
}

/** The tests that this request's shard would run, with those of its setup and teardown projects. */
export async function listShard(request: LoadRequest, controls: Controls): Promise<SuiteTest[]> {
  const { invocation } = request.suite;
  const { work } = request.mode;
  const { shard: { index, total } = { index: 1, total: 1 }, saved } = work.from === 'plan' ? work : {};
  invocation.args = invocation.args.filter((arg) => arg !== '--list');
  const prepared = await loadSuite(request, controls);
  const plan = makePlan(
    prepared,
    { shards: total, workers: prepared.jobWorkers, browserMs: request.planning.browserMs },
    saved,
  );
  return withSupport(prepared.suite, at(plan.shards, index - 1).tests);
}
