// Removes the blobs and journals that a starting run replaces, so that a later merge cannot mix them in.
// Only those with our manifest, from this machine, whose run has ended, are ever touched.

import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { JOURNAL_SUFFIX } from '@shardwright/blob/journal';
import type { Manifest } from '@shardwright/core/manifest';
import type { TestRef } from '@shardwright/core/suite';
import { isAlive } from '@shardwright/system/process-tree';

const runOf = ({ kind, selection, run }: Manifest): string => JSON.stringify([kind, selection, run]);

/** `tests` are those of the whole starting run, less setup and teardown. */
export async function removeStaleBlobs(
  blobDir: string,
  own: Manifest,
  tests: readonly TestRef[],
  token: string,
): Promise<void> {
  // The results of a --last-failed run are retries, and mean little without the first tries.
  if (own.lastFailed && own.kind === 'local') return;
  const names = (await readdir(blobDir)).filter(
    (name) => (name.endsWith('.zip') || name.endsWith(JOURNAL_SUFFIX)) && !name.includes(token),
  );
  if (names.length === 0) return;
  const { peekManifest } = await import('@shardwright/blob/peek');
  const found: { path: string; manifest: Manifest }[] = [];
  for (const path of names.map((name) => join(blobDir, name))) {
    const manifest = await peekManifest(path);
    if (manifest && isLeftOver(manifest, own)) found.push({ path, manifest });
  }

  const ids = new Set(tests.map((test) => test.id));
  const overlaps = (old: Manifest): boolean => old.selection === own.selection || old.tests.some((id) => ids.has(id));
  // Sibling jobs look just like jobs of an earlier run, so a job replaces no other job but itself.
  const isOtherRun = (old: Manifest): boolean => own.kind === 'queue' && old.run.id !== own.run.id;
  const replaceable = (old: Manifest): boolean =>
    !own.lastFailed && (own.kind === 'local' || old.kind === 'local' || old.lastFailed || isOtherRun(old));
  const replacedRuns = new Set(
    found
      .map(({ manifest }) => manifest)
      .filter((old) => replaceable(old) && overlaps(old))
      .map(runOf),
  );
  for (const { path, manifest } of found) {
    const sameJob =
      own.kind === 'job' &&
      manifest.selection === own.selection &&
      JSON.stringify(manifest.shard) === JSON.stringify(own.shard);
    if (sameJob || replacedRuns.has(runOf(manifest))) await rm(path, { recursive: true, force: true });
  }
}

function isLeftOver({ environment, run }: Manifest, own: Manifest): boolean {
  const earlierAttempt = run.id !== undefined && run.id === own.run.id && run.attempt !== own.run.attempt;
  // Containers hand out the same process ids again and again, ours included.
  const running = environment.pid !== process.pid && isAlive(environment.pid);
  return (
    environment.machine === own.environment.machine &&
    environment.tags.join() === own.environment.tags.join() &&
    !earlierAttempt &&
    !running
  );
}
