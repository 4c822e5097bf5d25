// A saved plan, which jobs and the merge are handed so that they need not each work it out.

import { testRef } from '@shardwright/blob/schemas';
import { usageError } from '@shardwright/core/errors';
import { type Plan, planDigest } from '@shardwright/core/plan/plan';
import { suiteDigest } from '@shardwright/core/suite/suite';
import { writeTextAtomically } from '@shardwright/system/atomic-file';
import * as v from 'valibot';
import { type Format, readJsonFile } from './json-file.ts';

const FORMAT: Format<Omit<Plan, 'digest' | 'suiteDigest'>> = {
  noun: 'plan',
  versionKey: 'shardwrightPlan',
  version: 1,
  schema: v.object({
    basis: v.picklist(['history', 'count']),
    workers: v.number(),
    shards: v.pipe(
      v.array(
        v.object({
          index: v.number(),
          projects: v.array(v.string()),
          browsers: v.array(v.string()),
          predictedMs: v.number(),
          order: v.picklist(['natural', 'long-first']),
          tests: v.array(testRef),
        }),
      ),
      v.nonEmpty(),
    ),
  }),
  fix: 'Make it again with: shardwright plan --save FILE',
};

/**
 * Reads a saved plan. Its digests are worked out anew, so a plan in which someone has moved a test by hand is valid.
 */
export function readPlan(path: string): Plan {
  const saved = readJsonFile(path, FORMAT);
  if (!saved) throw usageError(`There is no plan in ${path}. Make one with: shardwright plan --save FILE`);
  const shards = saved.shards.map((shard, position) => ({ ...shard, index: position + 1 }));
  return {
    ...saved,
    shards,
    digest: planDigest(shards),
    suiteDigest: suiteDigest(shards.flatMap((shard) => shard.tests)),
  };
}

export function writePlan(path: string, { basis, workers, shards }: Plan): void {
  const shardTexts = shards.map(
    ({ tests, ...shard }) =>
      `${JSON.stringify(shard).slice(0, -1)},"tests":[\n${tests.map((test) => `  ${JSON.stringify(test)}`).join(',\n')}\n]}`,
  );
  const head = JSON.stringify({ [FORMAT.versionKey]: FORMAT.version, basis, workers }).slice(0, -1);
  writeTextAtomically(path, `${head},"shards":[\n${shardTexts.join(',\n')}\n]}\n`);
}
