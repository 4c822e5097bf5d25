// The blobs of a large run of plain Playwright, for the benchmarks of the merge.

import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { range } from '@shardwright/core/collections';
import type { Bench } from './measure.ts';
import { EPOCH, type SyntheticAttempt, type SyntheticTest, writeSyntheticBlob } from './synthetic-blob.ts';

const TESTS_PER_FILE = 25;
const STEPS = 30;
const TRACE_BYTES = 2 * 1024 * 1024;

export interface LargeRun {
  tests: number;
  blobs: number;
  /** How many failures have a trace, where one test in fifty fails. */
  traces: number;
  /** Declares all failing tests on one line of one file. */
  hasFailuresInLoop?: boolean;
  /** The error of the test with this number, if it fails. */
  errorOf(number: number): string | undefined;
}

/** Writes the blobs into `blobs/`. The spec files exist too, so that a merge makes snippets of them. */
export async function generateRun(bench: Bench, size: LargeRun): Promise<void> {
  bench.remove('blobs', 'tests');
  const steps = range(STEPS).map((step) => `  await page.getByTestId('item-${step}').click();\n`);
  const source = range(TESTS_PER_FILE).map(
    (test) => `test('case ${test}', async ({ page }) => {\n${steps.join('')}});\n`,
  );
  bench.write(
    Object.fromEntries(
      range(size.tests / TESTS_PER_FILE).map((file) => [`tests/feature-${file}.spec.ts`, source.join('')]),
    ),
  );

  for (const blob of range(size.blobs)) {
    const resources: Record<string, Buffer[]> = {};
    const numbers = range(size.tests).slice(
      Math.floor((blob * size.tests) / size.blobs),
      Math.floor(((blob + 1) * size.tests) / size.blobs),
    );
    const tests = numbers.map((number, index): SyntheticTest => {
      const attempt: SyntheticAttempt = {
        status: size.errorOf(number) === undefined ? 'passed' : 'failed',
        error: size.errorOf(number),
        startTime: EPOCH + index * 900,
        durationMs: 800,
        steps: STEPS,
        stdout: `log of ${number}\n`,
      };
      if (attempt.status === 'failed' && number / 50 < size.traces) {
        const path = `resources/trace-${number}.zip`;
        resources[path] = [randomBytes(TRACE_BYTES)];
        attempt.attachments = [{ name: 'trace', contentType: 'application/zip', path }];
      }
      if (size.hasFailuresInLoop && attempt.status === 'failed')
        return {
          project: 'chromium',
          file: 'feature-0.spec.ts',
          title: `loop ${number}`,
          line: 2,
          attempts: [attempt],
        };
      const placeInFile = number % TESTS_PER_FILE;
      return {
        project: 'chromium',
        file: `feature-${Math.floor(number / TESTS_PER_FILE)}.spec.ts`,
        title: `case ${placeInFile}`,
        line: 1 + placeInFile * (STEPS + 2),
        attempts: [attempt],
      };
    });
    const shard = { current: blob + 1, total: size.blobs };
    await writeSyntheticBlob(join(bench.dir, `blobs/report-${blob + 1}.zip`), {
      tests,
      shard,
      resources,
      rootDir: join(bench.dir, 'tests'),
      durationMs: tests.length * 900,
    });
  }
}
