// From a loaded suite to the plan that a run follows.

import { at, range } from '@shardwright/core/collections';
import { type Estimates, estimate } from '@shardwright/core/history/estimates';
import { checkPlan } from '@shardwright/core/plan/check';
import { createPlan, type Plan, type PlanOptions } from '@shardwright/core/plan/plan';
import { rolesOf, type Suite, type SuiteTest, type TestRef } from '@shardwright/core/suite/suite';
import type { RunContext } from './run-context.ts';

export interface Planned {
  suite: Suite;
  estimates: Estimates;
  plan: Plan;
  /** The suite's own records for the tests that a plan names. */
  resolve(tests: readonly TestRef[]): SuiteTest[];
}

export function planRun(context: RunContext, loaded: Suite, options: PlanOptions): Planned {
  const { request, facts } = context;
  const suite = facts.narrow(loaded);
  const estimates = estimate(suite.tests, request.history);
  const byId = new Map(suite.tests.map((test) => [test.id, test]));
  const resolve = (tests: readonly TestRef[]): SuiteTest[] => tests.flatMap(({ id }) => byId.get(id) ?? []);
  facts.startCountingFailures(suite);
  for (const name of facts.unknownProjects) {
    context.emit({
      type: 'notice',
      message: `The Shardwright config has settings for project "${name}", which the Playwright config does not have here.`,
    });
  }

  if (request.plan) checkPlan(request.plan, rolesOf(loaded).main);
  if (facts.runsOwnFailures) {
    // Whichever shard this job is, it has all of the tests.
    const whole = createPlan(suite, estimates, { ...options, shards: 1 });
    const shards = range(Number(options.shards)).map((index) => ({ ...at(whole.shards, 0), index: index + 1 }));
    return { suite, estimates, resolve, plan: { ...whole, shards } };
  }
  const plan = request.plan
    ? { ...request.plan, shards: request.plan.shards.map((shard) => ({ ...shard, tests: resolve(shard.tests) })) }
    : createPlan(suite, estimates, { ...options, browserMs: request.browserMs });
  return { suite, estimates, resolve, plan };
}

/** With nothing left after `--last-failed`, Playwright reports an error, and so do we. */
export function nothingToRerun(context: RunContext, loaded: Suite, { suite }: Planned): { message: string }[] {
  if (
    loaded.tests.length === 0 ||
    suite.tests.length > 0 ||
    context.facts.runsOwnFailures ||
    context.request.invocation.args.includes('--pass-with-no-tests')
  )
    return [];
  const error = { message: 'Error: No tests found. None of the selected tests failed in the last run.' };
  context.emit({ type: 'error', error });
  return [error];
}
