// Pieces that the schemas of stored formats share.

import type { TestRef } from '@shardwright/core/suite';
import * as v from 'valibot';

/** Bounds the work of listing missing shards. */
export const MAX_SHARD_TOTAL = 100_000;

/** Milliseconds, within the range that a `Date` can hold even when two are added. */
export const time: v.GenericSchema<unknown, number> = v.pipe(v.number(), v.minValue(-1e15), v.maxValue(1e15));

export const testRef: v.GenericSchema<unknown, TestRef> = v.object({
  id: v.string(),
  project: v.string(),
  file: v.string(),
  titlePath: v.array(v.string()),
  line: v.number(),
  column: v.number(),
});
