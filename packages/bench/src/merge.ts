// Our merge beside Playwright's, on generated blobs of plain Playwright.

import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { range } from '@shardwright/core/collections';
import { type Bench, describe, judge, type Measured, race } from './measure.ts';
import { EPOCH, type SyntheticAttempt, type SyntheticTest, writeSyntheticBlob } from './synthetic-blob.ts';

const [TESTS_PER_FILE, STEPS, TRACE_BYTES] = [25, 30, 2 * 1024 * 1024];

const SIZES = [
  { tests: 5000, blobs: 8, traces: 100, rounds: 3, faster: { junit: 4, html: 2.5 } },
  {
    tests: 50_000,
    blobs: 32,
    traces: 0,
    rounds: 1,
    faster: { junit: 8, html: 4 },
    megabytes: { junit: 400, html: 800 },
  },
];

/** One test in fifty fails. The spec files exist, so that both sides make snippets. */
async function generate(bench: Bench, size: { tests: number; blobs: number; traces: number }): Promise<void> {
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
        status: number % 50 === 0 ? 'failed' : 'passed',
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
      const own = number % TESTS_PER_FILE;
      return {
        project: 'chromium',
        file: `feature-${Math.floor(number / TESTS_PER_FILE)}.spec.ts`,
        title: `case ${own}`,
        line: 1 + own * (STEPS + 2),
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

export async function benchMerge(bench: Bench): Promise<void> {
  const earlier = new Map<string, number>();
  for (const size of SIZES) {
    await generate(bench, size);
    for (const reporter of ['junit', 'html'] as const) {
      const merge = (script: string, code: number) => (): Promise<Measured> => {
        bench.remove(
          'playwright-report',
          'junit.xml',
          'junit-attachments',
          'blobs/resources',
          ...range(size.blobs).map((n) => `blobs/report${n ? `-${n}` : ''}.jsonl`),
        );
        return bench.run(
          script,
          `merge-reports blobs --reporter ${reporter}`,
          { PLAYWRIGHT_JUNIT_OUTPUT_FILE: 'junit.xml' },
          code,
        );
      };
      const { ours, theirs } = await race(size.rounds, {
        ours: merge(bench.shardwright, 1),
        theirs: merge(bench.playwright, 0),
      });
      console.log(`${reporter}, ${size.tests} tests: Shardwright ${describe(ours)}; Playwright ${describe(theirs)}`);
      judge('faster', theirs.ms / ours.ms, { atLeast: size.faster[reporter] });
      if (size.megabytes) judge('peak memory', ours.megabytes, { atMost: size.megabytes[reporter] }, ' MB');
      const tenthMs = earlier.get(reporter);
      if (tenthMs) judge('time for ten times the tests', ours.ms / tenthMs, { atMost: 11 });
      earlier.set(reporter, ours.ms);
    }
  }
}
