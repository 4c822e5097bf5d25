// Gives every worker of a command its `workerIndex`: 0, 1, 2 and so on, in the order in which they start. A worker
// appends its name to a shared file, and the line number is its index. The operating system orders the appends.

import { appendFileSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';

export const workerListIn = (runScratchDir: string): string => join(runScratchDir, 'workers');

/** `ownIndex` is the index by which the worker's own process knows it. */
export const workerName = (scratchDir: string, ownIndex: number): string => `${basename(scratchDir)} ${ownIndex}`;

/** Returns -1 for a worker that has not drawn an index. */
export function workerIndexOf(list: string, name: string): number {
  return readFileSync(list, { encoding: 'utf8', flag: 'a+' }).split('\n').indexOf(name);
}

export function drawWorkerIndex(list: string, name: string): number {
  appendFileSync(list, `${name}\n`);
  return workerIndexOf(list, name);
}
