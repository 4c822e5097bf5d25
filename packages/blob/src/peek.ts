// Reads just the manifest of a blob or a journal, to learn which run and job wrote it.

import type { Manifest, MergedManifest } from '@shardwright/core/records/manifest';
import { JOURNAL_SUFFIX } from './journal.ts';
import { readJournalState } from './journal-reader.ts';
import { LineSplitter } from './lines.ts';
import { MANIFEST_ENTRY, parseManifest } from './manifest.ts';
import { readZip, type ZipEntry } from './zip-reader.ts';

/**
 * Reads the manifest from an entry's first line. Reading stops there, unless `onChunk` is given to see the whole entry.
 */
export async function readManifest(
  entry: ZipEntry,
  onChunk?: (chunk: Buffer) => void,
): Promise<Manifest | MergedManifest> {
  let first: string | undefined;
  const lines = new LineSplitter((chunk, start, end) => {
    first ??= chunk.toString('utf8', start, end);
  });
  for await (const chunk of entry.chunks()) {
    if (first === undefined) lines.push(chunk);
    if (onChunk) onChunk(chunk);
    else if (first !== undefined) break;
  }
  lines.flush();
  return parseManifest(first ?? '');
}

/** Returns undefined unless `path` is a readable blob or journal of a single Shardwright shard. */
export async function peekManifest(path: string): Promise<Manifest | undefined> {
  try {
    if (path.endsWith(JOURNAL_SUFFIX)) return (await readJournalState(path)).manifest;
    const entry = (await readZip(path)).find(({ name }) => name === MANIFEST_ENTRY);
    const manifest = entry && (await readManifest(entry));
    return manifest && 'selection' in manifest ? manifest : undefined;
  } catch {
    return undefined;
  }
}
