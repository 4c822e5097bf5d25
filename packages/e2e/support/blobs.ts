// Blobs for merge tests: generated as plain Playwright writes them, and zips made or altered by hand.

import { writeSyntheticBlob } from '@shardwright/bench/synthetic-blob';
import { strToU8, zipSync } from 'fflate';
import { Project } from './project.ts';

export { EPOCH, eventsOf } from '@shardwright/bench/synthetic-blob';

export const failing = (title, rest = {}) => ({ title, attempts: [{ status: 'failed' }], ...rest });
export const shard = (current, total, ...tests) => ({
  shard: { current, total },
  tests: tests.map((test) => (typeof test === 'string' ? { title: test } : test)),
});

/** A project with no config and no sources, which holds only these blobs. */
export async function withBlobs(blobs) {
  const project = new Project();
  for (const [name, blob] of Object.entries(blobs)) await writeSyntheticBlob(project.path('blob-reports', name), blob);
  return project;
}

export function zipOf(entries, level = 6) {
  return zipSync(
    Object.fromEntries(
      Object.entries(entries).map(([name, content]) => [
        name,
        typeof content === 'string' ? strToU8(content) : content,
      ]),
    ),
    { level },
  );
}

export const jsonl = (events) => [...events].map((event) => `${JSON.stringify(event)}\n`).join('');
