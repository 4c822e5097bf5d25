// The file name of a shard's blob. Jobs that differ in anything get different names, and the user need not set one.

import { digest } from '@shardwright/core/digest';
import type { Manifest } from '@shardwright/core/records/manifest';

export function slug(text: string): string {
  return text
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '-')
    .replace(/^-|-$/g, '')
    .slice(0, 48);
}

/**
 * For example `firefox-linux-3fa9c1d2-1-of-3`. Where nothing counts attempts, a job that runs again gets the same
 * name, so that its blob replaces the first. Every other command gets a name of its own through `token`.
 */
export function blobName(manifest: Manifest, projects: readonly string[], token: string): string {
  const { selection, environment, shard, run, kind, lastFailed, job } = manifest;
  const origin = [
    run.id,
    job?.label,
    job?.config,
    job?.use,
    job?.blobName,
    job?.args,
    job?.target,
    job?.ciJob,
    job?.step,
    job?.stepRun,
    job?.place,
  ];
  const isReplaceable = kind === 'job' && !job?.attemptFrom && !job?.rerunOf;
  return [
    slug([...projects, job?.label ?? job?.blobName ?? ''].join(' ')) || 'report',
    environment.os,
    digest([selection, environment.tags, isReplaceable ? origin : token], 8),
    lastFailed ? 'last-failed' : '',
    shard ? `${String(shard.index).padStart(String(shard.total).length, '0')}-of-${shard.total}` : '',
    run.attempt > 1 ? `attempt-${run.attempt}` : '',
  ]
    .filter(Boolean)
    .join('-');
}

/** The folder, within the blob folder, of the blobs that a run of a few of their tests has replaced. No merge reads it. */
export const EARLIER_DIR = '.earlier';
