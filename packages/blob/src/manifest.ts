// Our one entry in a blob: a line of manifest, then a line for each test of the whole suite.

import { MANIFEST_FORMAT } from '@shardwright/core/records/limits';
import type { Manifest, MergedManifest, RosterEntry } from '@shardwright/core/records/manifest';
import { mergedManifest, manifest as shardManifest } from '@shardwright/core/records/manifest-schema';
import * as v from 'valibot';
import { UnreadableBlob } from './limits.ts';
import { testRef } from './schemas.ts';

/** Playwright's merge reads every `.jsonl` entry as a report, so this entry needs another extension. */
export const MANIFEST_ENTRY = 'shardwright.ndjson';

const rosterEntry = v.intersect([testRef, v.object({ shard: v.optional(v.number()), position: v.number() })]);

function parseJson(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

export function parseManifest(line: string): Manifest | MergedManifest {
  const data = parseJson(line) as { format?: unknown; shards?: unknown } | undefined;
  if (typeof data?.format === 'number' && data.format > MANIFEST_FORMAT) {
    throw new UnreadableBlob(
      `it has manifest format ${data.format}, and this Shardwright reads formats up to ${MANIFEST_FORMAT}. Upgrade Shardwright`,
    );
  }
  const parsed = v.safeParse(data?.shards ? mergedManifest : shardManifest, data, { abortEarly: true });
  if (parsed.success) return parsed.output;
  throw new UnreadableBlob(`its manifest has a bad "${v.getDotPath(parsed.issues[0]) ?? 'first line'}"`);
}

/**
 * Reads the roster, which lists all tests of the suite, from a manifest entry. An invalid line is skipped. The verdict
 * notices that, because the roster is then shorter than the manifest's `suiteCount`.
 */
export function parseRoster(entry: string): RosterEntry[] {
  return entry
    .split('\n')
    .slice(1)
    .flatMap((line) => {
      const parsed = v.safeParse(rosterEntry, parseJson(line));
      return parsed.success ? parsed.output : [];
    });
}

export function formatRoster(roster: readonly RosterEntry[]): string {
  return roster.map((entry) => `${JSON.stringify(entry)}\n`).join('');
}
