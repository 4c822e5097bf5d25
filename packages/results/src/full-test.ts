// A merged test with its details loaded again, as every reporter sees it.

import { at, groupBy, maxOf } from '@shardwright/core/collections';
import type { TestStatus } from '@shardwright/core/records/playwright-types';
import type { Attempt, MergedRun, MergedTest } from '@shardwright/core/records/results';
import type { Detail, SpooledRecording } from './recording.ts';
import { SpoolReader } from './spool.ts';

/** Says where one recording's details are stored, and how to read them. It is small enough to send to every thread. */
export interface RecordingInfo {
  spool: string;
  rootDir: string;
  pathSeparator: string;
  /** The version of Playwright that ran the tests. */
  version: string;
  /** Added to this recording's worker indexes, so that the workers of different commands never share an index. */
  firstWorkerIndex: number;
  /** Added to this recording's parallel indexes, so that shards which ran side by side never share an index. */
  firstParallelIndex: number;
}

export interface FullAttempt
  extends Pick<Attempt, 'status' | 'startedAt' | 'durationMs' | 'workerIndex' | 'parallelIndex'>,
    Detail {
  recordingInfo: RecordingInfo;
}

export interface FullTest extends Omit<MergedTest, 'attempts'> {
  attempts: FullAttempt[];
}

export function recordingInfosOf({ recordings }: MergedRun<SpooledRecording>): RecordingInfo[] {
  const countOf = ({ tests }: SpooledRecording, key: 'workerIndex' | 'parallelIndex'): number =>
    maxOf(tests, (test) => maxOf(test.attempts, (attempt) => attempt[key] + 1));
  // The shards of one command have numbered their workers together.
  const commands = groupBy(recordings, (recording) => recording.manifest?.job?.id ?? recording.spool);
  const firstWorkers = new Map<SpooledRecording, number>();
  let workers = 0;
  let slots = 0;
  for (const shards of commands.values()) {
    for (const recording of shards) firstWorkers.set(recording, workers);
    workers += maxOf(shards, (recording) => countOf(recording, 'workerIndex'));
  }
  return recordings.map((recording) => {
    const { spool, config, pathSeparator } = recording;
    const firstWorkerIndex = firstWorkers.get(recording) ?? 0;
    const firstParallelIndex = slots;
    slots += countOf(recording, 'parallelIndex');
    return {
      spool,
      rootDir: config.rootDir,
      pathSeparator,
      version: config.version,
      firstWorkerIndex,
      firstParallelIndex,
    };
  });
}

export class TestLoader {
  readonly #recordingInfos: readonly RecordingInfo[];
  readonly #reader = new SpoolReader();

  constructor(recordingInfos: readonly RecordingInfo[]) {
    this.#recordingInfos = recordingInfos;
  }

  load(test: MergedTest): FullTest {
    const attempts = test.attempts.map((attempt): FullAttempt => {
      const { status, startedAt, durationMs, parallelIndex } = attempt;
      const recordingInfo = at(this.#recordingInfos, attempt.recording);
      const workerIndex = attempt.workerIndex < 0 ? -1 : attempt.workerIndex + recordingInfo.firstWorkerIndex;
      const { errors, annotations, attachments, output, steps, ariaSnapshots, baselines }: Detail = JSON.parse(
        this.#reader.read(recordingInfo.spool, attempt.detail).toString(),
      );
      return {
        status,
        startedAt,
        durationMs,
        workerIndex,
        parallelIndex,
        recordingInfo,
        errors,
        annotations,
        attachments,
        output,
        steps,
        ariaSnapshots,
        baselines,
      };
    });
    return { ...test, attempts };
  }

  close(): void {
    this.#reader.close();
  }
}

/**
 * Playwright's reporters show any test without a result as skipped. So that they show the reason, a blocked test gets
 * an annotation, and a test that should have run also gets a failed attempt. A quarantined test keeps its failure, and
 * gets an annotation and a tag.
 */
export function inPlaywrightTerms(test: FullTest, recordingInfo: RecordingInfo, runEndedAt: number): FullTest {
  if (test.reason === undefined) return test;
  if (test.outcome === 'quarantined') {
    const note = { type: 'quarantined', description: test.reason };
    const attempts = test.attempts.map((tried) => ({ ...tried, annotations: [...tried.annotations, note] }));
    return { ...test, attempts, annotations: [...test.annotations, note], tags: [...test.tags, '@quarantined'] };
  }
  const annotations = [
    ...test.annotations,
    { type: test.outcome === 'blocked' ? 'did not run' : 'not run', description: test.reason },
  ];
  if (test.outcome === 'blocked') return { ...test, annotations };
  const status: TestStatus = 'failed';
  const errors = [{ message: `Not run: ${test.reason}.` }];
  const attempt = {
    status,
    startedAt: runEndedAt,
    durationMs: 0,
    workerIndex: -1,
    parallelIndex: -1,
    errors,
    annotations,
    attachments: [],
    output: [],
    steps: [],
    recordingInfo,
  };
  return { ...test, annotations, expectedStatus: 'passed', attempts: [...test.attempts, attempt] };
}

/** What the `onlyFailures` option of Playwright's reporters keeps. */
export function isFailure({ outcome, attempts }: MergedTest): boolean {
  return (
    outcome === 'failed' ||
    outcome === 'quarantined' ||
    outcome === 'flaky' ||
    outcome === 'not-run' ||
    attempts.some(({ status }) => status === 'interrupted')
  );
}

export function outputOf({ output }: Pick<Detail, 'output'>, type: 'stdout' | 'stderr'): string {
  const chunks = output.filter((chunk) => chunk.type === type);
  // Binary chunks can split a character, so they are decoded together.
  if (chunks.some((chunk) => chunk.isBase64))
    return Buffer.concat(
      chunks.map(({ data, isBase64 }) => Buffer.from(data, isBase64 ? 'base64' : 'utf8')),
    ).toString();
  return chunks.map((chunk) => chunk.data).join('');
}
