// The entries of the quarantine as they read beside tests whose titles have their secrets masked.

import { keyOfEntry } from '@shardwright/core/quarantine/covering';
import type { QuarantineEntry } from '@shardwright/core/records/quarantine';
import { currentMask } from '@shardwright/system/secrets';

const UNMASKED_FIELDS = ['file', 'project', 'signature', 'key', 'until'];

export function maskedEntries(entries: readonly QuarantineEntry[]): readonly QuarantineEntry[] {
  const mask = currentMask();
  if (!mask) return entries;
  return entries.map((entry) =>
    mask.value({ ...entry, key: keyOfEntry(entry) }, (name) => UNMASKED_FIELDS.includes(name)),
  );
}
