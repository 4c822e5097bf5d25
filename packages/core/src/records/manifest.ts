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

/** The part of a manifest that says what its job ran. A starting command knows it before any test has run. */
export type JobRecord = Pick<
  Manifest,
  'format' | 'kind' | 'run' | 'job' | 'selection' | 'lastFailed' | 'shard' | 'environment' | 'revision' | 'plan'
>;

/** Each blob lists the whole suite, so that any one of them can name the tests of a shard that was lost. */
export interface RosterEntry extends TestRef {
  /** The shard that the test was planned for. */
  shard?: number;
  position: number;
}

export function formatShard({ index, total }: ShardPosition): string {
  return `${index}/${total}`;
}
