// The changes that a user's reporters make to results, and how they are worked into the events of a blob.

import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeError } from '@shardwright/core/errors';
import type { TestStatus } from '@shardwright/core/records/playwright-types';
import { masked } from '@shardwright/system/secrets';
import type { BlobEvent, JsonOutput, JsonResultEnd } from './events.ts';

/** What a result is after the reporters have heard it. Its test and its start time say which result it is. */
export interface ResultEdit extends Pick<JsonResultEnd, 'status' | 'errors' | 'annotations'> {
  testId: string;
  startTime: number;
  expectedStatus: TestStatus;
  /** True if the result was as its test expected, and the edit has made it a failure. */
  isNowFailure?: boolean;
  /** Set only if the output has changed. */
  output?: Pick<JsonOutput, 'type' | 'data' | 'isBase64'>[];
}

const EDITS_FILE = 'edits.ndjson';

export function appendEdit(journalDir: string, edit: ResultEdit): void {
  const path = join(journalDir, EDITS_FILE);
  const { errors, annotations } = edit;
  try {
    appendFileSync(path, `${JSON.stringify({ ...edit, ...masked({ errors, annotations }) })}\n`);
  } catch (cause) {
    throw writeError('incomplete', path, cause);
  }
}

export function readEdits(journalDir: string): ResultEdit[] {
  const path = join(journalDir, EDITS_FILE);
  // A last line without its end was torn by a kill.
  const lines = existsSync(path) ? readFileSync(path, 'utf8').split('\n').slice(0, -1) : [];
  return lines.map((line) => JSON.parse(line));
}

export class Editor {
  /** The ids of the tests that have an edited result. The events of all others stay as they are. */
  readonly testIds: ReadonlySet<string>;
  readonly #edits: ReadonlyMap<string, ResultEdit>;
  readonly #byResult = new Map<string | undefined, ResultEdit>();

  constructor(edits: readonly ResultEdit[]) {
    this.testIds = new Set(edits.map(({ testId }) => testId));
    this.#edits = new Map(edits.map((edit) => [`${edit.testId} ${edit.startTime}`, edit]));
  }

  get hasEdited(): boolean {
    return this.#byResult.size > 0;
  }

  /** The events that take the place of this one. */
  apply(event: BlobEvent): BlobEvent[] {
    const { method, params } = event;
    if (method === 'onTestBegin') {
      const edit = this.#edits.get(`${params.testId} ${params.result.startTime}`);
      if (edit) this.#byResult.set(params.result.id, edit);
    } else if (method === 'onStdIO' && this.#byResult.get(params.resultId)?.output) return [];
    const edit = method === 'onTestEnd' && this.#byResult.get(params.result.id);
    if (!edit) return [event];
    const { testId, status, expectedStatus, errors, annotations, output = [] } = edit;
    const test = { ...params.test, expectedStatus, annotations: params.test.annotations?.length ? annotations : [] };
    return [
      ...output.map(
        (chunk): BlobEvent => ({ method: 'onStdIO', params: { testId, resultId: params.result.id, ...chunk } }),
      ),
      { method, params: { test, result: { ...params.result, status, errors, annotations } } },
    ];
  }
}
