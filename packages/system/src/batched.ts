// Joins small pieces of a stream, because each write to zlib or to a file is a round trip to the thread pool.

const BATCH_BYTES = 256 * 1024;

export async function* batched(
  pieces: Iterable<string | Buffer> | AsyncIterable<string | Buffer>,
): AsyncGenerator<Buffer> {
  let batch: Buffer[] = [];
  let bytes = 0;
  for await (const piece of pieces) {
    batch.push(typeof piece === 'string' ? Buffer.from(piece) : piece);
    bytes += piece.length;
    if (bytes < BATCH_BYTES) continue;
    yield batch.length === 1 ? (batch[0] as Buffer) : Buffer.concat(batch);
    batch = [];
    bytes = 0;
  }
  if (bytes > 0) yield Buffer.concat(batch);
}
