// Builds a recording from a blob's events, one line at a time.

import { stripVTControlCharacters } from 'node:util';
import { Editor, type ResultEdit } from '@shardwright/blob/edits';
import type {
  BlobEvent,
  JsonConfig,
  JsonMetadata,
  JsonProject,
  JsonProjectSettings,
  JsonResultEnd,
  JsonRunEnd,
  JsonSuite,
} from '@shardwright/blob/events';
import { UnreadableBlob } from '@shardwright/blob/limits';
import { BadEvent, isStepLine, parseEvent } from '@shardwright/blob/parse-event';
import { limitOf } from '@shardwright/core/playwright-messages';
import { setupProjectsOf } from '@shardwright/core/profile/lanes';
import { Ledger } from '@shardwright/core/profile/ledger';
import { entriesNear, textsInAll } from '@shardwright/core/quarantine/quarantine';
import type { Manifest } from '@shardwright/core/records/manifest';
import type { Location, TestError } from '@shardwright/core/records/playwright-types';
import type { Attempt, AttemptTime, RecordedTest, Recording, RunError } from '@shardwright/core/records/results';
import { causeOf, withRelativePlace } from '@shardwright/core/triage/signature';
import type { Detail, SpooledRecording, Step } from '../recording.ts';
import { SpoolWriter } from '../spool.ts';
import { type AttemptSink, OpenAttempt } from './open-attempt.ts';
import { SkippedSteps } from './skipped-steps.ts';

export type ReadEvents = Omit<SpooledRecording, 'source' | 'fingerprint' | 'manifest' | 'manifestFile' | 'origin'>;

/** The entry does not begin as a blob's events do. */
export class NotEvents extends UnreadableBlob {}

const MOST_HEADLINE_CHARS = 300;
/** A blob with more bad events than this counts as unreadable. */
const MOST_BAD_EVENTS = 1000;
/** The events that say nothing about how a test or the run ended. */
const DETAILS: readonly unknown[] = ['onStepBegin', 'onStepEnd', 'onAttach', 'onStdIO'];

const EMPTY: never[] = [];
/** Most tests have several empty lists. If they share one array, it is copied to the main thread only once. */
const compact = <T>(items: T[]): T[] => (items.length > 0 ? items : EMPTY);

interface Background {
  edits?: readonly ResultEdit[];
  manifest?: Manifest;
}

export class EventReader {
  readonly #manifest: Manifest | undefined;
  readonly #ledger: Ledger | undefined;
  readonly #sink: AttemptSink;
  readonly #spool: SpoolWriter;
  readonly #output: SpoolWriter | undefined;
  readonly #editor: Editor | undefined;
  readonly #skipped = new SkippedSteps();
  readonly #projects: JsonProjectSettings[] = [];
  readonly #tests = new Map<string, RecordedTest>();
  readonly #open = new Map<string, OpenAttempt>();
  readonly #errors: TestError[] = [];
  readonly #badEvents: Recording['badEvents'] = [];
  #metadata: JsonMetadata | undefined;
  #config: JsonConfig | undefined;
  #end: JsonRunEnd | undefined;
  #setupProjects: Set<string> | undefined;
  #lineNumber = 0;

  constructor(spoolPath: string, sink: AttemptSink, { edits, manifest }: Background) {
    this.#manifest = manifest;
    this.#ledger = sink.needs.costs ? new Ledger() : undefined;
    this.#editor = edits && new Editor(edits);
    this.#sink = sink;
    this.#spool = new SpoolWriter(spoolPath);
    this.#output = sink.needs.events ? new SpoolWriter(`${spoolPath}.output`) : undefined;
  }

  readonly onLine = (chunk: Buffer, start: number, end: number): void => {
    this.#lineNumber++;
    const { needs } = this.#sink;
    if (!needs.steps && this.#metadata && isStepLine(chunk, start)) {
      this.#skipped.add(chunk, start, end);
      return;
    }
    const line = chunk.toString('utf8', start, end);
    if (line.length < 2) return;
    if (!this.#metadata && !line.slice(0, 200).includes('"onBlobReportMetadata"'))
      throw new NotEvents('its events do not begin as those of a blob');
    try {
      const event = parseEvent(line);
      if (event && this.#editor) for (const edited of this.#editor.apply(event)) this.#apply(edited, line);
      else if (event) this.#apply(event, line);
    } catch (error) {
      if (!(error instanceof BadEvent)) throw error;
      const message = `line ${this.#lineNumber} of its events ${error.message}`;
      if (!this.#metadata || error.method === 'onConfigure' || this.#badEvents.length >= MOST_BAD_EVENTS)
        throw new UnreadableBlob(message);
      this.#badEvents.push({ message, mayHideResult: !DETAILS.includes(error.method) });
    }
  };

  close(): void {
    this.#spool.close();
    this.#output?.close();
  }

  finish(): ReadEvents {
    const metadata = this.#metadata;
    const config = this.#config;
    if (!metadata) throw new NotEvents('it holds no events');
    if (!config) throw new UnreadableBlob('its events end before its config');
    for (const { test, start } of [...this.#open.values()]) {
      const result = { id: start.id, duration: 0, status: 'interrupted' as const, errors: [] };
      this.#endAttempt({
        test: { testId: test.id, expectedStatus: test.expectedStatus, timeout: test.timeoutMs },
        result,
      });
    }
    const tests = [...this.#tests.values()];
    const botTags = metadata.name ? [`@${metadata.name}`] : [];
    if (botTags.length > 0) for (const test of tests) test.tags = [...botTags, ...test.tags];
    const firstStart = tests.find((test) => test.attempts.length > 0)?.attempts[0]?.startedAt;
    return {
      shard: metadata.shard && { index: metadata.shard.current, total: metadata.shard.total },
      os: systemOf(metadata),
      pathSeparator: this.#separator(),
      rootDir: config.rootDir.replaceAll(this.#separator(), '/'),
      tags: [...botTags, ...(config.tags ?? [])],
      config,
      costs: this.#ledger?.finish((file) => file.replaceAll(this.#separator(), '/')),
      workers: config.workers,
      maxFailures: config.maxFailures,
      failOnFlakyTests: config.failOnFlakyTests ?? false,
      projects: this.#projects,
      tests,
      errors: this.#errors.map((error) => this.#describe(error, config)),
      badEvents: this.#badEvents,
      hasEdits: this.#editor?.hasEdited,
      status: this.#end?.status,
      startedAt: this.#end?.startTime ?? firstStart ?? Date.now(),
      durationMs: this.#end?.duration ?? 0,
      spool: this.#spool.path,
      outputFile: this.#output?.path,
    };
  }

  #apply({ method, params }: BlobEvent, line: string): void {
    if (method === 'onStepBegin') this.#open.get(params.resultId)?.beginStep(params.step);
    else if (method === 'onStepEnd') this.#open.get(params.resultId)?.endStep(params.step);
    else if (method === 'onTestEnd') this.#endAttempt(params);
    else if (method === 'onTestBegin') {
      const test = this.#tests.get(params.testId);
      if (!test) throw new BadEvent('starts a test that the blob does not declare');
      if (this.#open.has(params.result.id)) throw new BadEvent('starts a result a second time');
      this.#open.set(params.result.id, new OpenAttempt(test, params.result, this.#sink));
    } else if (method === 'onAttach')
      for (const attachment of params.attachments) this.#open.get(params.resultId)?.attach(attachment);
    else if (method === 'onStdIO') {
      const attempt = params.resultId === undefined ? undefined : this.#open.get(params.resultId);
      if (attempt) attempt.print(params);
      else if (params.testId === undefined) this.#output?.append(`${line}\n`);
    } else if (method === 'onError') this.#errors.push(params.error);
    else if (method === 'onProject') this.#declare(params.project);
    else if (method === 'onConfigure') this.#config = params.config;
    else if (method === 'onBlobReportMetadata') this.#metadata = params;
    else if (method === 'onEnd') this.#end = params.result;
  }

  #describe(error: TestError, config: JsonConfig): RunError {
    const { location } = withRelativePlace(error, config.rootDir);
    return {
      error,
      limit: limitOf(error, { ...config, timedOut: this.#end?.status === 'timedout' }),
      place: location && `${location.file}:${location.line}:${location.column}`,
    };
  }

  #judge(
    errors: readonly TestError[],
    steps: readonly Step[],
    test: RecordedTest,
  ): Pick<Attempt, 'cause' | 'quarantinedTexts'> {
    const cause = causeOf(errors, test, this.#config?.rootDir ?? '', steps);
    const texts = entriesNear(this.#sink.needs.quarantined, test).map(({ error }) => error);
    return {
      cause: { ...cause, summary: detached(cause.summary) },
      quarantinedTexts: compact(textsInAll(errors, texts)),
    };
  }

  #separator(): string {
    return this.#metadata?.pathSeparator ?? (/^[a-z]:\\/i.test(this.#config?.rootDir ?? '') ? '\\' : '/');
  }

  #declare({ suites, ...project }: JsonProject): void {
    const separator = this.#separator();
    const withSlashes = (location: Location): Location =>
      separator === '/' ? location : { ...location, file: location.file.replaceAll(separator, '/') };
    this.#projects.push(project);
    const visit = (suite: JsonSuite, outer: RecordedTest['suites']): void => {
      const title = outer.length === 0 ? suite.title.replaceAll(separator, '/') : suite.title;
      const path = [...outer, { title, location: suite.location && withSlashes(suite.location) }];
      const describes = path.slice(1).flatMap((describe) => describe.title || []);
      for (const entry of suite.entries) {
        if ('entries' in entry) {
          visit(entry, path);
          continue;
        }
        const { testId: id, location, tags, annotations, retries, repeatEachIndex } = entry;
        if (this.#tests.has(id)) continue;
        const file = path[0]?.title ?? '';
        const place = withSlashes(location);
        this.#tests.set(id, {
          id,
          project: project.name,
          file,
          titlePath: [...describes, entry.title],
          declaredIn: place.file === file ? undefined : place.file,
          line: location.line,
          column: location.column,
          suites: path,
          location: place,
          tags: compact(tags),
          annotations: compact(annotations),
          retries,
          repeatEachIndex,
          timeoutMs: 0,
          expectedStatus: 'passed',
          attempts: [],
        });
      }
    };
    for (const suite of suites) visit(suite, []);
  }

  #endAttempt({ test: ending, result }: BlobEvent<'onTestEnd'>['params']): void {
    const attempt = this.#open.get(result.id);
    if (!attempt) throw new BadEvent('ends a result that never began');
    const { test, start } = attempt;
    const { needs } = this.#sink;
    for (const attachment of result.attachments ?? []) attempt.attach(attachment);
    if (result.errors.length > 0) this.#recoverSteps(result.id);
    this.#open.delete(result.id);
    if (this.#open.size === 0) this.#skipped.clear();

    // An attempt that was cut off knows less about its test than one that ended before it.
    if (result.status !== 'interrupted' || test.attempts.length === 0)
      Object.assign(test, { expectedStatus: ending.expectedStatus, timeoutMs: ending.timeout });
    const annotations = result.annotations ?? ending.annotations ?? [];
    if (annotations.length > 0) test.annotations = annotations;
    const detail: Detail = {
      errors: result.errors,
      annotations,
      ariaSnapshots: result.ariaSnapshots,
      baselines: result.baselines,
      ...attempt.finish(),
    };
    const [error] = result.errors;
    const hasFailed = ![ending.expectedStatus, 'skipped', 'interrupted'].includes(result.status);
    const { cause, quarantinedTexts } = hasFailed ? this.#judge(result.errors, detail.steps, test) : {};
    test.attempts.push({
      recording: 0,
      status: result.status,
      startedAt: start.startTime,
      durationMs: result.duration,
      hookMs: needs.steps ? attempt.hookMs(result.duration) : undefined,
      time: this.#timeOf(attempt, result, detail.steps),
      workerIndex: start.workerIndex,
      parallelIndex: start.parallelIndex,
      headline: error && headlineOf(error),
      cause,
      quarantinedTexts,
      quarantinedKeys: result.quarantinedKeys,
      files: compact(detail.attachments.flatMap(({ file }) => file ?? [])),
      detail: needs.details ? this.#spool.append(JSON.stringify(detail)) : [0, 0],
    });
  }

  /** A result that no worker produced, such as that of a test which is skipped by its declaration, took no time. */
  #timeOf({ test, start }: OpenAttempt, { status, duration }: JsonResultEnd, steps: Step[]): AttemptTime | undefined {
    if (!this.#ledger || start.parallelIndex < 0) return undefined;
    this.#setupProjects ??= setupProjectsOf({
      manifest: this.#manifest,
      projects: this.#projects,
      tests: [...this.#tests.values()],
    });
    const isSetup = this.#setupProjects.has(test.project);
    const { retry, parallelIndex, startTime: startedAt } = start;
    return this.#ledger.add({ test, retry, parallelIndex, status, startedAt, durationMs: duration, steps, isSetup });
  }

  #recoverSteps(resultId: string): void {
    for (const line of this.#skipped.linesOf(resultId)) {
      try {
        const event = parseEvent(line);
        if (event?.method === 'onStepBegin' || event?.method === 'onStepEnd') this.#apply(event, line);
      } catch (error) {
        // A bad step is ignored, because these steps only say where a failure happened.
        if (!(error instanceof BadEvent)) throw error;
      }
    }
  }
}

/** Copies text through a buffer, because a slice of a long message would keep the whole message in memory. */
const detached = (text: string): string => Buffer.from(text).toString();

function headlineOf({ message, value }: TestError): string {
  const text = stripVTControlCharacters((message ?? value ?? '').slice(0, 10 * MOST_HEADLINE_CHARS)).trim();
  return detached(text.split('\n', 1).join('').slice(0, MOST_HEADLINE_CHARS));
}

/**
 * Returns the system that wrote a blob. Linux is the default, because Playwright's user agent names only the
 * distribution.
 */
function systemOf({ userAgent = '', pathSeparator }: JsonMetadata): string {
  if (pathSeparator === '\\' || /windows/i.test(userAgent)) return 'windows';
  return /macos/i.test(userAgent) ? 'macos' : 'linux';
}
