// The types of a manifest and its parts. `manifest-schema.ts` declares and explains their fields.

import type { InferOutput } from 'valibot';
import type { TestRef } from '../suite/suite.ts';
import type * as schema from './manifest-schema.ts';

export type Reason = schema.Reason;
export type RunIdentity = InferOutput<typeof schema.runIdentity>;
export type ShardPosition = InferOutput<typeof schema.shardPosition>;
export type Partitions = InferOutput<typeof schema.partitions>;
export type BrowserChoice = InferOutput<typeof schema.browserChoice>;
export type JobOrigin = InferOutput<typeof schema.jobOrigin>;
export type JobIdentity = InferOutput<typeof schema.jobIdentity>;
export type TreeChange = InferOutput<typeof schema.treeChange>;
export type Revision = InferOutput<typeof schema.revision>;
export type Stop = InferOutput<typeof schema.stop>;
export type ManifestPlan = InferOutput<typeof schema.manifestPlan>;
export type MachineLoad = InferOutput<typeof schema.machineLoad>;
export type StartUp = InferOutput<typeof schema.startUp>;
export type Manifest = InferOutput<typeof schema.manifest>;
export type MergedManifest = InferOutput<typeof schema.mergedManifest>;
export type LeftOut = InferOutput<typeof schema.leftOut>;

/** The fields of a manifest that say what its job ran. They are all known before the job's first test runs. */
export type JobRecord = Pick<
  Manifest,
  'format' | 'kind' | 'run' | 'job' | 'selection' | 'lastFailed' | 'shard' | 'environment' | 'revision' | 'plan'
>;

/** One test in a blob's roster, which lists the whole suite. Any one blob can thus name the tests of a lost shard. */
export interface RosterEntry extends TestRef {
  /** The shard that the test was planned for. */
  shard?: number;
  position: number;
}

export function formatShard({ index, total }: ShardPosition): string {
  return `${index}/${total}`;
}
