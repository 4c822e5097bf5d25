// Frees a buffer at once. Left to the collector, a few hundred megabytes of them cost a dozen full collections,
// and a page fault for every page, where the allocator could have handed out the same memory again.

import { MessageChannel } from 'node:worker_threads';

/** Smaller buffers are never freed, because Node cuts them from a shared pool that other buffers still use. */
const LEAST_BYTES = Math.max(64 * 1024, 2 * Buffer.poolSize);

/** Memory that is transferred to a closed port has no owner left, and so is freed at once. */
const { port1: nowhere } = new MessageChannel();
nowhere.close();

/**
 * Call this for each chunk of a stream once the chunk has been used. A stream fills each block of memory from the
 * front, so a chunk that reaches the end of its block is the last one in it. The block is then freed, which empties
 * that chunk and the earlier chunks of the block.
 */
export function release({ buffer, byteOffset, length }: Buffer): void {
  if (buffer.byteLength >= LEAST_BYTES && byteOffset + length === buffer.byteLength)
    nowhere.postMessage(null, [buffer as ArrayBuffer]);
}
