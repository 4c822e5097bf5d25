// Adds entries to the quarantine file, renews them and takes them out. All else in it stays as it was typed.

import type { QuarantineEntry } from '@shardwright/core/records/quarantine';
import { realPathOf, writeTextAtomically } from '@shardwright/system/atomic-file';
import { withFileLock } from '@shardwright/system/file-lock';
import { createScanner, type Edit, findNodeAtLocation, type Node } from 'jsonc-parser';
import { parseQuarantine, QUARANTINE_VERSION, type QuarantineFile, readQuarantineFile } from './quarantine-file.ts';

export interface QuarantineChange {
  removed?: readonly QuarantineEntry[];
  /** New values for some fields of entries that are there. */
  renewed?: ReadonlyMap<QuarantineEntry, Partial<QuarantineEntry>>;
  added?: readonly QuarantineEntry[];
}

const EMPTY = `{\n  "version": ${QUARANTINE_VERSION},\n  "tests": []\n}\n`;

const endOf = ({ offset, length }: Node): number => offset + length;
const cut = (from: number, to: number): Edit => ({ offset: from, length: to - from, content: '' });

/** The place of the comma that follows an entry, past any comments. */
function commaAfter(text: string, node: Node): number | undefined {
  const scanner = createScanner(text, true);
  scanner.setPosition(endOf(node));
  scanner.scan();
  return text[scanner.getTokenOffset()] === ',' ? scanner.getTokenOffset() : undefined;
}

/**
 * Applies edits that do not overlap, in one pass. The library's own `applyEdits` copies the whole text for each edit.
 */
function applyEdits(text: string, edits: Edit[]): string {
  let done = 0;
  const pieces = edits
    .sort((a, b) => a.offset - b.offset)
    .map(({ offset, length, content }) => {
      const piece = text.slice(done, offset) + content;
      done = offset + length;
      return piece;
    });
  return pieces.join('') + text.slice(done);
}

function withEntries({ text, list }: QuarantineFile, entries: readonly QuarantineEntry[]): string {
  const objects = entries.map(
    ({ file, title, project, error, signature, timesOut, differentPixels, reason, owner, until }) =>
      JSON.stringify(
        { file, title, project, error, signature, timesOut, differentPixels, reason, owner, until },
        undefined,
        2,
      ),
  );
  const lines = `\n${objects.join(',\n').replace(/(?<=^|\n)/g, '    ')}\n  `.replaceAll(
    '\n',
    text.includes('\r\n') ? '\r\n' : '\n',
  );
  const last = list.children?.at(-1);
  const close = endOf(list) - 1;
  const needsComma = last !== undefined && commaAfter(text, last) === undefined;
  const before = needsComma ? `${text.slice(0, endOf(last))},${text.slice(endOf(last), close)}` : text.slice(0, close);
  return before.trimEnd() + lines + text.slice(close);
}

/** Cuts an entry and its comma, and its lines if nothing else is on them. */
function removal(text: string, node: Node): Edit[] {
  const comma = commaAfter(text, node);
  const end = comma === endOf(node) ? comma + 1 : endOf(node);
  const endsLine = /^[ \t]*[\r\n]/.test(text.slice(end, end + 200));
  const [indent = ''] =
    (endsLine && /\r?\n[ \t]*$/.exec(text.slice(Math.max(0, node.offset - 200), node.offset))) || [];
  return [
    cut(node.offset - indent.length, end),
    ...(comma === undefined || comma < end ? [] : [cut(comma, comma + 1)]),
  ];
}

function renewal(node: Node, fields: object): Edit[] {
  const last = endOf(node.children?.at(-1) ?? node);
  return Object.entries(fields).flatMap(([key, value]) => {
    const old = findNodeAtLocation(node, [key]);
    if (value === undefined) return [];
    const content = JSON.stringify(value);
    return old
      ? { ...cut(old.offset, endOf(old)), content }
      : { ...cut(last, last), content: `, "${key}": ${content}` };
  });
}

function edited({ text, list: { children = [] }, entries }: QuarantineFile, change: QuarantineChange): string {
  const removed = new Set(change.removed);
  const edits = entries.flatMap((entry, index) => {
    const node = children[index] as Node;
    return removed.has(entry) ? removal(text, node) : renewal(node, change.renewed?.get(entry) ?? {});
  });
  // A list that had no comma after its last entry gets none after the one that is last now.
  const last = children.at(-1);
  const lastKept = children[entries.findLastIndex((entry) => !removed.has(entry))];
  const comma =
    last && lastKept && lastKept !== last && commaAfter(text, last) === undefined && commaAfter(text, lastKept);
  return applyEdits(text, comma ? [...edits, cut(comma, comma + 1)] : edits);
}

/** `decide` gets the entries while the file is locked, so that several commands can edit it at once. */
export async function editQuarantine(
  path: string,
  decide: (entries: readonly QuarantineEntry[]) => QuarantineChange,
): Promise<void> {
  await withFileLock(realPathOf(path), () => {
    const file = readQuarantineFile(path) ?? parseQuarantine(EMPTY, path);
    const change = decide(file.entries);
    const kept = edited(file, change);
    const text = change.added?.length ? withEntries(parseQuarantine(kept, path), change.added) : kept;
    if (text !== file.text) writeTextAtomically(realPathOf(path), text);
  });
}
