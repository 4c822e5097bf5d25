// Reads what a journal says about itself.

import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Manifest } from '@shardwright/core/records/manifest';
import { type JournalState, OWNED_FILE, type OwnedTest, STATE_FILE } from './journal.ts';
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
  const owned = await readFile(join(journalDir, OWNED_FILE), 'utf8').catch(() => '');
  // A last line without its end was torn by a kill.
  for (const [id, position, unit] of owned
    .split('\n')
    .slice(0, -1)
    .flatMap((line): OwnedTest[] => JSON.parse(line))) {
    manifest.tests.push(id);
    manifest.positions.push(position);
    manifest.units.push(unit);
  }
  if (state?.endedAt === undefined)
    manifest.stop ??= { cause: 'fault', reason: 'the run was killed, or is still going, and left only a journal' };
  return { manifest, endedAt: state?.endedAt };
}
