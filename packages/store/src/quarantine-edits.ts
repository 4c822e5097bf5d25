// Adds entries to the quarantine file and takes them out. All else in it stays as it was typed, comments included.

import type { QuarantineEntry } from '@shardwright/core/quarantine/quarantine';
import { writeTextAtomically } from '@shardwright/system/atomic-file';
import { createScanner, type Node } from 'jsonc-parser';
import { parseQuarantine, QUARANTINE_VERSION, type QuarantineFile, readQuarantineFile } from './quarantine-file.ts';

const EMPTY = `{\n  "version": ${QUARANTINE_VERSION},\n  "tests": []\n}\n`;

const endOf = ({ offset, length }: Node): number => offset + length;

/** The place of the comma that follows an entry, past any comments. */
function commaAfter(text: string, node: Node): number | undefined {
  const scanner = createScanner(text, true);
  scanner.setPosition(endOf(node));
  scanner.scan();
  return text[scanner.getTokenOffset()] === ',' ? scanner.getTokenOffset() : undefined;
}

function withEntry({ text, list }: QuarantineFile, entry: QuarantineEntry): string {
  const { file, title, project, error, reason, owner, until } = entry;
  const json = JSON.stringify({ file, title, project, error, reason, owner, until }, undefined, 2);
  const lines = `\n${json.replace(/^/gm, '    ')}\n  `.replaceAll('\n', text.includes('\r\n') ? '\r\n' : '\n');
  const last = list.children?.at(-1);
  const close = endOf(list) - 1;
  const needsComma = last !== undefined && commaAfter(text, last) === undefined;
  const before = needsComma ? `${text.slice(0, endOf(last))},${text.slice(endOf(last), close)}` : text.slice(0, close);
  return before.trimEnd() + lines + text.slice(close);
}

function withoutEntry({ text, list: { children = [] } }: QuarantineFile, index: number): string {
  const node = children[index] as Node;
  const previous = children[index - 1];
  const after = commaAfter(text, node);
  const before = previous && commaAfter(text, previous);
  const drop = (source: string, comma: number | undefined): string =>
    comma === undefined ? source : source.slice(0, comma) + source.slice(comma + 1);
  const head = text.slice(0, node.offset);
  const tail = drop(text, after).slice(endOf(node));
  const kept = after === undefined ? drop(head, before) : head;
  return (/^[ \t]*[\r\n]/.test(tail) ? kept.replace(/\r?\n[ \t]*$/, '') : kept) + tail;
}

/** Takes out the entries for which `isRemoved` is true, adds `added`, and answers with those that were taken out. */
export function editQuarantine(
  path: string,
  isRemoved: (entry: QuarantineEntry) => boolean,
  added: readonly QuarantineEntry[] = [],
): QuarantineEntry[] {
  let file = readQuarantineFile(path) ?? parseQuarantine(EMPTY, path);
  const removed = file.entries.filter(isRemoved);
  for (const _ of removed) file = parseQuarantine(withoutEntry(file, file.entries.findIndex(isRemoved)), path);
  for (const entry of added) file = parseQuarantine(withEntry(file, entry), path);
  if (removed.length + added.length > 0) writeTextAtomically(path, file.text);
  return removed;
}
