// From a loaded suite to the tests that are to run, their estimates and their plan.

import { resolve } from 'node:path';
import type { JsonProject } from '@shardwright/blob/events';
import { at, idsOf, range, unique } from '@shardwright/core/collections';
import { estimate } from '@shardwright/core/history/estimates';
import { checkPlan } from '@shardwright/core/plan/check';
import { createPlan, type Plan, type PlanOptions } from '@shardwright/core/plan/plan';
import type { Urgency } from '@shardwright/core/plan/urgent';
import { capFor } from '@shardwright/core/quarantine/quarantine';
import type { Revision } from '@shardwright/core/records/manifest';
import type { TestError } from '@shardwright/core/records/results';
import type { LayoutInput } from '@shardwright/core/run/layout';
import type { RunPlan } from '@shardwright/core/run/messages';
import { rolesOf, type Suite, withSupport } from '@shardwright/core/suite/suite';
import { isNameOf } from '@shardwright/core/suite/test-name';
import type { Declared } from '@shardwright/playwright/protocol';
import { hasProjectWorkers } from '@shardwright/playwright/versions';
import type { RunRequest } from '../request.ts';
import type { Settings } from './settings.ts';

export interface LoadedSuite {
  settings: Settings;
  declared?: Declared;
  suite: Suite;
  /** The trees of the API tests, which no Playwright process loads. */
  apiProjects?: JsonProject[];
}

export interface PreparedSuite
  extends Pick<LayoutInput, 'suite' | 'estimates' | 'workers' | 'setup' | 'partitionOffset'> {
  settings: Settings;
  /** The suite as it was loaded. `suite` has the projects' limits, and under `--last-failed` only the failures. */
  whole: Suite;
  /** The number of workers that a job plans for. A percentage is ignored, so that all machines make the same plan. */
  jobWorkers: number;
  urgency: Urgency;
  /** Set where only these tests of the plan are to run. */
  only?: ReadonlySet<string>;
  revision: Revision;
}

export async function prepareSuite(
  request: RunRequest,
  { settings, declared, suite: whole }: LoadedSuite,
): Promise<PreparedSuite> {
  const { workersFlag, invocation } = request;
  const limits = new Map(declared?.projectWorkers);
  const projects = whole.projects.map((project) => ({
    ...project,
    workers: request.projects.get(project.name)?.workers ?? limits.get(project.name),
    exclusive: limits.get(project.name) === 1,
  }));
  const failed = new Set(settings.lastFailed?.testIds);
  const again = rolesOf(whole).main.filter(({ id }) => failed.has(id));
  const tests = settings.lastFailed ? withSupport(whole, again) : whole.tests;
  const checkout = await request.checkout();
  const files = new Map(
    unique(tests.map(({ file }) => file)).map((file) => [file, resolve(settings.configured.config.rootDir, file)]),
  );
  const changed = new Set([...files].flatMap(([file, path]) => (checkout.differsFromBase(path) ? file : [])));
  const failedLast = new Set(settings.failedLastTime);
  const urgency = new Map<string, 'failed' | 'changed'>();
  for (const { id, file } of tests) {
    if (failedLast.has(id) || request.history.get(id)?.runs.at(-1)?.[2] === 'failed') urgency.set(id, 'failed');
    else if (changed.has(file)) urgency.set(id, 'changed');
  }
  return {
    urgency,
    revision: checkout.revisionFor([...files.values()]),
    settings,
    whole,
    suite: { projects, tests },
    setup: request.mode.setup,
    partitionOffset: request.partitionOffset,
    estimates: estimate(tests, request.history),
    workers: {
      configured: settings.configured.config.workers,
      isPerShard: workersFlag !== undefined,
      byProject: settingByProject(request, 'workers'),
      canLimitProjects: hasProjectWorkers(invocation.playwright.version),
    },
    jobWorkers: (workersFlag ? Number(workersFlag) : declared?.workers) || 1,
  };
}

export function settingByProject({ projects }: RunRequest, key: 'workers' | 'maxFailures'): Map<string, number> {
  return new Map([...projects].flatMap(([name, { [key]: value }]) => (value === undefined ? [] : [[name, value]])));
}

export function makePlan(prepared: PreparedSuite, options: PlanOptions, saved?: Plan): Plan {
  const { whole, suite, estimates, settings, urgency } = prepared;
  if (saved) checkPlan(saved, rolesOf(whole).main);
  if (!settings.lastFailed?.rerunOf) return saved ?? createPlan(suite, estimates, { ...options, urgency });
  // A job that re-runs its own last failures must run all of them, so every shard of this plan holds them all.
  const single = createPlan(suite, estimates, { ...options, shards: 1 });
  const shards = range(Number(options.shards)).map((index) => ({ ...at(single.shards, 0), index: index + 1 }));
  return { ...single, shards };
}

/** With nothing left after `--last-failed`, Playwright reports an error, and so do we. */
export function nothingToRerun({ invocation }: RunRequest, { whole, suite, settings }: PreparedSuite): TestError[] {
  const isFine = settings.lastFailed?.rerunOf || invocation.args.includes('--pass-with-no-tests');
  if (whole.tests.length === 0 || suite.tests.length > 0 || isFine) return [];
  return [{ message: 'Error: No tests found. None of the selected tests failed in the last run.' }];
}

/** What a run needs to recognise a quarantined failure as it happens. */
export function quarantineOf(
  { quarantine: rules }: RunRequest,
  { whole, settings }: PreparedSuite,
): RunPlan['quarantine'] {
  if (!rules) return undefined;
  const [{ main }, { rootDir }] = [rolesOf(whole), settings.configured.config];
  const named = main.filter((test) => rules.entries.some((entry) => isNameOf(entry, test, rootDir)));
  return { rules, rootDir, cap: capFor(rules, main.length), named: new Set(idsOf(named)) };
}
