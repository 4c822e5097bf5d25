// Adds Markdown to the summary that GitHub shows on a run's page.

import { appendFileSync, statSync } from 'node:fs';
import { writeError } from '@shardwright/core/errors';
import { MOST_SUMMARY_BYTES } from '../markdown/summary.ts';

/**
 * Appends the text that `textWithin` returns for the number of bytes that are left. Returns a warning if the file
 * cannot be written.
 */
export function appendStepSummary(path: string, textWithin: (mostBytes: number) => string): string | undefined {
  try {
    const used = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
    const text = textWithin(MOST_SUMMARY_BYTES - used - 1);
    if (text) appendFileSync(path, (used > 0 ? '\n' : '') + text);
    return undefined;
  } catch (cause) {
    return writeError('incomplete', path, cause).message;
  }
}
