// Converts a test to the JSON that Playwright's HTML viewer reads. Our lockfile pins the viewer's version, so that
// format cannot change under us.

import { posix, win32 } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { sumOf } from '@shardwright/core/collections';
import type { Annotation, Location } from '@shardwright/core/records/playwright-types';
import type { Outcome } from '@shardwright/core/records/results';
import { type FullAttempt, type FullTest, outputOf, type RecordingInfo } from '@shardwright/results/full-test';
import type { Attachment, Step } from '@shardwright/results/recording';
import { attemptErrors } from '../error-text.ts';
import type { HtmlOptions } from '../reporter-options.ts';
import type { Sources } from './sources.ts';

export type ViewerOutcome = 'expected' | 'unexpected' | 'flaky' | 'skipped';

export const VIEWER_OUTCOMES: Record<Outcome, ViewerOutcome> = {
  passed: 'expected',
  flaky: 'flaky',
  failed: 'unexpected',
  'not-run': 'unexpected',
  skipped: 'skipped',
  blocked: 'skipped',
  quarantined: 'skipped',
};

/** One test as two JSON texts. `full` goes into the spec file's own entry, and `summary` into the list of all tests. */
export interface ViewerTestJson {
  full: string;
  summary: string;
}

interface ViewerAttachment {
  name: string;
  contentType: string;
  path?: string;
  body?: string;
}

const pathsOf = (recordingInfo: RecordingInfo): typeof posix => (recordingInfo.pathSeparator === '\\' ? win32 : posix);

function withSlashes(location: Location, { pathSeparator }: RecordingInfo): Location {
  return pathSeparator === '/' ? location : { ...location, file: location.file.replaceAll(pathSeparator, '/') };
}

export class ViewerData {
  hasTraces = false;
  readonly #options: HtmlOptions;
  readonly #sources: Sources;

  constructor(options: HtmlOptions, sources: Sources) {
    this.#options = options;
    this.#sources = sources;
  }

  test(test: FullTest, recordingInfo: RecordingInfo): ViewerTestJson {
    const outcome = VIEWER_OUTCOMES[test.outcome];
    const results = test.attempts.map((attempt, retry) => ({
      duration: attempt.durationMs,
      startTime: new Date(attempt.startedAt).toISOString(),
      retry,
      steps: this.#steps(attempt.steps, attempt),
      errors: attemptErrors(attempt, test.expectedStatus).map(({ message, location }) => ({
        message,
        codeframe: location && this.#codeFrame(location, message, attempt.recordingInfo),
      })),
      status: attempt.status,
      annotations: annotationsOf(attempt.annotations, attempt.recordingInfo),
      attachments: this.#attachments(attempt),
      workerIndex: attempt.workerIndex,
    }));
    const common = {
      testId: test.id,
      title: test.titlePath.at(-1),
      projectName: test.project,
      location: test.location,
      duration: sumOf(test.attempts, (attempt) => attempt.durationMs),
      annotations: annotationsOf(test.annotations, test.attempts.at(-1)?.recordingInfo ?? recordingInfo),
      tags: [...new Set(test.tags)],
      outcome,
      path: test.titlePath.slice(0, -1),
      repeatEachIndex: test.repeatEachIndex || undefined,
      ok: outcome === 'expected' || outcome === 'flaky',
    };
    const brief = results.map(({ attachments, startTime, workerIndex }) => ({
      attachments: attachments.map(({ name, contentType, path }) => ({ name, contentType, path })),
      startTime,
      workerIndex,
    }));
    const head = JSON.stringify(common).slice(0, -1);
    return {
      full: `${head},"results":${JSON.stringify(results)}}`,
      summary: `${head},"results":${JSON.stringify(brief)}}`,
    };
  }

  /**
   * Returns the code frame for an error. The error's path is from the machine that ran the test, so it is first made
   * relative to that machine's root folder.
   */
  #codeFrame(location: Location, message: string, recordingInfo: RecordingInfo): string | undefined {
    const paths = pathsOf(recordingInfo);
    const file = paths.isAbsolute(location.file) ? paths.relative(recordingInfo.rootDir, location.file) : location.file;
    return this.#sources.codeFrame(withSlashes({ ...location, file }, recordingInfo), message);
  }

  /**
   * Consecutive repeats of a step, as from a loop, are shown once with a count, unless the step has an error, child
   * steps or attachments.
   */
  #steps(steps: readonly Step[] | undefined, attempt: FullAttempt): object[] {
    const shown: { duration: number; count: number }[] = [];
    let repeatable: Step | undefined;
    for (const step of steps ?? []) {
      const simple =
        !step.error && step.duration >= 0 && step.location !== undefined && !step.steps && !step.attachments?.length;
      const last = shown[shown.length - 1];
      if (simple && last && repeatable && isSameStep(step, repeatable)) {
        last.count++;
        last.duration += step.duration;
        continue;
      }
      repeatable = simple ? step : undefined;
      const skip = step.annotations?.find(({ type }) => type === 'skip');
      const location = step.location && withSlashes(step.location, attempt.recordingInfo);
      const viewed = {
        title: skip ? `${step.title} (skipped${skip.description ? `: ${skip.description}` : ''})` : step.title,
        subtitle: step.subtitle,
        startTime: new Date(step.startTime).toISOString(),
        duration: step.duration,
        steps: this.#steps(step.steps, attempt),
        attachments: step.attachments?.filter((index) => attempt.attachments[index]) ?? [],
        location,
        error: step.error?.message,
        count: 1,
        skipped: skip !== undefined,
        snippet: location && !this.#options.noSnippets ? this.#sources.snippet(location) : undefined,
      };
      shown.push(viewed);
    }
    return shown;
  }

  #attachments(attempt: FullAttempt): ViewerAttachment[] {
    const streams = (['stdout', 'stderr'] as const)
      .filter((type) => attempt.output.some((chunk) => chunk.type === type))
      .map((name) => ({ name, contentType: 'text/plain', body: stripVTControlCharacters(outputOf(attempt, name)) }));
    return [...attempt.attachments.map((attachment) => this.#attachment(attachment)), ...streams];
  }

  #attachment({ name, contentType, file, missing, base64 }: Attachment): ViewerAttachment {
    if (missing)
      return {
        name: `${name} (missing)`,
        contentType: 'text/plain',
        body: 'The file was gone when its shard ended, so the blob does not hold it.',
      };
    if (file) {
      this.hasTraces ||= name === 'trace';
      return { name, contentType, path: this.#options.attachmentsBaseURL + file };
    }
    return { name, contentType, body: base64 && decode(Buffer.from(base64, 'base64'), contentType) };
  }
}

function decode(bytes: Buffer, contentType: string): string {
  const charset = /charset=(.*)/.exec(contentType)?.[1] ?? 'utf8';
  return bytes.toString(Buffer.isEncoding(charset) ? charset : 'utf8');
}

function isSameStep(a: Step, b: Step): boolean {
  const samePlace =
    a.location?.line === b.location?.line &&
    a.location?.column === b.location?.column &&
    a.location?.file === b.location?.file;
  return samePlace && a.title === b.title && a.subtitle === b.subtitle && a.category === b.category;
}

function annotationsOf(annotations: readonly Annotation[], recordingInfo: RecordingInfo): Annotation[] {
  const paths = pathsOf(recordingInfo);
  return annotations.map(({ type, description, location }) => ({
    type,
    description,
    location: location && {
      ...location,
      file: paths.isAbsolute(location.file) ? location.file : paths.join(recordingInfo.rootDir, location.file),
    },
  }));
}
