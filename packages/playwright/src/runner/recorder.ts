// Writes what Playwright reports into the journal, as the events of its own blob reporter.

import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { relative } from 'node:path';
import type { FullConfig, FullResult, TestCase, TestError, TestResult, TestStep } from '@playwright/test/reporter';
import { type JsonAttachment, RESOURCES } from '@shardwright/blob/events';
import type { JournalWriter } from '@shardwright/blob/journal';
import { getOrCreate } from '@shardwright/core/collections';
import type { Annotation } from '@shardwright/core/records/playwright-types';
import { currentMask } from '@shardwright/system/secrets';
import mimeTypes from 'mime-types';
import { hasAttachEvent } from '../versions.ts';
import type { BaselineNote } from '../worker/notes.ts';
import { relativeAnnotations, relativeLocation } from './serialize.ts';

/** A larger attachment becomes a file, because a line of events has a limit and a file has none. */
const MOST_INLINE_BYTES = 32 * 1024 * 1024;

type Attachment = TestResult['attachments'][number];

interface OpenResult {
  id: string;
  /** The attachments that the journal has, in its order. */
  sent: Attachment[];
  /** From a file's path to its entry in the blob. */
  files: Map<string, string>;
}

export class Recorder {
  readonly #journal: JournalWriter;
  readonly #config: FullConfig;
  readonly #results = new WeakMap<TestResult, OpenResult>();
  readonly #stepIds = new WeakMap<TestStep, string>();
  /** Files to look for once more at the end, such as a video that is saved when its worker closes. */
  readonly #lateFiles: [path: string, entry: string][] = [];
  readonly #hasAttachEvent: boolean;
  /** Where the masked copies of attachments go. */
  readonly #maskedDir: string;
  readonly #workerIndexOf: (ownIndex: number) => number;
  #stepCount = 0;

  /** `workerIndexOf` turns this process's index for a worker into the one that tests see. */
  constructor(
    journal: JournalWriter,
    config: FullConfig,
    maskedDir: string,
    workerIndexOf: (ownIndex: number) => number,
  ) {
    this.#maskedDir = maskedDir;
    this.#workerIndexOf = workerIndexOf;
    this.#journal = journal;
    this.#config = config;
    this.#hasAttachEvent = hasAttachEvent(config.version);
  }

  testBegin(test: TestCase, result: TestResult): void {
    const id = randomUUID();
    this.#results.set(result, { id, sent: [], files: new Map() });
    const { retry, parallelIndex } = result;
    const workerIndex = this.#workerIndexOf(result.workerIndex);
    const start = { id, retry, workerIndex, parallelIndex, startTime: +result.startTime };
    this.#journal.append({ method: 'onTestBegin', params: { testId: test.id, result: start } });
  }

  stepBegin(test: TestCase, result: TestResult, step: TestStep): void {
    const open = this.#results.get(result);
    if (!open) return;
    this.#sendAttachments(test, result, open, []);
    const id = (this.#stepCount++).toString(36);
    this.#stepIds.set(step, id);
    const { title, subtitle, category, params, parent } = step;
    const location = relativeLocation(this.#config.rootDir, step.location);
    const start = {
      id,
      parentStepId: parent && this.#stepIds.get(parent),
      title,
      subtitle,
      category,
      params,
      startTime: +step.startTime,
      location,
    };
    this.#journal.append({ method: 'onStepBegin', params: { testId: test.id, resultId: open.id, step: start } });
  }

  stepEnd(test: TestCase, result: TestResult, step: TestStep): void {
    const open = this.#results.get(result);
    const id = this.#stepIds.get(step);
    if (!open || id === undefined) return;
    this.#sendAttachments(test, result, open, step.attachments ?? []);
    // Steps have attachments and annotations only in newer versions.
    const attachments = step.attachments?.length
      ? step.attachments.map((attachment) =>
          (this.#hasAttachEvent ? open.sent : result.attachments).indexOf(attachment),
        )
      : undefined;
    const end = {
      id,
      duration: step.duration,
      error: step.error,
      attachments,
      annotations: this.#annotations(step.annotations),
    };
    this.#journal.append({ method: 'onStepEnd', params: { testId: test.id, resultId: open.id, step: end } });
  }

  output(type: 'stdout' | 'stderr', chunk: string | Buffer, test?: TestCase, result?: TestResult): void {
    const resultId = result && this.#results.get(result)?.id;
    const isBase64 = typeof chunk !== 'string';
    const data = isBase64 ? chunk.toString('base64') : chunk;
    this.#journal.append({
      method: 'onStdIO',
      params: { testId: resultId && test?.id, resultId, type, data, isBase64 },
    });
  }

  testEnd(test: TestCase, result: TestResult, compared: readonly BaselineNote[], quarantinedKeys?: string[]): void {
    const open = this.#results.get(result);
    if (!open) return;
    this.#sendAttachments(test, result, open, result.attachments);
    const attachments = this.#hasAttachEvent ? undefined : this.#serialize(result.attachments, open);
    const { status, duration, errors } = result;
    const { preserveOutput } = this.#config;
    // If `preserveOutput` discards this test's output, the worker is deleting it at this moment. Its files are then
    // looked for only at the end of the run, and those that still exist are kept.
    const discarded =
      preserveOutput === 'never' ||
      (preserveOutput === 'failures-only' && (status === test.expectedStatus || status === 'skipped'));
    for (const [path, entry] of open.files) {
      if (discarded || !this.#journal.keep(path, entry)) this.#lateFiles.push([path, entry]);
    }
    // Older versions have annotations on the test alone, and their merge looks for them there.
    const annotations = this.#annotations(result.annotations ?? test.annotations);
    const testEnd = {
      testId: test.id,
      expectedStatus: test.expectedStatus,
      timeout: test.timeout,
      retries: test.retries,
      annotations: result.annotations ? [] : test.annotations,
    };
    const notes = compared.map(({ path, ...note }) => ({ ...note, baseline: relative(this.#config.rootDir, path) }));
    const ariaSnapshots = notes.flatMap(({ actual, ...note }) => (actual === undefined ? [] : { ...note, actual }));
    const snapshots = notes.length > 0 && { ariaSnapshots, baselines: notes.map(({ baseline }) => baseline) };
    const end = { id: open.id, duration, status, errors, annotations, attachments, quarantinedKeys, ...snapshots };
    this.#journal.append({ method: 'onTestEnd', params: { test: testEnd, result: end } });
  }

  error(
    error: TestError,
    workerInfo?: { workerIndex: number; parallelIndex: number; project: { name: string } },
  ): void {
    const worker = workerInfo && {
      workerIndex: this.#workerIndexOf(workerInfo.workerIndex),
      parallelIndex: workerInfo.parallelIndex,
      projectName: workerInfo.project.name,
    };
    this.#journal.append({ method: 'onError', params: { error, workerInfo: worker } });
  }

  end({ status, startTime, duration }: FullResult): void {
    for (const [path, entry] of this.#lateFiles) this.#journal.keep(path, entry);
    this.#journal.append({ method: 'onEnd', params: { result: { status, startTime: +startTime, duration } } });
    this.#journal.close();
  }

  #annotations(annotations: readonly Annotation[] | undefined): Annotation[] | undefined {
    return annotations?.length ? relativeAnnotations(this.#config.rootDir, annotations) : undefined;
  }

  /**
   * Records the attachments that are new. A file must be complete before it is masked, so with secrets it waits until
   * it is among `whole`: the attachments of a step that has ended, or of the test at its end.
   */
  #sendAttachments(test: TestCase, result: TestResult, open: OpenResult, whole: readonly Attachment[]): void {
    if (result.attachments.length === open.sent.length || !this.#hasAttachEvent) return;
    const sent = new Set(open.sent);
    const ready = currentMask()
      ? result.attachments.filter((one) => !sent.has(one) && (!one.path || whole.includes(one)))
      : result.attachments.slice(open.sent.length);
    open.sent.push(...ready);
    for (const attachment of this.#serialize(ready, open))
      this.#journal.append({
        method: 'onAttach',
        params: { testId: test.id, resultId: open.id, attachments: [attachment] },
      });
  }

  #serialize(attachments: TestResult['attachments'], { files }: OpenResult): JsonAttachment[] {
    return attachments.map(({ name, contentType, path, body }) => {
      const newEntry = (): string => `${RESOURCES}/${randomUUID()}.${mimeTypes.extension(contentType) || 'dat'}`;
      const mask = currentMask();
      if (body && body.length > MOST_INLINE_BYTES && !mask) {
        const entry = newEntry();
        this.#journal.keepBytes(body, entry);
        return { name, contentType, path: entry };
      }
      // A video is saved only when its page closes, and has nothing to mask.
      const isLateVideo = contentType?.startsWith?.('video/') && path && !existsSync(String(path));
      if (path && mask && !isLateVideo) {
        const places = { rootDir: this.#config.rootDir, maskedDir: this.#maskedDir };
        const attachment = {
          name,
          contentType,
          path: newEntry(),
          originalPath: relative(places.rootDir, String(path)),
        };
        return this.#journal.keepMasked(mask, String(path), attachment, places);
      }
      const file = path && {
        path: getOrCreate(files, path, newEntry),
        originalPath: relative(this.#config.rootDir, String(path)),
      };
      return { name, contentType, ...file, base64: body?.toString('base64') };
    });
  }
}
