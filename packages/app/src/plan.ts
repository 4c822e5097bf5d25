// Shows how a suite would be split, without running it.

import { makePlan } from '@shardwright/coordinator/planning/prepare-suite';
import type { LoadRequest } from '@shardwright/coordinator/request';
import { at, median } from '@shardwright/core/collections';
import { usageError } from '@shardwright/core/errors';
import { estimate, HISTORY_TOO_NEW } from '@shardwright/core/history/estimates';
import { usualRuns } from '@shardwright/core/history/overview';
import { compareShards, type ShardComparison } from '@shardwright/core/plan/compare';
import { createPlan, type Plan, type PlanReview, planForTarget, reviewPlan } from '@shardwright/core/plan/plan';
import { type SuiteProject, type SuiteTest, withSupport } from '@shardwright/core/suite/suite';
import { writePlan } from '@shardwright/store/plan-file';
import type { Controls } from './controls.ts';
import { planningHistory } from './history/open.ts';
import { historyToRead, type Project } from './project.ts';
import type { SuiteArguments } from './suite/arguments.ts';
import { loadSuite } from './suite/load.ts';
import { loadRequest } from './suite/request.ts';

export interface PlanOptions {
  args: SuiteArguments;
  /**
   * The number of shards, or the time to finish within. The default is the config's number of shards, or else the
   * number beyond which more stop helping.
   */
  goal?: { shards: number | 'project' } | { targetMs: number };
  workers?: number;
  /** What a job costs beside its tests. By default it is what the jobs in the history spent. */
  jobCostMs?: number;
  /** Makes the plan one for a GitHub matrix, in which each job has one browser. */
  isForMatrix: boolean;
  withSetup?: boolean;
  /** The file to write the plan to. */
  save?: string;
}

/** The history that a plan took its durations from. */
export interface DurationSource {
  /** A file, or `git:` and a remote. */
  place: string;
  /** When its last run started. A history of format 1 does not say. */
  lastRunAt?: number;
  /** How many of the planned tests it has no duration for. */
  unknownTests: number;
}

export interface Planned {
  plan: Plan;
  /** Absent if the plan is by test count. */
  source?: DurationSource;
  projects: SuiteProject[];
  /** Compares the plan with Playwright's split and with the best that is possible. */
  review(): PlanReview;
  /** Compares numbers of shards. There is nothing to compare without durations. */
  compare(): ShardComparison | undefined;
}

/** GitHub's limit on the jobs of one matrix. */
const MOST_MATRIX_JOBS = 256;
const RUNS_FOR_JOB_COST = 20;

const noGoal = (): Error =>
  usageError('There are no durations of an earlier run to choose a number of shards by. Name one, as in --shards 4.');

export async function planSuite(project: Project, options: PlanOptions, controls: Controls): Promise<Planned> {
  const { shards } = project.config;
  const goal = options.goal ?? (shards && { shards });
  const place = historyToRead(project);
  if (!goal && place === undefined) throw noGoal();
  const planning = await planningHistory(project, place, controls.warn);
  const request = loadRequest(project, { args: options.args, planning });
  request.suite.workersFlag = options.workers?.toString();
  const {
    suite,
    estimates: newest,
    jobWorkers,
    urgency,
    revision,
  } = await loadSuite(request, controls, options.withSetup);
  const history = await planning.history;
  const terms = { workers: jobWorkers, urgency, byBrowser: options.isForMatrix, browserMs: request.planning.browserMs };

  const recent = usualRuns(history.runs, revision.base).slice(-RUNS_FOR_JOB_COST);
  const jobCostMs = options.jobCostMs ?? median(recent.map(({ overheadMs }) => overheadMs)) ?? 0;
  const planFor = (count: number): Plan => createPlan(suite, newest, { ...terms, byBrowser: false, shards: count });
  const compare = (chosen?: number): ShardComparison | undefined =>
    newest.basis === 'history' ? compareShards(planFor, jobCostMs, chosen) : undefined;
  const comparison = goal ? undefined : compare();
  const chosenGoal = goal ?? (comparison && { shards: comparison.enough });
  if (!chosenGoal) throw noGoal();

  // A plan for a given number of shards shows what jobs would do by themselves, unless it is saved for them to follow.
  let estimates = newest;
  if (goal && 'shards' in goal && options.save === undefined) {
    const shared = project.namedHistory === undefined ? new Map() : history.tests;
    const agreed = estimate(suite.tests, shared, await planning.sharedTime?.());
    if (agreed.basis === 'history' || !planning.sharedTime) estimates = agreed;
    else if (newest.basis === 'history')
      controls.warn(`${HISTORY_TOO_NEW} The plan below is not their split, but one by the newest durations.`);
  } else if (options.save === undefined && project.namedHistory === undefined && newest.basis === 'history') {
    controls.warn('This plan goes by the local history. For jobs to follow it, --save it or share the history.');
  }
  const plan =
    'shards' in chosenGoal
      ? createPlan(suite, estimates, { ...terms, ...chosenGoal })
      : planForTarget(suite, estimates, terms, chosenGoal.targetMs, options.jobCostMs);
  if (options.isForMatrix && plan.shards.length > MOST_MATRIX_JOBS)
    throw usageError(
      `The plan has ${plan.shards.length} shards, and a GitHub matrix takes ${MOST_MATRIX_JOBS}. Ask for fewer, with more --workers on each.`,
    );
  if (options.save !== undefined) writePlan(options.save, plan);
  const source =
    place !== undefined && plan.basis === 'history'
      ? { place, lastRunAt: history.runs.at(-1)?.startedAt, unknownTests: estimates.unknownTests }
      : undefined;
  return {
    plan,
    source,
    projects: suite.projects,
    review: () => reviewPlan(suite, estimates, terms, plan.shards.length),
    compare: () => comparison ?? compare(plan.shards.length),
  };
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
