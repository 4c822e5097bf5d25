// Writes a blob's zip.

import { createReadStream, createWriteStream } from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { writeAtomically } from '@shardwright/system/atomic-file';
import { batched } from '@shardwright/system/batched';
import { ZipArchive } from 'archiver';

export type ZipSource =
  | { name: string; file: string }
  | { name: string; content: Iterable<string | Buffer> | AsyncIterable<string | Buffer> };

/** Traces, images and video are compressed already. A second pass costs time and saves nothing. */
const COMPRESSED = /\.(zip|gz|br|png|jpe?g|gif|webp|avif|webm|mp4|pdf)$/i;

export async function writeZip(
  path: string,
  sources: Iterable<ZipSource>,
  isStored: (name: string) => boolean = (name) => COMPRESSED.test(name),
): Promise<void> {
  await writeAtomically(path, async (temporary) => {
    const archive = new ZipArchive({ zlib: { level: 4 } });
    const written = pipeline(archive, createWriteStream(temporary, { flush: true }));
    const add = async (): Promise<void> => {
      // One entry at a time, which keeps their order, and holds one file open however many there are.
      for (const source of sources) {
        const stream =
          'file' in source
            ? createReadStream(source.file, { highWaterMark: 256 * 1024 })
            : Readable.from(batched(source.content), { objectMode: false });
        await new Promise((resolve, reject) => {
          archive.once('entry', resolve);
          archive.append(stream.on('error', reject), { name: source.name, store: isStored(source.name) });
        });
      }
      await archive.finalize();
    };
    add().catch((error) => archive.destroy(error));
    await written;
  });
}
