// Suites for planning: made up, or with the timings of real ones.

import { readFileSync } from 'node:fs';
import type { PastTests } from '@shardwright/core/history/history';
import type { Suite, SuiteTest } from '@shardwright/core/suite/suite';

export interface Timings {
  fullyParallel: boolean;
  /** By project, then file. */
  durationsMs: Record<string, Record<string, number[]>>;
}

export const REAL_SUITES = ['whole-files', 'five-projects'] as const;

export function realTimings(name: (typeof REAL_SUITES)[number]): Timings {
  return JSON.parse(readFileSync(new URL(`../durations/${name}.json`, import.meta.url), 'utf8'));
}

export function suiteOf({ fullyParallel, durationsMs }: Timings): { suite: Suite; durations: Map<string, number> } {
  const durations = new Map<string, number>();
  const tests: SuiteTest[] = [];
  for (const [project, files] of Object.entries(durationsMs)) {
    for (const [file, times] of Object.entries(files)) {
      for (const [index, ms] of times.entries()) {
        const id = `${project} ${file} ${index}`;
        const unit = fullyParallel ? id : `${project} ${file} 0`;
        durations.set(id, ms);
        tests.push({
          id,
          project,
          file,
          titlePath: [`test ${index}`],
          line: index + 1,
          column: 1,
          skipped: false,
          unit,
          dispatchIndex: tests.length,
          hasHooks: false,
          locks: [],
        });
      }
    }
  }
  return {
    durations,
    suite: {
      tests,
      projects: Object.keys(durationsMs).map((name) => ({ name, browser: 'chromium', dependencies: [] })),
    },
  };
}

export function historyOf({ tests }: Suite, durationOf: (test: SuiteTest) => number): PastTests {
  return new Map(
    tests.map((test) => [
      test.id,
      {
        project: test.project,
        file: test.file,
        title: test.titlePath.join(),
        runs: [{ startedAt: 1, durationMs: durationOf(test), outcome: 'passed' }],
      },
    ]),
  );
}

const lineUpSpec = (runners: number): string => `import { test } from '@playwright/test';
import { mkdirSync, readdirSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
test('waits for the other runners', async () => {
  mkdirSync('lined-up/' + process.env.RUNNER, { recursive: true });
  while (readdirSync('lined-up').length < ${runners}) await delay(10);
});`;

/**
 * A Playwright project whose tests sleep for `scale` times the real durations, and note in `times.log` when they ran.
 * With `runners`, a setup project holds each runner until that many have loaded the suite.
 */
export function sleepingProject(
  { fullyParallel, durationsMs }: Timings,
  scale: number,
  runners?: number,
): Record<string, string> {
  const files: Record<string, string> = {};
  for (const [project, specs] of Object.entries(durationsMs)) {
    for (const [file, times] of Object.entries(specs)) {
      files[`tests/${project}/${file}`] = `import { test } from '@playwright/test';
import { appendFileSync } from 'node:fs';
for (const [index, ms] of ${JSON.stringify(times)}.entries()) test('test ' + index, async () => {
  const start = Date.now();
  await new Promise((resolve) => setTimeout(resolve, ms * ${scale} * Number(process.env.SLOWDOWN ?? 1)));
  appendFileSync('times.log', JSON.stringify({ runner: process.env.RUNNER ?? process.env.SHARDWRIGHT_SHARD, start, end: Date.now(), startsUnit: ${fullyParallel} || index === 0 }) + '\\n');
});`;
    }
  }
  if (runners) files['tests/line-up/wait.spec.ts'] = lineUpSpec(runners);
  const setups = runners ? ['line-up'] : [];
  const projects = [...setups, ...Object.keys(durationsMs)].map((name) => ({
    name,
    testDir: `tests/${name}`,
    dependencies: setups.includes(name) ? [] : setups,
  }));
  return {
    ...files,
    'playwright.config.ts': `export default ${JSON.stringify({ fullyParallel, workers: 1, timeout: 0, projects })};`,
  };
}

export interface Span {
  runner: string;
  start: number;
  end: number;
  startsUnit: boolean;
}

export function spansOf(timesLog: string): Span[] {
  return timesLog
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

/** The same numbers from 0 to 1 on every run. */
export function seededRandom(seed: number): () => number {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
}
