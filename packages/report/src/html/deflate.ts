// Compresses one entry of the HTML report's data zip, ahead of the zip itself, so that threads can share the work.

import { pipeline } from 'node:stream/promises';
import { crc32, createDeflateRaw } from 'node:zlib';
import type { Extent, SpoolWriter } from '@shardwright/results/spool';
import { batched } from '@shardwright/system/batched';

export interface DeflatedEntry {
  name: string;
  size: number;
  checksum: number;
  spool: string;
  extent: Extent;
}

export async function deflateEntry(
  name: string,
  content: Iterable<string>,
  spool: SpoolWriter,
): Promise<DeflatedEntry> {
  const start = spool.size;
  let size = 0;
  let checksum = 0;
  async function* measured(): AsyncGenerator<Buffer> {
    for await (const chunk of batched(content)) {
      size += chunk.length;
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
  }
  await pipeline(
    measured,
    createDeflateRaw({ level: 2, chunkSize: 128 * 1024 }),
    async (chunks: AsyncIterable<Buffer>) => {
      for await (const chunk of chunks) spool.append(chunk);
    },
  );
  return { name, size, checksum, spool: spool.path, extent: [start, spool.size - start] };
}
