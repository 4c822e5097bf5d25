// Follows a journal as it grows, and keeps of each test what is small enough to store in a queue.

import { closeSync, openSync, readdirSync, readSync } from 'node:fs';
import { getOrCreate } from '@shardwright/core/collections';
import type { TestError } from '@shardwright/core/records/playwright-types';
import { type BlobEvent, type JsonAttachment, toLine } from './events.ts';
import { EVENT_FILE, eventFile, glance } from './journal.ts';
import { LineSplitter } from './lines.ts';

/** The most bytes of output and inline attachments, taken together, that are kept for one test. */
const MOST_EXTRA_BYTES = 16 * 1024;
/** What stands in for an attachment that was not kept. */
export const LOST_ATTACHMENT: string = Buffer.from('This attachment was lost with the runner that made it.').toString(
  'base64',
);

export class JournalTail {
  readonly #journalDir: string;
  readonly #files = new Map<number, { offset: number; lines: LineSplitter }>();
  readonly #tests = new Map<string, { lines: string[]; room: number }>();
  readonly #errors: TestError[] = [];

  constructor(journalDir: string) {
    this.#journalDir = journalDir;
  }

  /** The lines of these tests so far, without steps. */
  eventsOf(testIds: readonly string[]): string {
    this.#catchUp();
    return testIds.flatMap((id) => this.#tests.get(id)?.lines ?? []).join('');
  }

  /** The errors outside any test so far. */
  errors(): TestError[] {
    this.#catchUp();
    return [...this.#errors];
  }

  forget(testIds: readonly string[]): void {
    for (const id of testIds) this.#tests.delete(id);
  }

  #catchUp(): void {
    const files = readdirSync(this.#journalDir).flatMap((name) => EVENT_FILE.exec(name)?.[1] ?? []);
    for (const number of files.map(Number).sort((a, b) => a - b)) {
      const read = getOrCreate(this.#files, number, () => ({
        offset: 0,
        lines: new LineSplitter((...line) => this.#keep(...line)),
      }));
      const file = openSync(eventFile(this.#journalDir, number), 'r');
      for (let length = 1; length > 0; read.offset += length) {
        const chunk = Buffer.allocUnsafe(64 * 1024);
        length = readSync(file, chunk, 0, chunk.length, read.offset);
        read.lines.push(chunk.subarray(0, length));
      }
      closeSync(file);
    }
  }

  #keep(chunk: Buffer, start: number, end: number): void {
    const { method, testId } = glance(chunk, start, end);
    if (method === 'onError') this.#errors.push(JSON.parse(chunk.toString('utf8', start, end)).params.error);
    if (testId === undefined || method?.startsWith('onStep')) return;
    const test = getOrCreate(this.#tests, testId, () => ({ lines: [], room: MOST_EXTRA_BYTES }));
    const fits = (text: string): boolean => {
      const isSmall = text.length <= test.room;
      if (isSmall) test.room -= text.length;
      return isSmall;
    };
    const small = (attachment: JsonAttachment): JsonAttachment =>
      !attachment.path && fits(attachment.base64 ?? '')
        ? attachment
        : { name: `${attachment.name} (lost)`, contentType: 'text/plain', base64: LOST_ATTACHMENT };
    const event: BlobEvent = JSON.parse(chunk.toString('utf8', start, end));
    if (event.method === 'onAttach') event.params.attachments = event.params.attachments.map(small);
    if (event.method === 'onTestEnd') event.params.result.attachments &&= event.params.result.attachments.map(small);
    if (event.method !== 'onStdIO' || fits(event.params.data)) test.lines.push(toLine(event));
  }
}
