// Frees a buffer at once. Left to the collector, a few hundred megabytes of them cost a dozen full collections,
// and a page fault for every page, where the allocator could have handed out the same memory again.

import { MessageChannel } from 'node:worker_threads';

/** Node cuts small buffers from a pool that they all share, and that must stay. */
const LEAST_BYTES = Math.max(64 * 1024, 2 * Buffer.poolSize);

/** What is transferred to a closed port has no owner left. */
const { port1: nowhere } = new MessageChannel();
nowhere.close();

/**
 * For the chunks of a stream, once each has been used. Streams fill their memory from the front, so a chunk
 * that reaches its end is the last in it. That chunk, and those before it, are empty afterwards.
 */
export function release({ buffer, byteOffset, length }: Buffer): void {
  if (buffer.byteLength >= LEAST_BYTES && byteOffset + length === buffer.byteLength)
    nowhere.postMessage(null, [buffer as ArrayBuffer]);
}
