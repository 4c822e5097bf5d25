// `profile`: where the time of a recorded run went, and how that differs from another run.

import { usageError } from '@shardwright/core/errors';
import { type CostChange, compareCosts } from '@shardwright/core/profile/compare';
import { type Profile, profileOf } from '@shardwright/core/profile/profile';
import type { Controls } from './controls.ts';
import { inspectBlobs } from './merge/inspect.ts';
import { blobsIn, type Project } from './project.ts';

export interface ProfileOptions {
  /** The folders, zips or globs to read blobs from. The default is the project's blob folder. */
  inputs: readonly string[];
  /** The blobs of an earlier run. */
  compare?: readonly string[];
  /** The profile keeps only this many of the costliest source lines. By default, and with `compare`, it keeps all. */
  maxCosts?: number;
}

export interface Profiled {
  profile: Profile;
  comparison?: { before: Profile; changes: CostChange[] };
}

/** A failed or incomplete run can be profiled too, so missing results cause only a warning. */
function readProfile(inputs: readonly string[], maxCosts: number | undefined, { warn }: Controls): Promise<Profile> {
  return inspectBlobs(inputs, { costs: true }, ({ run, pipeline }) => {
    if (pipeline.jobs.length === 0)
      throw usageError(`No blob in ${inputs.join(', ')} holds a run. "merge-reports --explain" says why.`);
    for (const problem of run.problems) warn(`The profile covers only a part of the run. ${problem}`);
    return profileOf(pipeline, maxCosts);
  });
}

export async function profileRun(project: Project, options: ProfileOptions, controls: Controls): Promise<Profiled> {
  const { compare } = options;
  const profile = await readProfile(blobsIn(project, options.inputs), compare ? undefined : options.maxCosts, controls);
  if (!compare) return { profile };
  const before = await readProfile(compare, undefined, controls);
  return { profile, comparison: { before, changes: compareCosts(before.costs, profile.costs) } };
}
