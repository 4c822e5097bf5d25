// Playwright's `.last-run.json`, which `--last-failed` reads in both tools.

import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { MergedRun } from '@shardwright/core/results';
import { writeTextAtomically } from '@shardwright/system/atomic-file';

/** `outputDir` is that of the first selected project, and `given` the value of `--last-failed-file`. */
export function lastRunPath(outputDir: string, given?: string): string {
  const override = given ?? process.env.PLAYWRIGHT_LAST_RUN_OUTPUT_FILE;
  return override ? resolve(override) : join(outputDir, '.last-run.json');
}

/** Undefined without a readable record, in which case Playwright runs everything. */
export function readLastFailed(path: string): string[] | undefined {
  try {
    const { failedTests } = JSON.parse(readFileSync(path, 'utf8'));
    return Array.isArray(failedTests) ? failedTests.map(String) : undefined;
  } catch {
    return undefined;
  }
}

/** `others` are failures from before, which stand unless this run holds the test. */
export function writeLastRun(path: string, run: MergedRun, others: readonly string[] = []): void {
  const held = new Set(run.tests.map((test) => test.sourceId));
  const open = run.tests.filter(
    ({ outcome }) => outcome === 'failed' || outcome === 'blocked' || outcome === 'not-run',
  );
  const failedTests = [...new Set([...others.filter((id) => !held.has(id)), ...open.map((test) => test.sourceId)])];
  const status = run.verdict === 'passed' && failedTests.length === 0 ? 'passed' : 'failed';
  writeTextAtomically(path, JSON.stringify({ status, failedTests }, undefined, 2));
}
