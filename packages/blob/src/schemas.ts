// Pieces that the schemas of stored formats share.

import type { TestRef } from '@shardwright/core/suite/suite';
import * as v from 'valibot';
import { toText } from './values.ts';

export const testRef: v.GenericSchema<unknown, TestRef> = v.object({
  id: v.string(),
  project: v.string(),
  file: v.string(),
  // Files of format 1 hold a title as the test gave it, which may be a number.
  titlePath: v.array(v.pipe(v.unknown(), v.transform(toText))),
  declaredIn: v.optional(v.string()),
  line: v.number(),
  column: v.number(),
});
