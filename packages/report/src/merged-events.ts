// The reconciled run as the events of a single blob, for a merged blob and for the reporters that run inside Playwright.

import { createReadStream, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import {
  BLOB_VERSION,
  type BlobEvent,
  type JsonAttachment,
  type JsonSuite,
  type JsonTest,
  plainProject,
  RESOURCES,
  toLine,
} from '@shardwright/blob/events';
import { at, groupBy, maxOf } from '@shardwright/core/collections';
import type { Annotation, Location } from '@shardwright/core/records/playwright-types';
import type { MergedRun, MergedTest } from '@shardwright/core/records/results';
import { type SuiteNode, toTree } from '@shardwright/core/verdict/order';
import { problemsAsErrors, statusOf } from '@shardwright/core/verdict/reporters';
import {
  type FullAttempt,
  type FullTest,
  inPlaywrightTerms,
  recordingInfosOf,
  TestLoader,
} from '@shardwright/results/full-test';
import type { Attachment, SpooledRecording, Step } from '@shardwright/results/recording';
import { mergedConfig } from './merged-config.ts';

export interface EventOptions {
  rootDir: string;
  storeDir: string;
}

const here = <L extends Location | undefined>(location: L): L =>
  location && { ...location, file: location.file.replace(/[\\/]/g, sep) };
const annotationsHere = (annotations: readonly Annotation[]): Annotation[] =>
  annotations.map((annotation) => ({ ...annotation, location: here(annotation.location) }));

export async function* mergedEvents(
  run: MergedRun<SpooledRecording>,
  options: EventOptions,
): AsyncGenerator<string | Buffer> {
  const recordingInfos = recordingInfosOf(run);
  const endedAt = run.startedAt + run.durationMs;
  const explained = (test: FullTest): FullTest => inPlaywrightTerms(test, at(recordingInfos, 0), endedAt);
  const config = { ...mergedConfig(run), rootDir: options.rootDir, tags: [] };
  yield toLine({
    method: 'onBlobReportMetadata',
    params: { version: BLOB_VERSION, userAgent: `Playwright/${config.version} Shardwright`, pathSeparator: sep },
  });
  yield toLine({ method: 'onConfigure', params: { config } });

  const declare = (entry: SuiteNode | MergedTest): JsonSuite | JsonTest => {
    if ('entries' in entry)
      return { title: entry.title, location: here(entry.location), entries: entry.entries.map(declare) };
    const { id, titlePath, location, retries, tags, repeatEachIndex, annotations } = explained({
      ...entry,
      attempts: [],
    });
    return {
      testId: id,
      title: at(titlePath, -1),
      location: here(location),
      retries: Math.max(retries, entry.attempts.filter(({ status }) => status !== 'interrupted').length - 1),
      tags,
      repeatEachIndex,
      annotations: annotationsHere(annotations),
    };
  };
  const settings = new Map(
    run.recordings.flatMap(({ projects }) => projects.map((project) => [project.name, project])),
  );
  for (const [name, tests] of groupBy(run.tests, (test) => test.project)) {
    const suites = toTree(tests).map((file) => ({
      ...(declare(file) as JsonSuite),
      title: file.title.replaceAll('/', sep),
    }));
    yield toLine({
      method: 'onProject',
      params: { project: { ...plainProject(name), ...settings.get(name), suites } },
    });
  }
  yield toLine({ method: 'onBegin', params: undefined });
  for (const { outputFile } of run.recordings) if (outputFile) yield* createReadStream(outputFile);

  const loader = new TestLoader(recordingInfos);
  try {
    const startOf = (test: MergedTest): number => test.attempts[0]?.startedAt ?? endedAt;
    for (const [index, merged] of run.tests.toSorted((a, b) => startOf(a) - startOf(b)).entries()) {
      const test = explained(loader.load(merged));
      const attempts = attemptsToTell(test);
      for (const [retry, attempt] of attempts.entries()) {
        for (const event of attemptEvents(test, attempt, retry, `${index}-${retry}`, options)) yield toLine(event);
      }
    }
  } finally {
    loader.close();
  }
  const errors = [...problemsAsErrors(run), ...run.errors];
  for (const error of errors) yield toLine({ method: 'onError', params: { error } });
  yield toLine({
    method: 'onEnd',
    params: { result: { status: statusOf(run), startTime: run.startedAt, duration: run.durationMs } },
  });
}

function attemptsToTell({ attempts, outcome, expectedStatus }: FullTest): FullAttempt[] {
  // An attempt that a crash cut off, and that was made again, is no retry.
  const whole = attempts.filter((attempt) => attempt.status !== 'interrupted' || attempt === attempts.at(-1));
  // A failed test loses the attempts that passed. Playwright would call it flaky if it passed and failed a re-run.
  return outcome === 'failed' || outcome === 'quarantined'
    ? whole.filter(({ status }) => status !== expectedStatus)
    : whole;
}

function* attemptEvents(
  test: FullTest,
  attempt: FullAttempt,
  retry: number,
  resultId: string,
  { storeDir }: EventOptions,
): Generator<BlobEvent> {
  const testId = test.id;
  const { workerIndex, startedAt, durationMs, status, errors } = attempt;
  const parallelIndex =
    attempt.parallelIndex < 0 ? -1 : attempt.parallelIndex + attempt.recordingInfo.firstParallelIndex;
  yield {
    method: 'onTestBegin',
    params: { testId, result: { id: resultId, retry, workerIndex, parallelIndex, startTime: startedAt } },
  };
  for (const chunk of attempt.output) yield { method: 'onStdIO', params: { testId, resultId, ...chunk } };

  const serialize = ({ name, contentType, file, missing, inline, base64 }: Attachment): JsonAttachment => {
    if (inline) return { name, contentType, base64: file ? readFileSync(join(storeDir, file), 'base64') : base64 };
    return { name, contentType, path: file ? `${RESOURCES}/${file}` : missing && `${RESOURCES}/missing` };
  };
  let attached = 0;
  /** Yields one event for each attachment, so that no line holds more than one inline attachment. */
  function* attachUpTo(count: number): Generator<BlobEvent> {
    for (; attached < count; attached++)
      yield {
        method: 'onAttach',
        params: { testId, resultId, attachments: [serialize(at(attempt.attachments, attached))] },
      };
  }

  let stepCount = 0;
  function* stepEvents(steps: readonly Step[], parentStepId?: string): Generator<BlobEvent> {
    for (const { steps: inner = [], duration, error, attachments, annotations, ...start } of steps) {
      const id = String(stepCount++);
      yield {
        method: 'onStepBegin',
        params: { testId, resultId, step: { id, parentStepId, ...start, location: here(start.location) } },
      };
      yield* stepEvents(inner, id);
      const held = attachments?.filter((index) => attempt.attachments[index]);
      yield* attachUpTo(maxOf(held ?? [], (index) => index + 1));
      if (duration >= 0)
        yield {
          method: 'onStepEnd',
          params: { testId, resultId, step: { id, duration, error, attachments: held, annotations } },
        };
    }
  }
  yield* stepEvents(attempt.steps);
  yield* attachUpTo(attempt.attachments.length);

  // Playwright takes a test's annotations from its last result.
  const annotations = annotationsHere(
    attempt === test.attempts.at(-1) && test.reason ? test.annotations : attempt.annotations,
  );
  const result = {
    id: resultId,
    duration: durationMs,
    status,
    errors,
    annotations: annotations.length > 0 ? annotations : undefined,
  };
  const ending = { testId, expectedStatus: test.expectedStatus, timeout: test.timeoutMs, annotations: [] };
  yield { method: 'onTestEnd', params: { test: ending, result } };
}
