// What the triage of many failures costs a merge, beside the last release, which grouped them by signature alone.

import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { range } from '@shardwright/core/collections';
import { HISTORY_LIMITS } from '@shardwright/core/history/history';
import { generateRun } from './large-run.ts';
import { type Bench, describe, judge, type Measured, race } from './measure.ts';
import { secondsToShow } from './page.ts';
import { buildRelease } from './release.ts';

const RELEASE = '9c30f9d';
const ENV = { PLAYWRIGHT_JUNIT_OUTPUT_FILE: 'junit.xml', SHARDWRIGHT_BRANCH: 'main', SHARDWRIGHT_COMMIT: 'abc1234' };

/** One test in ten fails, with one of 200 causes. */
function errorOf(number: number): string | undefined {
  if (number % 10 !== 0) return undefined;
  const locator = `getByTestId('item-${(number / 10) % 200}')`;
  return `Error: expect(locator).toBeVisible() failed\n\nLocator: ${locator}\nExpected: visible\nTimeout: 5000ms\nError: element(s) not found\n\nCall log:\n  - Expect "toBeVisible" with timeout 5000ms\n  - waiting for ${locator}\n  - navigated to "http://localhost:${3000 + (number % 97)}/"\n`;
}

/** Turns a history of one run into a full one, with that run on each earlier day. Each day has a commit. */
function filled(text: string): string {
  const history: { origins?: object[]; tests: { runs: unknown[][] }[] } = JSON.parse(text);
  const days = range(HISTORY_LIMITS.runsPerTest);
  history.origins &&= days.map((day) => ({ ...history.origins?.[0], commit: `commit-${day}` }));
  for (const test of history.tests) {
    const [first = []] = test.runs;
    test.runs = days.map((day) => {
      const run = first.with(0, Number(first[0]) - (days.length - day) * 86_400_000);
      return history.origins ? run.with(4, day) : run;
    });
  }
  return JSON.stringify(history);
}

export async function benchTriage(bench: Bench): Promise<void> {
  const scripts = { ours: bench.shardwright, released: buildRelease(bench, RELEASE) };
  await generateRun(bench, { tests: 50_000, blobs: 32, traces: 0, errorOf });
  for (const [name, script] of Object.entries(scripts)) {
    await bench.run(script, `merge-reports blobs --reporter null --history ${name}.json`, ENV, 1);
    bench.write({ [`${name}.json`]: filled(bench.read(`${name}.json`)) });
  }
  const merge =
    (name: keyof typeof scripts, code = 1) =>
    (): Promise<Measured> => {
      bench.remove('playwright-report', 'junit.xml');
      copyFileSync(join(bench.dir, `${name}.json`), join(bench.dir, 'history.json'));
      return bench.run(scripts[name], 'merge-reports blobs --reporter html,junit --history history.json', ENV, code);
    };
  const { ours, released } = await race(3, { ours: merge('ours'), released: merge('released') });
  if (!/5,?000 failures, with 200 causes[\s\S]*failing-on-base/.test(ours.output))
    throw new Error(`The merge did not label the failures:\n${ours.output.slice(0, 3000)}`);
  console.log(`50,000 tests, 5,000 failures: now ${describe(ours)}; release ${RELEASE} ${describe(released)}`);
  judge("of the release's time", ours.ms / released.ms, { atMost: 1.1 });

  await generateRun(bench, { tests: 50_000, blobs: 32, traces: 0, errorOf, hasFailuresInLoop: true });
  const inLoop = await merge('ours')();
  judge('of that time, with the failures declared in one loop', inLoop.ms / ours.ms, { atMost: 1.1 });
  const seconds = await secondsToShow(bench, 'playwright-report/triage.html', '#causes a');
  judge('until the triage page shows', seconds, { atMost: 1.5 }, ' s');
  const entry = { file: 'feature-0.spec.ts', error: 'toBeVisible', reason: 'known', until: '2999-01-01' };
  const tests = range(5000).map((index) => ({ ...entry, title: `loop ${index * 10}` }));
  bench.write({
    'shardwright.quarantine.json': JSON.stringify({ version: 1, tests }),
    'shardwright.config.mjs': "export default { quarantineCap: '100%' };",
  });
  const muted = await merge('ours', 0)();
  judge('of that time, with all of those quarantined too', muted.ms / ours.ms, { atMost: 1.1 });
}
