// From a loaded suite to the plan that a run follows.

import { usageError } from '@shardwright/core/errors';
import { type Estimates, estimate } from '@shardwright/core/estimates';
import { createPlan, type Plan, type PlanOptions } from '@shardwright/core/plan/plan';
import { rolesOf, type Suite, type SuiteTest, suiteDigest, type TestRef } from '@shardwright/core/suite';
import { plural } from '@shardwright/core/wording';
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

  if (request.plan) {
    checkFit(request.plan, rolesOf(loaded).main);
    return {
      suite,
      estimates,
      resolve,
      plan: {
        ...request.plan,
        shards: request.plan.shards.map((shard) => ({ ...shard, tests: resolve(shard.tests) })),
      },
    };
  }
  return {
    suite,
    estimates,
    resolve,
    plan: createPlan(suite, estimates, { ...options, browserMs: request.browserMs }),
  };
}

function checkFit(plan: Plan, tests: readonly SuiteTest[]): void {
  if (plan.suiteDigest === suiteDigest(tests)) return;
  const planned = new Set(plan.shards.flatMap((shard) => shard.tests.map((test) => test.id)));
  const added = tests.filter((test) => !planned.has(test.id)).length;
  throw usageError(
    `The plan was made for another suite: ${plural(added, 'test')} here ${added === 1 ? 'is' : 'are'} not in it, and ${planned.size - (tests.length - added)} of its own ` +
      'cannot be found. Give this job the commit, config and filters that the plan was made with, or plan again.',
  );
}

/** With nothing left after `--last-failed`, Playwright reports an error, and so do we. */
export function nothingToRerun(context: RunContext, loaded: Suite, { suite }: Planned): { message: string }[] {
  if (
    loaded.tests.length === 0 ||
    suite.tests.length > 0 ||
    context.request.invocation.args.includes('--pass-with-no-tests')
  )
    return [];
  const error = { message: 'Error: No tests found. None of the selected tests failed in the last run.' };
  context.emit({ type: 'error', error });
  return [error];
}
