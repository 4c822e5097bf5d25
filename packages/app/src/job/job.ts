// Which job a command is, from its flags, its variables and the CI system.

import { randomBytes } from 'node:crypto';
import { basename } from 'node:path';
import type { Checkout, JobRequest } from '@shardwright/coordinator/request';
import { digest } from '@shardwright/core/digest';
import type { MergePlace } from '@shardwright/core/pipeline/arrange/leave-out';
import { PURPOSES, type Purpose } from '@shardwright/core/pipeline/purpose';
import { workflowOf } from '@shardwright/core/pipeline/read';
import type { BrowserChoice } from '@shardwright/core/records/manifest';
import { parseCount, parseLabel } from '@shardwright/core/values';
import { pathFrom } from '@shardwright/system/paths';
import type { Project } from '../project.ts';
import { currentCommit, readCheckout } from './checkout.ts';
import { ciOrigin, isCi, runIdentity } from './ci.ts';
import { repositoryRoot } from './repository-root.ts';

export interface JobOptions {
  runId?: string;
  attempt?: number;
  label?: string;
  browser?: BrowserChoice;
  purpose?: Purpose;
  /** The partition of the first worker. By default it is `SHARDWRIGHT_PARTITION_OFFSET`. */
  partition?: number;
  /** `--` and what follows, which only the user's config understands. */
  rest?: readonly string[];
  /** The blobs of an earlier attempt. */
  rerunFrom?: readonly string[];
}

/** The path of the Playwright config in the repository, which is the same on every machine. */
export function configPathOf({ location: { dir, file = dir } }: Project): string {
  return pathFrom(repositoryRoot(dir), file) || '.';
}

export function jobRequest(
  project: Project,
  { runId, attempt, label, browser, purpose = 'suite', partition, rest = [], rerunFrom }: JobOptions,
): JobRequest {
  const { env } = process;
  const run = runIdentity(env, { id: runId, attempt });
  const blobFile = env.PLAYWRIGHT_BLOB_OUTPUT_FILE || env.PLAYWRIGHT_BLOB_OUTPUT_NAME;
  const offset = env.SHARDWRIGHT_PARTITION_OFFSET;
  const given = label ?? (env.SHARDWRIGHT_LABEL ? parseLabel('SHARDWRIGHT_LABEL', env.SHARDWRIGHT_LABEL) : undefined);
  let checkout: Promise<Checkout> | undefined;
  return {
    token: randomBytes(5).toString('hex'),
    run,
    origin: {
      ...ciOrigin(env, attempt !== undefined),
      label: [given, PURPOSES[purpose].suffix].filter(Boolean).join('-') || undefined,
      purpose,
      config: configPathOf(project),
      browser,
      blobName: blobFile ? basename(blobFile).replace(/\.zip$/i, '') : undefined,
      args: rest.length > 1 ? digest(rest, 8) : undefined,
    },
    inMatrix: run.id !== undefined || isCi(env),
    partitionOffset: partition ?? (offset ? parseCount('SHARDWRIGHT_PARTITION_OFFSET', offset, 0) : 0),
    checkout: () => (checkout ??= readCheckout(project, rerunFrom)),
  };
}

/** Returns the CI build in which a merge runs. There is none for a merge off CI, or for one that is given a run id. */
export async function mergePlaceOf(
  project: Project,
  { origin }: JobRequest,
  runId?: string,
): Promise<MergePlace | undefined> {
  const workflow = workflowOf(origin);
  if (runId !== undefined || process.env.SHARDWRIGHT_RUN_ID || !origin.pipeline || !workflow) return undefined;
  return { pipeline: origin.pipeline, workflow, commit: await currentCommit(project) };
}
