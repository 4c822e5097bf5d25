// Our merge beside Playwright's, on generated blobs of plain Playwright.

import { range } from '@shardwright/core/collections';
import { generateRun } from './large-run.ts';
import { type Bench, describe, judge, type Measured, race } from './measure.ts';

const PLAIN_ERROR = 'Error: expect(received).toBe(expected)';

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

export async function benchMerge(bench: Bench): Promise<void> {
  const earlier = new Map<string, number>();
  for (const size of SIZES) {
    await generateRun(bench, { ...size, errorOf: (number) => (number % 50 === 0 ? PLAIN_ERROR : undefined) });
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
