// Streams the entries of a zip, checking names, sizes and checksums on the way.

import { closeSync, createReadStream, openSync, readSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { crc32, createInflateRaw } from 'node:zlib';
import { codeOf, messageOf } from '@shardwright/core/errors';
import { release } from '@shardwright/system/release';
import yauzl from 'yauzl';
import { checkLimit, LIMITS, UnreadableBlob } from './limits.ts';

export interface ZipEntry {
  name: string;
  size: number;
  checksum: number;
  /** Throws at the end if the content is not what the zip's directory says. */
  chunks(): AsyncGenerator<Buffer>;
  /** Reads the same content as `chunks`, but faster. Each chunk is valid only during the call to `use`. */
  lend(use: (chunk: Buffer) => void): Promise<void>;
}

/**
 * Each chunk is a round trip to the thread pool, and yauzl's own streams are fixed at 16 kB. Through those, the JUnit
 * merge of the benchmark's 5,000 tests takes 4.0 s and not 1.6 s, so yauzl only finds the entries and we read them.
 */
const CHUNK_BYTES = 1024 * 1024;
const STORED = 0;
const DEFLATED = 8;

const spareInputs: Buffer[] = [];

function unreadable(cause: unknown): UnreadableBlob {
  if (cause instanceof UnreadableBlob) return cause;
  const message = messageOf(cause);
  if (/^(invalid relative path|absolute path)/.test(message)) {
    return new UnreadableBlob(`an entry's path leaves the folder (${message})`, { cause });
  }
  if (/^E[A-Z]+$/.test(codeOf(cause) ?? '')) return new UnreadableBlob(message, { cause });
  return new UnreadableBlob(`it is cut short or damaged (${message.split('.')[0]})`, { cause });
}

async function openZip(path: string): Promise<ZipEntry[]> {
  const zip = await yauzl.openPromise(path, { autoClose: false });
  return listEntries(zip, path).finally(() => zip.close());
}

/** The files in a zip. Each is read through a stream of its own, so nothing is left to close. */
export function readZip(path: string): Promise<ZipEntry[]> {
  return openZip(path).catch((cause) => {
    throw unreadable(cause);
  });
}

export async function* streamEntry(path: string, name: string): AsyncGenerator<Buffer> {
  const entry = (await readZip(path)).find((candidate) => candidate.name === name);
  if (!entry) throw new UnreadableBlob(`its entry ${name} is missing`);
  yield* entry.chunks();
}

async function listEntries(zip: yauzl.ZipFile, path: string): Promise<ZipEntry[]> {
  checkLimit(LIMITS.entries, zip.entryCount);
  const entries: ZipEntry[] = [];
  let totalBytes = 0;
  for await (const entry of zip.eachEntry()) {
    totalBytes += entry.uncompressedSize;
    checkLimit(LIMITS.zipBytes, totalBytes);
    // No checksum covers a name, but a zip holds each one twice. A damaged name could disguise a blob.
    const header = await zip.readLocalFileHeaderPromise(entry);
    if (!header.fileName.equals(entry.fileNameRaw)) throw new Error(`two names for entry ${entry.fileName}`);
    if (entry.fileName.endsWith('/')) continue;
    const { fileName: name, uncompressedSize: size, crc32: checksum } = entry;
    const chunks = (): AsyncGenerator<Buffer> => verified(entry, () => content(path, entry, header.fileDataStart));
    entries.push({ name, size, checksum, chunks, lend: (use) => lend(chunks(), use) });
  }
  return entries;
}

function content(path: string, entry: yauzl.Entry, start: number): AsyncIterable<Buffer> | Buffer[] {
  if (entry.isEncrypted()) throw new UnreadableBlob('it is encrypted');
  if (entry.compressionMethod !== STORED && entry.compressionMethod !== DEFLATED) {
    throw new UnreadableBlob(
      `entry ${entry.fileName} uses compression method ${entry.compressionMethod}, and only deflate is supported`,
    );
  }
  if (entry.compressedSize === 0) return [];
  if (entry.compressionMethod === DEFLATED) return inflated(path, entry, start);
  return createReadStream(path, { start, end: start + entry.compressedSize - 1, highWaterMark: CHUNK_BYTES });
}

/** Feeds zlib from one buffer, which is filled again each time that zlib is through with it. */
function inflated(path: string, { compressedSize, uncompressedSize }: yauzl.Entry, start: number): Readable {
  const inflate = createInflateRaw({ chunkSize: Math.max(1024, Math.min(CHUNK_BYTES, uncompressedSize)) });
  const input = spareInputs.pop() ?? Buffer.allocUnsafe(CHUNK_BYTES);
  const pump = async (): Promise<void> => {
    for (let done = 0; done < compressedSize; ) {
      const count = readAt(path, input.subarray(0, compressedSize - done), start + done);
      if (count === 0) break;
      done += count;
      await new Promise<void>((resolve, reject) =>
        inflate.write(input.subarray(0, count), (error) => (error ? reject(error) : resolve())),
      );
    }
    spareInputs.push(input);
    inflate.end();
  };
  pump().catch((error) => inflate.destroy(error));
  return inflate;
}

/**
 * Opens and closes the file for each read. zlib never calls back for a write that fails, so a file that stayed open
 * between writes would leak.
 */
function readAt(path: string, into: Buffer, position: number): number {
  const file = openSync(path, 'r');
  try {
    return readSync(file, into, 0, into.length, position);
  } finally {
    closeSync(file);
  }
}

async function lend(chunks: AsyncIterable<Buffer>, use: (chunk: Buffer) => void): Promise<void> {
  for await (const chunk of chunks) {
    use(chunk);
    release(chunk);
  }
}

async function* verified(entry: yauzl.Entry, open: () => AsyncIterable<Buffer> | Buffer[]): AsyncGenerator<Buffer> {
  let size = 0;
  let checksum = 0;
  try {
    for await (const chunk of open()) {
      size += chunk.length;
      if (size > entry.uncompressedSize) break;
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
  } catch (cause) {
    throw unreadable(cause);
  }
  if (size !== entry.uncompressedSize || checksum !== entry.crc32) {
    throw new UnreadableBlob(`entry ${entry.fileName} fails its checksum`);
  }
}
