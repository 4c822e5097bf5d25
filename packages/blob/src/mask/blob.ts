// Makes a masked copy of a whole blob, for one that plain Playwright wrote or whose job did not know the secrets.

import { messageOf } from '@shardwright/core/errors';
import type { Mask } from '@shardwright/core/secrets/mask';
import { type JsonAttachment, toLine } from '../events.ts';
import { UnreadableBlob } from '../limits.ts';
import { EventMask, leftOut } from './events.ts';
import { changeLines, maskEntry } from './files.ts';
import { entriesOf, type WrittenEntry, writeZipSync } from './sync-zip.ts';

/** The fields of a manifest and its roster that hold a user's words. */
const WORDY = new Set(['titlePath', 'serial', 'filters', 'target', 'reason', 'unreadable']);

/**
 * Wraps `change` so that a line on which it throws is masked as plain text. If that damages the line, the merge reports
 * it.
 */
const orAsText =
  (mask: Mask, change: (line: string) => string) =>
  (line: string): string => {
    try {
      return change(line);
    } catch {
      return `${mask.text(line)}\n`;
    }
  };

function* maskedEntries(mask: Mask, source: string, scratch: string): Generator<WrittenEntry> {
  const entries = entriesOf(source);
  const isLines = ({ name }: { name: string }): boolean =>
    !name.startsWith('resources/') && /\.(?:jsonl|ndjson)$/.test(name);
  const names = new Set(entries.map(({ name }) => name));
  const lost = new Set<string>();
  const changed = new Set<string>();
  for (const entry of entries.filter((candidate) => !isLines(candidate))) {
    lost.add(entry.name);
    for (const written of maskEntry(mask, entry, scratch)) {
      lost.delete(entry.name);
      if ('content' in written) changed.add(entry.name);
      yield { ...written, name: entry.name };
    }
  }
  const withFile = (attachment: JsonAttachment): JsonAttachment => {
    const path = attachment.path?.replaceAll('\\', '/') ?? '';
    if (lost.has(path)) return leftOut(attachment);
    const isThere = names.has(path);
    return {
      ...attachment,
      path: isThere ? attachment.path : mask.text(path),
      originalPath: attachment.originalPath && mask.text(attachment.originalPath),
      isMasked: attachment.isMasked || changed.has(path) || undefined,
    };
  };
  for (const { name, content } of entries.filter(isLines)) {
    const events = new EventMask(withFile);
    const change = name.endsWith('.jsonl')
      ? (line: string): string => events.apply(mask, JSON.parse(line)).map(toLine).join('')
      : (line: string): string =>
          `${JSON.stringify(JSON.parse(line), (key, value) => (WORDY.has(key) ? mask.value(value) : value))}\n`;
    yield { name, content: changeLines(content(), orAsText(mask, change)) };
  }
}

export function maskBlob(mask: Mask, source: string, target: string): void {
  try {
    writeZipSync(target, maskedEntries(mask, source, `${target}.inner`));
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).syscall === 'write') throw cause;
    throw new UnreadableBlob(`its secrets cannot be masked, because ${messageOf(cause)}`, { cause });
  }
}
