// Checks a saved plan, which a person may have edited, against the suite that a job has loaded.

import { groupBy, unique } from '../collections.ts';
import { ShardwrightError, usageError } from '../errors.ts';
import { nameOf, type SuiteTest, suiteDigest } from '../suite/suite.ts';
import { findTitleChange } from '../suite/unstable-titles.ts';
import { plural } from '../wording.ts';
import type { Plan } from './plan.ts';

/** Throws if the plan does not fit the suite. `tests` has the whole suite, without setup and teardown. */
export function checkPlan(plan: Plan, tests: readonly SuiteTest[]): void {
  const planned = plan.shards.flatMap((shard) => shard.tests);
  const twice = [...groupBy(planned, ({ id }) => id).values()].find((copies) => copies.length > 1);
  if (twice) throw usageError(`The plan lists ${nameOf(twice[0])} more than once. Keep one entry, or plan again.`);
  const shardOf = new Map(plan.shards.flatMap((shard) => shard.tests.map(({ id }) => [id, shard.index])));

  if (plan.suiteDigest !== suiteDigest(tests)) {
    const change = findTitleChange(tests, planned);
    if (change?.looksGenerated)
      throw new ShardwrightError('incomplete', `The planned tests cannot all be found here. ${change.advice}`);
    const added = tests.filter(({ id }) => !shardOf.has(id)).length;
    throw usageError(
      `The plan was made for another suite: ${plural(added, 'test')} here ${added === 1 ? 'is' : 'are'} not in it, and ${shardOf.size - (tests.length - added)} of the planned tests ` +
        'cannot be found. Give this job the commit, config and filters that the plan was made with, or plan again.',
    );
  }

  const bonds = tests.flatMap((test) =>
    [
      ...(test.serialKey ? [{ key: `serial ${test.serialKey}`, what: 'the serial group of' }] : []),
      ...test.locks.map((lock) => ({ key: `lock ${lock}`, what: `the tests that share the lock "${lock}" with` })),
    ].map((bond) => ({ ...bond, test })),
  );
  for (const bound of groupBy(bonds, ({ key }) => key).values()) {
    const shards = unique(bound.map(({ test }) => shardOf.get(test.id)));
    if (shards.length > 1)
      throw usageError(
        `The plan splits ${bound[0].what} ${nameOf(bound[0].test)} over shards ${shards.join(' and ')}. Move them to one shard, or plan again.`,
      );
  }
}
