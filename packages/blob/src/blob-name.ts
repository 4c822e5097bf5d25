// The file name of a shard's blob. Jobs that differ in anything get different names, with no setting.

import { digest } from '@shardwright/core/digest';
import type { Manifest } from '@shardwright/core/manifest';

export function slug(text: string): string {
  return text
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, '-')
    .replace(/^-|-$/g, '')
    .slice(0, 48);
}

/** For example `firefox-linux-3fa9c1d2-1-of-3`. `token` tells apart local runs, and the runners of a queue. */
export function blobName(manifest: Manifest, projects: readonly string[], token: string): string {
  const { selection, environment, shard, run, kind, lastFailed } = manifest;
  return [
    slug(projects.join(' ')) || 'report',
    environment.os,
    digest([selection, environment.tags, kind === 'job' ? '' : token], 8),
    lastFailed ? 'last-failed' : '',
    shard ? `${String(shard.index).padStart(String(shard.total).length, '0')}-of-${shard.total}` : '',
    run.attempt > 1 ? `attempt-${run.attempt}` : '',
  ]
    .filter(Boolean)
    .join('-');
}
