// Reads what a journal says about itself.

import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Manifest } from '@shardwright/core/manifest';
import { type JournalState, STATE_FILE } from './journal.ts';
import { UnreadableBlob } from './limits.ts';
import { parseManifest } from './manifest.ts';

export async function readJson<T>(path: string): Promise<T> {
  try {
    return JSON.parse(await readFile(path, 'utf8'));
  } catch (cause) {
    throw new UnreadableBlob(`${path} is missing or damaged`, { cause });
  }
}

export async function readJournalState(journalDir: string): Promise<JournalState> {
  const state = await readJson<JournalState | null>(join(journalDir, STATE_FILE));
  const manifest = parseManifest(JSON.stringify(state?.manifest)) as Manifest;
  if (state?.endedAt === undefined)
    manifest.stop ??= { cause: 'fault', reason: 'the run was killed, or is still going, and left only a journal' };
  return { manifest, endedAt: state?.endedAt };
}
