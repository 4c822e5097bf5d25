// Gathers one attempt's steps, output and attachments until it ends. What it holds in memory is bounded.

import { extname } from 'node:path';
import type { JsonAttachment, JsonOutput, JsonResultStart, JsonStepEnd, JsonStepStart } from '@shardwright/blob/events';
import { LIMITS } from '@shardwright/blob/limits';
import { CUT_MARK } from '@shardwright/blob/values';
import { sumOf } from '@shardwright/core/collections';
import type { RecordedTest } from '@shardwright/core/records/results';
import mimeTypes from 'mime-types';
import { type Attachment, type Detail, isText, type Needs, type Step } from '../recording.ts';
import { StoredFile } from '../stored-file.ts';

/** Text beyond these sizes becomes a file, where Playwright would put it into the HTML page itself. */
const MOST_INLINE_CHARS = 350_000;
const MOST_INLINE_CHARS_PER_ATTEMPT = 8_000_000;
const MOST_OUTPUT_CHARS = 16_000_000;
/** This much base64 is enough for the 300 characters of an attachment that a failure's text quotes. */
const PREVIEW_CHARS = 1600;

export interface AttemptSink {
  needs: Needs;
  storeDir: string;
  /** From entry names to names in the store. */
  resources: ReadonlyMap<string, string>;
}

export class OpenAttempt {
  readonly test: RecordedTest;
  readonly start: JsonResultStart;
  readonly #sink: AttemptSink;
  readonly #steps: Step[] = [];
  readonly #stepsById = new Map<string, { step: Step; depth: number }>();
  readonly #attachments: Attachment[] = [];
  readonly #output: Detail['output'] = [];
  #inlineChars = 0;
  #outputChars = 0;
  #overflow: StoredFile | undefined;

  constructor(test: RecordedTest, start: JsonResultStart, sink: AttemptSink) {
    this.test = test;
    this.start = start;
    this.#sink = sink;
  }

  beginStep({ id, parentStepId, title, subtitle, category, params, startTime, location }: JsonStepStart): void {
    const step: Step = {
      title,
      subtitle,
      category,
      params: this.#sink.needs.events ? params : undefined,
      startTime,
      duration: -1,
      location,
    };
    const parent = parentStepId === undefined ? undefined : this.#stepsById.get(parentStepId);
    const depth = (parent?.depth ?? 0) + 1;
    this.#stepsById.set(id, { step, depth });
    if (depth > LIMITS.nesting.most) {
      if (parent && !parent.step.title.endsWith(CUT_MARK)) parent.step.title += ` ${CUT_MARK}`;
      return;
    }
    if (!parent) this.#steps.push(step);
    else if (parent.step.steps) parent.step.steps.push(step);
    else parent.step.steps = [step];
  }

  endStep({ id, duration, error, attachments, annotations }: JsonStepEnd): void {
    const step = this.#stepsById.get(id)?.step;
    if (!step) return;
    step.duration = duration;
    if (error || attachments || annotations) Object.assign(step, { error, attachments, annotations });
  }

  attach({ name, contentType, path, originalPath, base64, isMasked }: JsonAttachment): void {
    const { needs, storeDir, resources } = this.#sink;
    if (!needs.details) return;
    const attachment: Attachment = { name, contentType, isMasked };
    this.#attachments.push(attachment);
    if (path !== undefined) {
      attachment.originalPath = originalPath;
      attachment.file = resources.get(path.replaceAll('\\', '/'));
      if (!attachment.file) attachment.missing = path;
    } else if (base64) {
      attachment.inline = true;
      const fits =
        isText(contentType) && base64.length <= MOST_INLINE_CHARS && this.#inlineChars < MOST_INLINE_CHARS_PER_ATTEMPT;
      // The preview is copied through a buffer, because a slice would keep the whole string in memory.
      attachment.base64 = fits ? base64 : Buffer.from(base64.slice(0, PREVIEW_CHARS), 'latin1').toString('latin1');
      if (fits) this.#inlineChars += base64.length;
      else if (needs.inlineFiles) {
        const extension =
          extname(name)
            .slice(1)
            .replace(/[^\w-]+/g, '-') ||
          mimeTypes.extension(contentType) ||
          'dat';
        attachment.file = new StoredFile(storeDir).write(Buffer.from(base64, 'base64')).finish(extension);
      }
    }
  }

  print({ type, data, isBase64 }: JsonOutput): void {
    if (!this.#sink.needs.details) return;
    this.#outputChars += data.length;
    if (this.#outputChars <= MOST_OUTPUT_CHARS) this.#output.push({ type, data, isBase64 });
    else {
      this.#overflow ??= new StoredFile(this.#sink.storeDir);
      this.#overflow.write(Buffer.from(data, isBase64 ? 'base64' : 'utf8'));
    }
  }

  /**
   * The time in `beforeAll` and `afterAll` hooks. A hook may have any title, so they cannot be found by name. But
   * Playwright leaves only these hooks out of a test's duration, so their time is the part of the hook steps that the
   * duration does not explain.
   */
  hookMs(durationMs: number): number | undefined {
    const hooks = this.#steps.filter(({ category }) => category === 'hook').flatMap(({ steps = [] }) => steps);
    const inHooksMs = sumOf(hooks, ({ category, duration }) => (category === 'hook' ? duration : 0));
    const last = this.#steps.at(-1);
    const wallMs = last ? last.startTime + last.duration - this.start.startTime : 0;
    const ms = Math.round(Math.min(inHooksMs, wallMs - durationMs));
    return ms >= 20 ? ms : undefined;
  }

  finish(): Pick<Detail, 'attachments' | 'output' | 'steps'> {
    if (this.#overflow)
      this.#attachments.push({ name: 'further output', contentType: 'text/plain', file: this.#overflow.finish('txt') });
    return { attachments: this.#attachments, output: this.#output, steps: this.#steps };
  }
}
