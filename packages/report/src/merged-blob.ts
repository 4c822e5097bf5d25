// The `blob` reporter: one blob for the whole run, which both Playwright and Shardwright can merge again.

import { join } from 'node:path';
import { REPORT_ENTRY, RESOURCES } from '@shardwright/blob/events';
import { MANIFEST_ENTRY } from '@shardwright/blob/manifest';
import { streamEntry } from '@shardwright/blob/zip-reader';
import { writeZip, type ZipSource } from '@shardwright/blob/zip-writer';
import { MANIFEST_FORMAT } from '@shardwright/core/records/limits';
import type { MergedManifest } from '@shardwright/core/records/manifest';
import type { Judged } from '@shardwright/results/recording';
import { type EventOptions, mergedEvents } from './merged-events.ts';

export async function writeMergedBlob(path: string, { run, terms }: Judged, options: EventOptions): Promise<void> {
  const originals: ZipSource[] = [];
  const shards = run.recordings.map(({ source, origin, manifestFile }, index): MergedManifest['shards'][number] => {
    // Playwright's merge unpacks every entry, and makes no folder but `resources`.
    const reportEntry = `shard-${index + 1}.events`;
    const manifestEntry = `shard-${index + 1}.manifest`;
    originals.push({ name: reportEntry, content: streamEntry(origin.zip, origin.reportEntry) });
    if (manifestFile) originals.push({ name: manifestEntry, file: manifestFile });
    const resources = origin.resources.map(([entry, stored]): [string, string] => [entry, `${RESOURCES}/${stored}`]);
    return { source, reportEntry, manifestEntry: manifestFile && manifestEntry, resources };
  });
  const manifest: MergedManifest = { format: MANIFEST_FORMAT, shards, ...terms };
  const files = new Set(run.recordings.flatMap(({ origin }) => origin.resources.map(([, stored]) => stored)));
  await writeZip(path, [
    { name: MANIFEST_ENTRY, content: [`${JSON.stringify(manifest)}\n`] },
    ...[...files].map((name) => ({ name: `${RESOURCES}/${name}`, file: join(options.storeDir, name) })),
    ...originals,
    { name: REPORT_ENTRY, content: mergedEvents(run, options) },
  ]);
}
