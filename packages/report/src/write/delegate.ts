// Runs the reporters that we do not write ourselves, by handing the reconciled run to Playwright's merge.

import { randomUUID } from 'node:crypto';
import { rmdirSync } from 'node:fs';
import { join } from 'node:path';
import { RESOURCES } from '@shardwright/blob/events';
import { writeZip } from '@shardwright/blob/zip-writer';
import { groupBy } from '@shardwright/core/collections';
import type { MergedRun } from '@shardwright/core/records/results';
import { runPlaywrightMerge } from '@shardwright/playwright/foreground';
import type { Playwright } from '@shardwright/playwright/install';
import { markTemporary, removeTemporary } from '@shardwright/system/temporary';
import type { SpooledRecording } from '../recording.ts';
import type { Delegated, Reporters } from '../reporter-options.ts';
import { type ReplayOptions, replay } from './replay.ts';

/** These print titles and output as they are, which GitHub Actions would take for commands. */
const PRINTS_RAW = new Set(['list', 'line', 'dot', 'failures']);

/** Playwright's merge wants attachments under `resources` in the folder that it merges. Answers with what went wrong. */
export async function delegate(
  run: MergedRun<SpooledRecording>,
  reporters: Reporters,
  playwright: Playwright,
  dir: string,
  options: ReplayOptions,
): Promise<string[]> {
  const name = `merge-${randomUUID()}`;
  const [zip, unpacked] = [markTemporary(join(dir, `${name}.zip`)), markTemporary(join(dir, `${name}.jsonl`))];
  const guarded = ({ name }: Delegated): boolean =>
    Boolean(process.env.GITHUB_ACTIONS) && PRINTS_RAW.has(name) && !reporters.ownsStdout;
  const faults: string[] = [];
  try {
    await writeZip(zip, [{ name: `${name}.jsonl`, content: replay(run, options) }]);
    for (const group of groupBy(
      reporters.delegated,
      (reporter) => `${guarded(reporter)} ${reporter.index === undefined}`,
    ).values()) {
      const names = group.map((reporter) => reporter.name);
      const choice = group[0].index === undefined ? { names } : { indexes: group.flatMap(({ index }) => index ?? []) };
      if (guarded(group[0])) process.stdout.write(`::stop-commands::${name}\n`);
      const { code, status } = await runPlaywrightMerge(playwright, dir, reporters.config, choice);
      if (guarded(group[0])) process.stdout.write(`::${name}::\n`);
      const who = `${names.join(', ')} reporter${names.length > 1 ? 's' : ''}`;
      if (code !== 0) faults.push(`Playwright could not run the ${who} (exit code ${code}).`);
      else if (run.verdict === 'passed' && status !== undefined && status !== 'passed')
        faults.push(`No test failed, but the ${who} ended the run with the status "${status}".`);
    }
  } finally {
    for (const path of [zip, unpacked]) removeTemporary(path);
    try {
      rmdirSync(join(dir, RESOURCES));
    } catch {
      // It holds the attachments that the reports point to.
    }
  }
  return faults;
}
