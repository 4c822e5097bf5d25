// Finds what reporters have changed in the results that they were given. In Playwright such a change decides the run,
// and later reporters see it, so it must reach our verdict and our reports too.

import type { TestCase, TestResult } from '@playwright/test/reporter';
import type { ResultEdit } from '@shardwright/blob/edits';
import { toError, toList } from '@shardwright/blob/values';
import { relativeAnnotations } from '../runner/serialize.ts';

type Chunk = string | Buffer;

interface Heard {
  test: TestCase;
  result: TestResult;
  /** The folder of the journal that has the result. */
  dir: string;
  testState: Pick<TestCase, 'expectedStatus' | 'annotations'>;
  text: string;
  output: Chunk[];
}

const STATUSES: readonly unknown[] = ['passed', 'failed', 'timedOut', 'skipped', 'interrupted'];

export class EditWatch {
  readonly #rootDir: string;
  readonly #heard: Heard[] = [];
  readonly #latest = new Map<TestCase, Heard>();

  constructor(rootDir: string) {
    this.#rootDir = rootDir;
  }

  /** Notes a result's state, to find later edits by. It must be called before reporters hear of the result's end. */
  remember(test: TestCase, result: TestResult, dir: string): void {
    // A test that was cut off or never ran is missing from the run, and no reporter can make up for that.
    if (result.status === 'interrupted' || (result.status === 'skipped' && test.expectedStatus !== 'skipped')) return;
    const testState = { expectedStatus: test.expectedStatus, annotations: [...test.annotations] };
    const heard = { test, result, dir, testState, text: '', output: [...result.stdout, ...result.stderr] };
    heard.text = JSON.stringify(this.#stateOf(heard));
    this.#heard.push(heard);
    this.#latest.set(test, heard);
  }

  /**
   * Saves the test's expected status and annotations with its latest result. It must be called before a further result
   * overwrites what reporters have changed in them.
   */
  freeze(test: TestCase): void {
    const heard = this.#latest.get(test);
    if (heard) heard.testState = { expectedStatus: test.expectedStatus, annotations: [...test.annotations] };
  }

  /** The edits that have been made since the last call. */
  *take(): Generator<{ dir: string; edit: ResultEdit }> {
    for (const test of this.#latest.keys()) this.freeze(test);
    this.#latest.clear();
    for (const heard of this.#heard.splice(0)) {
      const { test, result, dir } = heard;
      const state = this.#stateOf(heard);
      const chunks = [...result.stdout, ...result.stderr];
      const isSameOutput =
        chunks.length === heard.output.length && chunks.every((chunk, index) => chunk === heard.output[index]);
      if (isSameOutput && JSON.stringify(state) === heard.text) continue;
      // Playwright counts a test as skipped whatever it expected.
      const before: typeof state = JSON.parse(heard.text);
      if (state.status === 'skipped' && before.status !== 'skipped') state.expectedStatus = 'skipped';
      yield {
        dir,
        edit: {
          ...state,
          testId: test.id,
          startTime: +result.startTime,
          isNowFailure: before.status === before.expectedStatus && state.status !== state.expectedStatus,
          output: isSameOutput ? undefined : outputOf(result),
        },
      };
    }
  }

  #stateOf({ result, testState }: Heard): Omit<ResultEdit, 'testId' | 'startTime'> {
    // The quarantine's own annotation is added again by the merge.
    const annotations = [...new Set([...(result.annotations ?? []), ...testState.annotations])].filter(
      ({ type }) => type !== 'quarantined',
    );
    return {
      status: STATUSES.includes(result.status) ? result.status : 'failed',
      expectedStatus: testState.expectedStatus,
      errors: toList(result.errors?.length ? result.errors : [result.error ?? []].flat(), toError),
      annotations: relativeAnnotations(this.#rootDir, annotations),
    };
  }
}

function outputOf(result: TestResult): ResultEdit['output'] {
  return (['stdout', 'stderr'] as const).flatMap((type) =>
    result[type].map((chunk) =>
      Buffer.isBuffer(chunk)
        ? { type, data: chunk.toString('base64'), isBase64: true }
        : { type, data: String(chunk), isBase64: false },
    ),
  );
}
