// Blobs as plain Playwright writes them, for runs that never happened.

import { createHash } from 'node:crypto';
import {
  type BlobEvent,
  type JsonAttachment,
  type JsonSuite,
  plainProject,
  REPORT_ENTRY,
  toLine,
} from '@shardwright/blob/events';
import { writeZip } from '@shardwright/blob/zip-writer';
import { groupBy } from '@shardwright/core/collections';
import type { RunStatus, TestStatus } from '@shardwright/core/records/playwright-types';

export interface SyntheticAttempt {
  status: TestStatus;
  startTime?: number;
  durationMs?: number;
  steps?: number;
  stdout?: string;
  error?: string;
  /** The lines of source around the error. */
  snippet?: string;
  attachments?: JsonAttachment[];
}

export interface SyntheticTest {
  project?: string;
  file?: string;
  title: string;
  line?: number;
  /** Default: one that passed. */
  attempts?: SyntheticAttempt[];
}

export interface SyntheticBlob {
  tests: SyntheticTest[];
  shard?: { current: number; total: number };
  rootDir?: string;
  windows?: boolean;
  tags?: string[];
  startTime?: number;
  durationMs?: number;
  status?: RunStatus;
  /** By entry name. */
  resources?: Record<string, Iterable<Buffer | string>>;
}

export const EPOCH: number = Date.UTC(2026, 0, 1);
const ACTIONS = ['Navigate', 'Click', 'Fill', 'Expect "toBeVisible"', 'Expect "toHaveText"'];

const hash = (text: string, length: number): string => createHash('sha1').update(text).digest('hex').slice(0, length);
const fileOf = (test: SyntheticTest): string => test.file ?? 'a.spec.ts';
const idOf = (test: SyntheticTest): string =>
  `${hash(fileOf(test), 20)}-${hash(`${test.project} ${fileOf(test)} ${test.title}`, 20)}`;

export function* eventsOf(blob: SyntheticBlob): Generator<BlobEvent> {
  const { tests, shard, windows, tags = [], startTime = EPOCH, durationMs = 1000 } = blob;
  const rootDir = blob.rootDir ?? (windows ? 'C:\\work\\tests' : '/work/tests');
  const pathSeparator = windows ? '\\' : '/';
  const native = (file: string): string => file.replaceAll('/', pathSeparator);
  const userAgent = `Playwright/1.66.1 (x64; ${windows ? 'windows 10.0' : 'ubuntu 24.04'}) node/22.12`;
  yield { method: 'onBlobReportMetadata', params: { version: 2, userAgent, shard, pathSeparator } };
  yield {
    method: 'onConfigure',
    params: {
      config: { rootDir, version: '1.66.1', workers: 1, maxFailures: 0, metadata: {}, tags, shard: shard ?? null },
    },
  };
  for (const [name, projectTests] of groupBy(tests, (test) => test.project ?? '')) {
    const suites = [...groupBy(projectTests, (test) => native(fileOf(test)))].map(
      ([file, members]): JsonSuite => ({
        title: file,
        location: { file, line: 0, column: 0 },
        entries: members.map((test) => ({
          testId: idOf(test),
          title: test.title,
          location: { file, line: test.line ?? 1, column: 1 },
          retries: 0,
          tags,
          repeatEachIndex: 0,
          annotations: [],
        })),
      }),
    );
    yield { method: 'onProject', params: { project: { ...plainProject(name), suites } } };
  }
  yield { method: 'onBegin', params: undefined };
  for (const test of tests) {
    for (const [retry, attempt] of (test.attempts ?? [{ status: 'passed' as const }]).entries()) {
      yield* attemptEvents(test, { startTime, ...attempt }, retry, native(fileOf(test)), rootDir + pathSeparator);
    }
  }
  const failed = tests.some((test) => test.attempts?.at(-1)?.status === 'failed');
  yield {
    method: 'onEnd',
    params: { result: { status: blob.status ?? (failed ? 'failed' : 'passed'), startTime, duration: durationMs } },
  };
}

function* attemptEvents(
  test: SyntheticTest,
  attempt: SyntheticAttempt & { startTime: number },
  retry: number,
  file: string,
  root: string,
): Generator<BlobEvent> {
  const { status, startTime, durationMs = 10, steps = 0, stdout, attachments = [] } = attempt;
  const testId = idOf(test);
  const resultId = hash(`${testId} ${retry} ${startTime}`, 32);
  const line = test.line ?? 1;
  yield {
    method: 'onTestBegin',
    params: { testId, result: { id: resultId, retry, workerIndex: retry, parallelIndex: 0, startTime } },
  };
  for (let step = 0; step < steps; step++) {
    const id = hash(`${resultId} ${step}`, 32);
    const start = {
      id,
      title: `${ACTIONS[step % ACTIONS.length]} getByTestId('item-${step}')`,
      category: 'pw:api',
      startTime: startTime + step * 7,
      location: { file, line: line + 1 + step, column: 14 },
    };
    yield { method: 'onStepBegin', params: { testId, resultId, step: start } };
    yield { method: 'onStepEnd', params: { testId, resultId, step: { id, duration: id.charCodeAt(0) } } };
  }
  if (stdout) yield { method: 'onStdIO', params: { testId, resultId, type: 'stdout', data: stdout, isBase64: false } };
  for (const attachment of attachments)
    yield { method: 'onAttach', params: { testId, resultId, attachments: [attachment] } };
  const message = attempt.error ?? 'Error: expect(received).toBe(expected)';
  const errors =
    status === 'failed'
      ? [
          {
            message,
            stack: `${message}\n    at ${root}${file}:${line}:1`,
            location: { file: root + file, line, column: 1 },
            snippet: attempt.snippet,
          },
        ]
      : [];
  const ending = {
    testId,
    expectedStatus: status === 'skipped' ? status : ('passed' as const),
    timeout: 30_000,
    annotations: [],
  };
  yield {
    method: 'onTestEnd',
    params: { test: ending, result: { id: resultId, duration: durationMs, status, errors } },
  };
}

export function writeSyntheticBlob(path: string, blob: SyntheticBlob): Promise<void> {
  function* lines(): Generator<string> {
    for (const event of eventsOf(blob)) yield toLine(event);
  }
  // Playwright deflates every entry, traces too.
  return writeZip(
    path,
    [
      ...Object.entries(blob.resources ?? {}).map(([name, content]) => ({ name, content })),
      { name: REPORT_ENTRY, content: lines() },
    ],
    () => false,
  );
}
