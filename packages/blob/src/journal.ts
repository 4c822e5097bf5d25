// A shard's journal: a folder that holds, at every moment, all that is needed to seal its blob.
//
//   state.json         the manifest, and whether the shard came to an orderly end
//   roster.ndjson      the whole suite
//   owned.ndjson       the tests that the shard answers for, appended as it takes them on
//   <name>.suite.json  the config and test tree of the Playwright tests, or of the API tests
//   pass-<n>.jsonl     the events of one process, appended as they happen
//   edits.ndjson       what the user's reporters have changed in results
//   resources/         attachments, linked so that they outlive the output folder

import { randomUUID } from 'node:crypto';
import {
  appendFileSync,
  closeSync,
  copyFileSync,
  linkSync,
  mkdirSync,
  openSync,
  realpathSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, join, relative } from 'node:path';
import { writeError } from '@shardwright/core/errors';
import type { Manifest } from '@shardwright/core/records/manifest';
import type { TestError, TestStatus } from '@shardwright/core/records/playwright-types';
import type { Mask } from '@shardwright/core/secrets/mask';
import { writeTextAtomically } from '@shardwright/system/atomic-file';
import { currentMask } from '@shardwright/system/secrets';
import { type BlobEvent, type JsonAttachment, type JsonConfig, type JsonProject, RESOURCES, toLine } from './events.ts';
import { EventMask, leftOut, maskSuite } from './mask/events.ts';
import { maskFile } from './mask/files.ts';
import { toJson } from './values.ts';

export const JOURNAL_SUFFIX = '.journal';
export const STATE_FILE = 'state.json';
export const ROSTER_FILE = 'roster.ndjson';
export const OWNED_FILE = 'owned.ndjson';
export const SUITE_SUFFIX = '.suite.json';
export const EVENT_FILE: RegExp = /^pass-(\d+)\.jsonl$/;

export interface JournalState {
  manifest: Manifest;
  /** Set when the coordinator has nothing more to add. A journal found without it was left by a killed run. */
  endedAt?: number;
}

export interface JournalSuite {
  config: JsonConfig;
  projects: JsonProject[];
}

/** A test's id, its position in the suite, and the position of the first test of its unit. */
export type OwnedTest = [id: string, position: number, unit: number];

export function appendOwned(journalDir: string, tests: readonly OwnedTest[]): void {
  const path = join(journalDir, OWNED_FILE);
  try {
    appendFileSync(path, `${JSON.stringify(tests)}\n`);
  } catch (cause) {
    throw writeError('incomplete', path, cause);
  }
}

export function writeJournalState(journalDir: string, state: JournalState): void {
  writeTextAtomically(join(journalDir, STATE_FILE), JSON.stringify(state));
}

export function writeJournalSuite(journalDir: string, runner: string, suite: JournalSuite): void {
  const mask = currentMask();
  const masked = mask ? maskSuite(mask, suite) : suite;
  writeTextAtomically(join(journalDir, runner + SUITE_SUFFIX), toJson(masked));
}

export const eventFile = (journalDir: string, number: number): string => join(journalDir, `pass-${number}.jsonl`);

/** Our writers put the method first and the test's id next, so both can be read without parsing the whole line. */
const LINE_START = /^\{"method":"(\w+)"(?:,"params":\{(?:"test":\{)?"testId":"([^"]+)")?/;

export function glance(chunk: Buffer, start: number, end: number): { method?: string; testId?: string } {
  const [, method, testId] = LINE_START.exec(chunk.toString('latin1', start, Math.min(end, start + 256))) ?? [];
  return { method, testId };
}

/** A test may give any text as a path, and one that cannot be a path names no file. */
function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** A step that takes longer than this is on disk while it runs. */
const STEP_DELAY_MS = 20;

/**
 * Appends one process's events. Starts, results, output and attachments are written at once, so they survive a SIGKILL.
 * Steps are most of all events, so they go out with the next other event, or after a moment.
 */
export class JournalWriter {
  readonly #journalDir: string;
  readonly #path: string;
  #file: number | undefined;
  #pending = '';
  #timer: NodeJS.Timeout | undefined;
  /** A write of steps that failed, which the next call reports. */
  #failure: unknown;
  /** Files are masked as they are kept, so only the path that a test gave is left to mask. */
  readonly #events = new EventMask((attachment, mask) => ({
    ...attachment,
    originalPath: attachment.originalPath && mask.text(attachment.originalPath),
  }));

  constructor(journalDir: string, number: number) {
    this.#journalDir = journalDir;
    this.#path = eventFile(journalDir, number);
    this.#file = this.#guard(() => openSync(this.#path, 'a'));
  }

  append(event: BlobEvent): void {
    if (this.#failure) throw this.#failure;
    if (this.#file === undefined) return;
    const mask = currentMask();
    this.#pending += mask ? this.#events.apply(mask, event).map(toLine).join('') : toLine(event);
    if (event.method !== 'onStepBegin' && event.method !== 'onStepEnd') this.#flush();
    else this.#timer ??= setTimeout(() => this.#flushSteps(), STEP_DELAY_MS).unref();
  }

  #flush(): void {
    const file = this.#file;
    const lines = this.#pending;
    this.#pending = '';
    if (file !== undefined && lines) this.#guard(() => writeFileSync(file, lines));
  }

  #flushSteps(): void {
    this.#timer = undefined;
    try {
      this.#flush();
    } catch (error) {
      this.#failure = error;
    }
  }

  /** Records a result that no worker produced. */
  appendResult(testId: string, status: TestStatus, errors: TestError[] = []): void {
    const id = randomUUID();
    const start = { id, retry: 0, workerIndex: -1, parallelIndex: -1, startTime: Date.now() };
    this.append({ method: 'onTestBegin', params: { testId, result: start } });
    const test = { testId, expectedStatus: 'passed' as const, timeout: 0, annotations: [] };
    this.append({ method: 'onTestEnd', params: { test, result: { id, duration: 0, status, errors } } });
  }

  /**
   * Keeps `file` as the blob entry `entryName`. Returns false if the file does not exist, or does not exist yet. A link
   * shows later changes to the file, and a copy does not.
   */
  keep(file: string, entryName: string, how: 'link' | 'copy' = 'link'): boolean {
    if (!isFile(file)) return false;
    const target = join(this.#journalDir, entryName);
    this.#guard(() => {
      mkdirSync(join(this.#journalDir, RESOURCES), { recursive: true });
      try {
        (how === 'link' ? linkSync : copyFileSync)(realpathSync(file), target);
      } catch {
        copyFileSync(file, target);
      }
    });
    return true;
  }

  /**
   * Keeps an attachment's file at once, with its secrets masked, and returns the attachment to record. Reporters read a
   * file where the test left it, so they are pointed to a masked copy in `maskedDir`, relative to `rootDir`.
   */
  keepMasked(
    mask: Mask,
    file: string,
    attachment: JsonAttachment,
    places: { rootDir: string; maskedDir: string },
  ): JsonAttachment {
    const entryName = attachment.path ?? '';
    const copy = join(places.maskedDir, basename(entryName));
    if (!isFile(file)) return leftOut(attachment);
    const outcome = this.#guard(() => {
      mkdirSync(places.maskedDir, { recursive: true });
      return maskFile(mask, file, copy);
    });
    if (outcome === 'unreadable') return leftOut(attachment);
    // A link would show what the test writes to its file later.
    if (outcome === 'clean') this.keep(file, entryName, 'copy');
    else this.keep(copy, entryName);
    return outcome === 'clean'
      ? attachment
      : { ...attachment, originalPath: relative(places.rootDir, copy), isMasked: true };
  }

  /** Keeps `bytes` as the blob entry `entryName`. */
  keepBytes(bytes: Uint8Array, entryName: string): void {
    this.#guard(() => {
      mkdirSync(join(this.#journalDir, RESOURCES), { recursive: true });
      writeFileSync(join(this.#journalDir, entryName), bytes);
    });
  }

  close(): void {
    if (this.#file !== undefined) closeSync(this.#file);
    this.#file = undefined;
  }

  /**
   * Runs a write, and closes the file if it fails. The file may then end in half a line, so nothing more may be added.
   */
  #guard<T>(write: () => T): T {
    try {
      return write();
    } catch (cause) {
      this.close();
      throw writeError('incomplete', this.#path, cause);
    }
  }
}
