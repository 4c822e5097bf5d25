// Reads and writes zips without waiting, in chunks. A trace must be masked within a reporter's hook, which cannot wait,
// and the libraries that can stream a zip either need the event loop or guess where an entry ends.

import { closeSync, openSync, readSync, statSync, writeFileSync } from 'node:fs';
import { constants, crc32, deflateRawSync, inflateRawSync } from 'node:zlib';
import { showLife } from '@shardwright/system/heartbeat';
import { Inflate, Zip, type ZipInputFile } from 'fflate';

export interface SyncEntry {
  name: string;
  /** Throws at the end if the content is not what the zip's directory says. */
  content(): Generator<Buffer>;
  /** The entry as it is stored, for a copy that needs no second compression. */
  stored: Pick<ZipInputFile, 'size' | 'crc' | 'compression'> & { chunks(): Generator<Buffer> };
}

const CHUNK_BYTES = 1024 * 1024;
/** Up to this size an entry is unpacked at once by zlib, which is several times as fast as unpacking it in chunks. */
const MOST_WHOLE_BYTES = 16 * CHUNK_BYTES;
/** Deflate packs at most a thousandfold, so this much input unpacks to no more than 16 MB. */
const INFLATE_STEP_BYTES = 16 * 1024;
const DEFLATED = 8;
/** Sizes from here on need the format's 64-bit extension, which this reader and the writer lack. */
const MOST_ZIP_BYTES = 0xffff_ffff;

export function* chunksOf(
  path: string,
  start = 0,
  length: number = statSync(path).size,
  step: number = CHUNK_BYTES,
): Generator<Buffer> {
  const file = openSync(path, 'r');
  try {
    for (let done = 0; done < length; ) {
      const chunk = Buffer.allocUnsafe(Math.min(step, length - done));
      const count = readSync(file, chunk, 0, chunk.length, start + done);
      if (count === 0) throw new Error('it is cut short');
      done += count;
      showLife();
      yield chunk.subarray(0, count);
    }
  } finally {
    closeSync(file);
  }
}

const readAt = (path: string, start: number, length: number): Buffer =>
  Buffer.concat([...chunksOf(path, start, length)]);

function* inflated(chunks: Iterable<Buffer>): Generator<Buffer> {
  const ready: Uint8Array[] = [];
  const inflate = new Inflate((piece) => ready.push(piece));
  for (const chunk of chunks) {
    inflate.push(chunk);
    yield Buffer.concat(ready.splice(0));
  }
  inflate.push(new Uint8Array(0), true);
  yield Buffer.concat(ready);
}

/** `record` is the entry's line in the zip's directory. */
function entryOf(path: string, record: Buffer): SyncEntry {
  const compression = record.readUInt16LE(10);
  const crc = record.readUInt32LE(16);
  const packedBytes = record.readUInt32LE(20);
  const size = record.readUInt32LE(24);
  const headerAt = record.readUInt32LE(42);
  if (record.readUInt16LE(8) & 1) throw new Error('it is encrypted');
  if (size === MOST_ZIP_BYTES || (compression !== 0 && compression !== DEFLATED))
    throw new Error('its format is not supported');
  const header = readAt(path, headerAt, 30);
  const start = headerAt + 30 + header.readUInt16LE(26) + header.readUInt16LE(28);
  const chunks = (step?: number): Generator<Buffer> => chunksOf(path, start, packedBytes, step);
  const unpacked = (): Iterable<Buffer> => {
    if (compression !== DEFLATED || size === 0) return size === 0 ? [] : chunks();
    if (Math.max(size, packedBytes) > MOST_WHOLE_BYTES) return inflated(chunks(INFLATE_STEP_BYTES));
    return [inflateRawSync(readAt(path, start, packedBytes), { maxOutputLength: size })];
  };
  return {
    name: record.toString('utf8', 46, 46 + record.readUInt16LE(28)),
    stored: { size, crc, compression, chunks },
    *content() {
      let checksum = 0;
      for (const chunk of unpacked()) {
        checksum = crc32(chunk, checksum);
        yield chunk;
      }
      if (checksum !== crc) throw new Error('an entry fails its checksum');
    },
  };
}

export function entriesOf(path: string): SyncEntry[] {
  const { size } = statSync(path);
  const tail = readAt(path, Math.max(0, size - 66_000), Math.min(size, 66_000));
  const end = tail.lastIndexOf('PK\x05\x06', undefined, 'latin1');
  if (end < 0 || size >= MOST_ZIP_BYTES) throw new Error(end < 0 ? 'it is cut short' : 'it is larger than 4 GB');
  let directory = readAt(path, tail.readUInt32LE(end + 16), tail.readUInt32LE(end + 12));
  const entries: SyncEntry[] = [];
  while (directory.length > 0) {
    entries.push(entryOf(path, directory));
    directory = directory.subarray(
      46 + directory.readUInt16LE(28) + directory.readUInt16LE(30) + directory.readUInt16LE(32),
    );
  }
  return entries;
}

export type WrittenEntry = { name: string } & ({ copyOf: SyncEntry } | { content: Iterable<Buffer> });

/** Takes each entry from `entries` only when the one before it has been written. */
export function writeZipSync(path: string, entries: Iterable<WrittenEntry>): void {
  const file = openSync(path, 'w');
  const zip = new Zip((error, bytes) => {
    if (error) throw error;
    writeFileSync(file, bytes);
  });
  try {
    for (const entry of entries) {
      const { size = 0, crc = 0, compression = DEFLATED } = 'copyOf' in entry ? entry.copyOf.stored : {};
      const input: ZipInputFile = { filename: entry.name, size, crc, compression };
      const push = (bytes: Buffer, isLast = false): void =>
        input.ondata?.(null, bytes as Uint8Array<ArrayBuffer>, isLast);
      zip.add(input);
      if ('copyOf' in entry) for (const chunk of entry.copyOf.stored.chunks()) push(chunk);
      else
        for (const chunk of entry.content) {
          Object.assign(input, { size: input.size + chunk.length, crc: crc32(chunk, input.crc) });
          // Blocks that each end in a flush make one stream together, which an empty last block ends.
          push(deflateRawSync(chunk, { level: 1, finishFlush: constants.Z_SYNC_FLUSH }));
        }
      push('copyOf' in entry ? Buffer.alloc(0) : deflateRawSync(''), true);
    }
    zip.end();
  } finally {
    closeSync(file);
  }
}
