// Reads every source of a merge, and judges the run.

import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseRoster } from '@shardwright/blob/manifest';
import { unique } from '@shardwright/core/collections';
import { ShardwrightError, usageError } from '@shardwright/core/errors';
import { arrange } from '@shardwright/core/pipeline/arrange/arrange';
import type { MergePlace } from '@shardwright/core/pipeline/arrange/leave-out';
import { type Expectations, jobsEndedBadly } from '@shardwright/core/pipeline/judge/expectations';
import { judge } from '@shardwright/core/pipeline/judge/judge';
import { readJobs } from '@shardwright/core/pipeline/read';
import type { Quarantine } from '@shardwright/core/records/quarantine';
import type { QueuedRun } from '@shardwright/core/records/queued-run';
import type { Recording } from '@shardwright/core/records/results';
import { listSome, plural } from '@shardwright/core/wording';
import type { Judged, SpooledRecording } from '../recording.ts';
import type { Found, Source } from './find-sources.ts';
import type { ReadResult, ReadTask } from './read-source.ts';

export interface ReadOptions extends Omit<ReadTask, 'source' | 'depth'> {
  inputs: readonly string[];
  queued?: readonly QueuedRun[];
  expected: Expectations;
  mergedIn?: MergePlace;
  foldReruns: boolean;
  quarantineOf?(recording: Recording): Quarantine | undefined;
  /** Chooses the recordings to judge. By default all are. */
  choose?(recordings: SpooledRecording[]): SpooledRecording[];
  /** Reads one source, on any thread. */
  readSource(task: ReadTask): Promise<ReadResult>;
  onRead?(source: Source): void;
}

export async function readAll(found: Found, options: ReadOptions): Promise<Judged> {
  const { inputs, queued, expected, onRead, needs, workDir, storeDir, edits, secrets } = options;
  const passedOver = [...found.otherFiles];
  const read = async (source: Source, depth: number): Promise<ReadResult[]> => {
    const result = await options.readSource({ source, depth, needs, workDir, storeDir, edits, secrets });
    if (result.passedOver) passedOver.push(source.name);
    const inner = await Promise.all(result.inner.map((nested) => read(nested, depth + 1)));
    if (depth === 0) onRead?.(source);
    return [result, ...inner.flat()];
  };
  const readEach = async (sources: readonly Source[]): Promise<ReadResult[]> =>
    (await Promise.all(sources.map((source) => read(source, 0)))).flat();
  const fromBlobs = await readEach(found.sources);
  const recovered =
    queued &&
    (await import('./from-queue.ts')).recoverFromQueue(
      queued,
      fromBlobs.flatMap((result) => result.recordings),
      workDir,
    );
  const results = [...fromBlobs, ...(await readEach(recovered?.sources ?? []))];
  const recordings = results.flatMap((result) => result.recordings);
  const unreadable = [...new Set([...found.unreadable, ...results.flatMap((result) => result.unreadable)])];
  const skipNote = `Passed over ${plural(passedOver.length, 'file')} that ${passedOver.length === 1 ? 'is not a blob' : 'are not blobs'}: ${listSome(passedOver.sort(), 5)}.`;

  if (recordings.length === 0) {
    if (unreadable.length > 0)
      throw new ShardwrightError(
        'incomplete',
        `No blob could be read, so no report was written.\n${unreadable.join('\n')}\nOnce a blob can be read, "merge-reports --explain" shows what else is missing.`,
      );
    if (jobsEndedBadly(expected))
      throw new ShardwrightError(
        'incomplete',
        `The test jobs ended in "${expected.jobsResult}" and left no blob, so no report was written. See their logs.`,
      );
    const where = inputs.map((input) => resolve(input)).join(', ');
    throw usageError(
      `No blobs to merge in ${where}. ${passedOver.length > 0 ? `${skipNote} ` : ''}Name the folder, zips or glob that hold the shards' blobs.`,
    );
  }
  const terms = {
    unreadable,
    foldReruns: options.foldReruns || results.some((result) => result.merged?.foldReruns),
    expectedProjects: unique([
      ...(expected.projects ?? []),
      ...results.flatMap(({ merged }) => merged?.expectedProjects ?? []),
    ]),
    expectedLabels: unique([
      ...(expected.labels ?? []),
      ...results.flatMap(({ merged }) => merged?.expectedLabels ?? []),
    ]),
  };
  const jobs = readJobs(options.choose?.(recordings) ?? recordings);
  const pipeline = arrange(jobs, { mergedIn: options.mergedIn, foldReruns: terms.foldReruns });
  const run = judge(pipeline, {
    unreadable,
    foldReruns: terms.foldReruns,
    quarantineOf: options.quarantineOf,
    expected: { ...expected, projects: terms.expectedProjects, labels: terms.expectedLabels },
    rosterOf: ({ manifestFile }) => (manifestFile ? parseRoster(readFileSync(manifestFile, 'utf8')) : []),
  });
  if (passedOver.length > 0) run.notes.push(skipNote);
  run.notes.push(...(recovered?.notes ?? []));
  return { run, pipeline, terms };
}
