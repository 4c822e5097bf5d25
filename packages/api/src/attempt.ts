// One try of one test: its hooks, body and cleanups, and all that it reports while others run beside it.

import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { extname, relative } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type BlobEvent, type JsonAttachment, RESOURCES } from '@shardwright/blob/events';
import type { RequestSample } from '@shardwright/core/endpoints';
import { keysWithErrors } from '@shardwright/core/quarantine/covering';
import type { Annotation, Location, TestError, TestStatus } from '@shardwright/core/records/playwright-types';
import type { QuarantineEntry } from '@shardwright/core/records/quarantine';
import { nameOf } from '@shardwright/core/suite/suite';
import type { BoundTest } from './bound-test.ts';
import { registry, type Scope } from './declarations.ts';
import type { Slot } from './protocol.ts';
import { errorAt, toTestError } from './test-error.ts';
import { createFixtures } from './test-fixtures.ts';
import type { TestInfo } from './types.ts';

/** What an attempt needs from its thread. */
export interface ThreadContext {
  rootDir: string;
  /** Set in a run with secrets. Each failure is compared with these entries before it is masked. */
  quarantined?: readonly QuarantineEntry[];
  record(event: BlobEvent): void;
  /**
   * Copies an attachment's file into the journal. Returns the attachment to record, or undefined if there is no such
   * file.
   */
  keep(file: string, attachment: JsonAttachment): JsonAttachment | undefined;
  /** Notes the index of the test whose code is about to run, so that it can be blamed if the code never returns. */
  mark(index: number): void;
  reportError(error: TestError): void;
  /**
   * Asks whether a test that has just failed may retry. Resolves with an annotation if the retry cutoff forbids that.
   */
  askForRetry(id: string, errors: TestError[]): Promise<Annotation | undefined>;
  /** Aborts when the run stops. */
  stopping: AbortSignal;
}

export interface AttemptResult {
  quarantinedKeys?: string[];
  status: TestStatus;
  durationMs: number;
  errors: TestError[];
  requests: RequestSample[];
  hasFailed: boolean;
  isRetried: boolean;
}

/** Unwinds a test's code without being an error of that test. */
class Unwind extends Error {
  override readonly name: string = 'AbortError';
}

const isUnwind = (error: unknown): boolean =>
  error instanceof Unwind || (error as Error | undefined)?.cause instanceof Unwind;
/** How many of a test's requests its error shows. The attachment has more. */
const REQUESTS_IN_ERROR = 3;
const CONTENT_TYPES: Record<string, string> = {
  '.json': 'application/json',
  '.txt': 'text/plain',
  '.log': 'text/plain',
  '.png': 'image/png',
  '.jpg': 'image/jpeg',
};

export class Attempt {
  readonly index: number;
  readonly info: TestInfo;
  readonly #test: BoundTest;
  readonly #slot: Slot;
  readonly #thread: ThreadContext;
  readonly #ids: { testId: string; resultId: string };
  readonly #errors: TestError[] = [];
  #status: TestStatus = 'passed';
  #phase: AbortController | undefined;
  #stepCount = 0;
  #isOver = false;

  constructor(test: BoundTest, retry: number, slot: Slot, thread: ThreadContext) {
    this.index = test.described.dispatchIndex;
    this.#test = test;
    this.#slot = slot;
    this.#thread = thread;
    this.#ids = { testId: test.described.id, resultId: randomUUID() };
    const attempt = this;
    this.info = {
      title: test.declared.title,
      titlePath: test.described.titlePath,
      project: { name: test.project.name, baseURL: test.project.http.baseURL },
      retry,
      annotations: test.skip ? [{ type: 'skip', description: test.skip.reason }] : [],
      get status() {
        return attempt.#status;
      },
      get signal() {
        return registry.scope.getStore()?.signal ?? AbortSignal.abort();
      },
      attach: async (name, content) => this.#attach(name, content),
    };
  }

  /** A `blocked` test is skipped because one before it in its serial group failed. */
  async run(blocked: boolean): Promise<AttemptResult> {
    const { testId, resultId: id } = this.#ids;
    const { skip, timeoutMs } = this.#test;
    const { workerIndex, parallelIndex } = this.#slot;
    const startedAt = performance.now();
    const start = { id, retry: this.info.retry, workerIndex, parallelIndex, startTime: Date.now() };
    this.#thread.record({ method: 'onTestBegin', params: { testId, result: start } });
    if (skip || blocked) this.#status = 'skipped';
    const requests = this.#status === 'skipped' ? [] : await this.#perform();

    this.#isOver = true;
    const status = this.#status;
    const errors = this.#errors;
    const durationMs = Math.round(performance.now() - startedAt);
    const annotations: Annotation[] = this.info.annotations;
    const hasFailed = status === 'failed' || status === 'timedOut';
    const hasRetriesLeft = hasFailed && this.info.retry < this.#test.retries;
    const cut = hasRetriesLeft ? await this.#thread.askForRetry(testId, errors) : undefined;
    if (cut) annotations.push(cut);
    const test = {
      testId,
      expectedStatus: status === 'skipped' && (skip || !blocked) ? status : ('passed' as const),
      timeout: timeoutMs,
      retries: cut && this.info.retry,
      annotations: [],
    };
    const { quarantined, rootDir } = this.#thread;
    const quarantinedKeys =
      quarantined && hasFailed ? keysWithErrors(quarantined, this.#test.described, rootDir, errors) : undefined;
    this.#thread.record({
      method: 'onTestEnd',
      params: {
        test,
        result: {
          id,
          duration: durationMs,
          status,
          errors,
          quarantinedKeys,
          annotations: annotations.length > 0 ? annotations : undefined,
        },
      },
    });
    return { status, durationMs, errors, quarantinedKeys, requests, hasFailed, isRetried: hasRetriesLeft && !cut };
  }

  async step<T>(title: string, category: string, at: Location | undefined, body: () => T | Promise<T>): Promise<T> {
    const scope = registry.scope.getStore() as Scope;
    const id = String(this.#stepCount++);
    const location = at && { ...at, file: relative(this.#thread.rootDir, at.file) };
    const startTime = Date.now();
    this.#record({
      method: 'onStepBegin',
      params: { ...this.#ids, step: { id, parentStepId: scope.stepId, title, category, startTime, location } },
    });
    let error: TestError | undefined;
    try {
      return await registry.scope.run({ ...scope, stepId: id }, body);
    } catch (thrown) {
      if (!isUnwind(thrown)) error = toTestError(thrown, at ?? this.#test.declared.location);
      throw thrown;
    } finally {
      this.#record({
        method: 'onStepEnd',
        params: { ...this.#ids, step: { id, duration: Date.now() - startTime, error } },
      });
    }
  }

  skip(reason: string | undefined): never {
    if (this.#status === 'passed') this.#status = 'skipped';
    this.info.annotations.push({ type: 'skip', description: reason });
    throw new Unwind('The test was skipped');
  }

  print(type: 'stdout' | 'stderr', chunk: string | Uint8Array): void {
    const isBase64 = typeof chunk !== 'string';
    const owner = this.#isOver ? {} : this.#ids;
    this.#thread.record({
      method: 'onStdIO',
      params: { ...owner, type, data: isBase64 ? Buffer.from(chunk).toString('base64') : chunk, isBase64 },
    });
  }

  stray(thrown: unknown): void {
    if (isUnwind(thrown)) return;
    if (!this.#isOver) {
      this.#fail(thrown);
      this.#phase?.abort(new Unwind('The test has failed'));
      return;
    }
    const error = toTestError(thrown, this.#test.declared.location);
    const lead = `After ${nameOf(this.#test.described)} had ended, work that it did not wait for failed.\n`;
    this.#thread.reportError({ ...error, message: lead + error.message, stack: lead + error.stack });
  }

  async #perform(): Promise<RequestSample[]> {
    const { groups, declared } = this.#test;
    const { fixtures, runCleanups, requests, exchanges, log } = createFixtures(this.#test.project, this.#slot);
    await this.#runPhase('Test', this.#thread.stopping, async (signal) => {
      for (const body of [...groups.flatMap((group) => group.beforeEach), declared.body])
        if (!signal.aborted) await body(fixtures, this.info);
    });
    // Even a run that is stopping cleans up after itself.
    await this.#runPhase('Cleanup', undefined, async () => {
      const hooks = groups
        .toReversed()
        .flatMap((group) => group.afterEach.map((hook) => () => hook(fixtures, this.info)));
      for (const undo of [...hooks, runCleanups])
        await Promise.resolve()
          .then(undo)
          .catch((error) => this.#fail(error));
      // A rejection that nothing handles is reported when this turn of the event loop is over.
      await nextTurn();
    });

    const [error] = this.#errors;
    if (!error) return requests;
    for (const [name, body] of Object.entries({ log: log.text, requests: exchanges.text() }))
      if (body) this.#attach(name, { body });
    const shown = exchanges.text(REQUESTS_IN_ERROR);
    if (shown) error.snippet = [error.snippet, `${shown}\n`].filter(Boolean).join('\n\n');
    return requests;
  }

  /**
   * Runs the test's body or its cleanup, until `work` ends, its time is up or `stopping` aborts. Work that is cut off
   * runs on, but its requests are aborted.
   */
  async #runPhase(
    name: string,
    stopping: AbortSignal | undefined,
    work: (signal: AbortSignal) => Promise<void>,
  ): Promise<void> {
    const { timeoutMs, declared } = this.#test;
    const phase = new AbortController();
    const { signal } = phase;
    setMaxListeners(0, signal);
    this.#phase = phase;
    const cutOff = (status: TestStatus, message?: string): void => {
      if (this.#errors.length === 0) this.#status = status;
      if (message) this.#errors.push(errorAt(message, declared.location));
      phase.abort(new Unwind(message ?? 'The run is stopping'));
    };
    const interrupt = (): void => cutOff('interrupted');
    const timer =
      timeoutMs > 0
        ? setTimeout(cutOff, timeoutMs, 'timedOut', `${name} timeout of ${timeoutMs}ms exceeded.`)
        : undefined;
    stopping?.addEventListener('abort', interrupt);
    await new Promise((resolve) => {
      signal.addEventListener('abort', resolve);
      this.#thread.mark(this.index);
      registry.scope
        .run({ attempt: this, signal }, work, signal)
        .catch((error) => signal.aborted || this.#fail(error))
        .then(resolve);
    });
    clearTimeout(timer);
    stopping?.removeEventListener('abort', interrupt);
    // The aborted requests end, and so are recorded, before the attempt goes on.
    if (signal.aborted) await nextTurn();
    else phase.abort(new Unwind('The test has ended'));
  }

  #fail(thrown: unknown): void {
    if (isUnwind(thrown) || this.#isOver) return;
    if (this.#errors.length === 0 && this.#status !== 'interrupted') this.#status = 'failed';
    this.#errors.push(toTestError(thrown, this.#test.declared.location));
  }

  #attach(name: string, { body, path, contentType }: Parameters<TestInfo['attach']>[1]): void {
    if ((body === undefined) === (path === undefined))
      throw new TypeError(`The attachment "${name}" needs either a body or a path.`);
    const usualType = path
      ? CONTENT_TYPES[extname(path).toLowerCase()]
      : typeof body === 'string'
        ? 'text/plain'
        : undefined;
    let attachment: JsonAttachment | undefined = {
      name,
      contentType: contentType ?? usualType ?? 'application/octet-stream',
    };
    if (path === undefined) attachment.base64 = Buffer.from(body ?? '').toString('base64');
    else {
      attachment.path = `${RESOURCES}/${randomUUID()}${extname(path) || '.dat'}`;
      attachment.originalPath = relative(this.#thread.rootDir, path);
      attachment = this.#thread.keep(path, attachment);
      if (!attachment) throw new Error(`The attachment "${name}" names ${path}, and there is no such file.`);
    }
    this.#record({ method: 'onAttach', params: { ...this.#ids, attachments: [attachment] } });
  }

  #record(event: BlobEvent): void {
    if (!this.#isOver) this.#thread.record(event);
  }
}
