// Masks an attachment's file: plain bytes, or a zip such as a trace with all that is in it. Memory does not grow with its size.

import { closeSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { type Mask, OutputMask } from '@shardwright/core/secrets/mask';
import { LineSplitter } from '../lines.ts';
import { kindOf } from './kinds.ts';
import { withoutCutSecrets } from './request-fields.ts';
import { chunksOf, entriesOf, type SyncEntry, type WrittenEntry, writeZipSync } from './sync-zip.ts';

/** `masked` means that a masked copy was written. */
export type FileOutcome = 'clean' | 'masked' | 'unreadable';

const MOST_NESTING = 3;
const JSON_LINES = /\.(?:trace|network)$/;

function firstOf(chunks: Iterable<Buffer>): Buffer {
  for (const chunk of chunks) if (chunk.length > 0) return chunk;
  return Buffer.alloc(0);
}

/** Each chunk is searched with the end of the one before it, because a secret may lie across two. */
function holdsSecret(mask: Mask, chunks: Iterable<Buffer>): boolean {
  let before = '';
  for (const chunk of chunks) {
    const text = before + chunk.toString('latin1');
    if (mask.isIn(text)) return true;
    before = text.slice(-mask.reach);
  }
  return false;
}

function* maskBytes(mask: Mask, chunks: Iterable<Buffer>): Generator<Buffer> {
  let held = '';
  for (const chunk of chunks) {
    const text = held + chunk.toString('latin1');
    const { masked, rest } = mask.upTo(text, Math.max(0, text.length - mask.reach));
    held = rest;
    yield Buffer.from(masked, 'latin1');
  }
  yield Buffer.from(mask.text(held), 'latin1');
}

/** Passes each line through `change`, which returns whole lines. `ending` returns the lines to add after the last. */
export function* changeLines(
  chunks: Iterable<Buffer>,
  change: (line: string) => string,
  ending = (): string => '',
): Generator<Buffer> {
  const changed: string[] = [];
  const lines = new LineSplitter((chunk, start, end) => changed.push(change(chunk.toString('utf8', start, end))));
  for (const chunk of chunks) {
    lines.push(chunk);
    yield Buffer.from(changed.splice(0).join(''));
  }
  lines.flush();
  yield Buffer.from(changed.join('') + ending());
}

/**
 * Masks the events of a trace. A line is parsed before it is masked, so that it stays JSON: a secret may look like a
 * number, or begin in the middle of an escape.
 */
function maskTraceEvents(mask: Mask, chunks: Iterable<Buffer>): Generator<Buffer> {
  const output = new OutputMask<string>();
  const lastWrites = new Map<string, object>();
  const lineOf = (event: object): string => `${JSON.stringify(event)}\n`;
  const change = (line: string): string => {
    const isOutput = /^\{"type":"std(?:out|err)"/.test(line);
    if (!isOutput && !mask.isIn(line) && !line.includes('"params":[{')) return `${line}\n`;
    const { text, base64, ...event } = JSON.parse(line);
    if (!isOutput) return lineOf(withoutCutSecrets(mask, mask.value({ ...event, text, base64 })));
    lastWrites.set(event.type, event);
    return lineOf({
      ...event,
      text: output.write(mask, event.type, text ?? Buffer.from(base64 ?? '', 'base64')).toString(),
    });
  };
  const ending = (): string =>
    [...lastWrites].map(([type, event]) => lineOf({ ...event, text: output.end(mask, type).toString() })).join('');
  return changeLines(chunks, change, ending);
}

function writeChunks(path: string, chunks: Iterable<Buffer>): void {
  const file = openSync(path, 'w');
  try {
    for (const chunk of chunks) writeFileSync(file, chunk);
  } finally {
    closeSync(file);
  }
}

/**
 * Yields the masked form of a zip's entry, or nothing if it cannot be read. `scratch` is a free path, used if the entry
 * is itself a zip.
 */
export function* maskEntry(mask: Mask, entry: SyncEntry, scratch: string, depth = 0): Generator<WrittenEntry> {
  const name = mask.text(entry.name);
  const kind = kindOf(firstOf(entry.content()));
  if (kind === 'packed') return;
  if (kind === 'zip') {
    writeChunks(scratch, entry.content());
    const outcome = maskFile(mask, scratch, `${scratch}.masked`, depth + 1);
    try {
      if (outcome === 'clean') yield { name, copyOf: entry };
      else if (outcome === 'masked') yield { name, content: chunksOf(`${scratch}.masked`) };
    } finally {
      for (const path of [scratch, `${scratch}.masked`]) rmSync(path, { force: true });
    }
  } else if (JSON_LINES.test(name)) yield { name, content: maskTraceEvents(mask, entry.content()) };
  else if (kind === 'media' || !holdsSecret(mask, entry.content())) yield { name, copyOf: entry };
  else yield { name, content: maskBytes(mask, entry.content()) };
}

/** Writes a masked copy of `source` to `target`, unless the file holds no secret. A write that fails throws. */
export function maskFile(mask: Mask, source: string, target: string, depth = 0): FileOutcome {
  try {
    const kind = kindOf(firstOf(chunksOf(source, 0, undefined, 16)));
    if (kind === 'packed' || depth > MOST_NESTING) return 'unreadable';
    if (kind === 'media' || (kind === 'plain' && !holdsSecret(mask, chunksOf(source)))) return 'clean';
    if (kind === 'plain') writeChunks(target, maskBytes(mask, chunksOf(source)));
    else
      writeZipSync(
        target,
        (function* () {
          for (const entry of entriesOf(source)) yield* maskEntry(mask, entry, `${target}.inner`, depth);
        })(),
      );
    return 'masked';
  } catch (error) {
    rmSync(target, { force: true });
    if ((error as NodeJS.ErrnoException).syscall === 'write') throw error;
    return 'unreadable';
  }
}
