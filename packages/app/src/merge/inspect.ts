// Reads blobs for a command that writes no report, such as `replay`.

import { tmpdir } from 'node:os';
import { sumOf } from '@shardwright/core/collections';
import type { Pipeline } from '@shardwright/core/pipeline/tree';
import type { MergedRun, MergedTest } from '@shardwright/core/records/results';
import { type FullTest, recordingInfosOf, TestLoader } from '@shardwright/results/full-test';
import { findSources } from '@shardwright/results/read/find-sources';
import { readAll } from '@shardwright/results/read/read-all';
import type { SpooledRecording } from '@shardwright/results/recording';
import { makeTemporaryDir, removeTemporary } from '@shardwright/system/temporary';
import type { Project } from '../project.ts';
import { recordingsOf } from './packages.ts';
import { MergeThreads } from './threads.ts';

export interface Inspected {
  run: MergedRun<SpooledRecording>;
  pipeline: Pipeline;
  /** One sentence for each file that could not be read. */
  unreadable: string[];
  /** Loads a test's errors, output and attachments. It works only if `details` was asked for. */
  load(test: MergedTest): FullTest;
  /** The folder that holds the attachments, if `files` was asked for. */
  storeDir: string;
}

interface Wanted {
  details?: boolean;
  files?: boolean;
  /** Whether to read the steps, which tell how long an attempt spent in `beforeAll` hooks. */
  steps?: boolean;
  /** Whether to work out what the attempts spent their time on. */
  costs?: boolean;
  /** Leaves out the blobs of other packages than this project's. */
  project?: Project;
}

/**
 * Reads the blobs in `inputs` (folders, zips or globs), and passes them to `use`. Their details and files are deleted
 * once `use` has settled.
 */
export async function inspectBlobs<T>(
  inputs: readonly string[],
  { details = false, files = false, steps = false, costs = false, project }: Wanted,
  use: (inspected: Inspected) => T | Promise<T>,
): Promise<T> {
  const found = await findSources(inputs);
  const workDir = makeTemporaryDir(tmpdir(), 'shardwright-');
  const threads = MergeThreads.start(sumOf(found.sources, ({ bytes }) => bytes));
  const needs = {
    details,
    files,
    namesByContent: files,
    steps: steps || costs,
    costs,
    inlineFiles: false,
    events: false,
    quarantined: [],
  };
  let loader: TestLoader | undefined;
  try {
    const { run, pipeline, terms } = await readAll(found, {
      inputs,
      expected: {},
      foldReruns: false,
      choose: project && ((recordings) => recordingsOf(project, recordings)),
      needs,
      workDir,
      storeDir: workDir,
      readSource: (task) => threads.run('readSource', task),
    });
    const testLoader = new TestLoader(recordingInfosOf(run));
    loader = testLoader;
    return await use({
      run,
      pipeline,
      unreadable: terms.unreadable,
      load: (test) => testLoader.load(test),
      storeDir: workDir,
    });
  } finally {
    loader?.close();
    await threads.close();
    removeTemporary(workDir);
  }
}
