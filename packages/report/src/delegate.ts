// Runs the reporters that we do not write ourselves, on the reconciled run and inside Playwright.

import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { writeError } from '@shardwright/core/errors';
import type { MergedRun } from '@shardwright/core/records/results';
import { type MergeReporters, startMergeReporters } from '@shardwright/playwright/foreground';
import { requirePlaywright } from '@shardwright/playwright/install';
import { checkInternals } from '@shardwright/playwright/private-members';
import type { SpooledRecording } from '@shardwright/results/recording';
import { batched } from '@shardwright/system/batched';
import type { Reporters } from './choose-reporters.ts';
import { type EventOptions, mergedEvents } from './merged-events.ts';

/** Starts the reporters on the merged run. `attachmentsDir` holds the run's files under `resources`. */
export async function delegate(
  run: MergedRun<SpooledRecording>,
  { config, flags, limits, delegated: reporters, ownsStdout }: Reporters,
  { workDir, attachmentsDir, ...options }: EventOptions & { workDir: string; attachmentsDir: string },
): Promise<MergeReporters> {
  const playwright = requirePlaywright(config);
  checkInternals(playwright);
  const eventsFile = join(workDir, 'events.jsonl');
  await pipeline(batched(mergedEvents(run, options)), createWriteStream(eventsFile)).catch((cause) => {
    throw writeError('incomplete', eventsFile, cause);
  });
  const started = await startMergeReporters(
    playwright,
    config,
    { flags, limits, reporters, eventsFile, attachmentsDir },
    { toStderr: ownsStdout },
  );
  // Blobs know a test by Playwright's id, and a report gives it another where it is listed more than once.
  const sourceIds = new Map(run.tests.map(({ id, sourceId }) => [id, sourceId]));
  return {
    ...started,
    edits: started.edits.map((edit) => ({ ...edit, testId: sourceIds.get(edit.testId) ?? edit.testId })),
  };
}
