// Adds a link to the triage page to a run's summary and its comment on GitHub, once the workflow has uploaded that
// page.

import { basename } from 'node:path';
import { usageError } from '@shardwright/core/errors';
import { withoutCredentials } from '@shardwright/core/wording';
import { linkComment } from '@shardwright/report/github/comment';
import { appendStepSummary } from '@shardwright/report/github/step-summary';
import { lineAfterUpload } from '@shardwright/report/markdown/triage-link';

/** Returns a warning for each place that did not get the link. That is not an error, because the verdict stands. */
export async function linkTriage(file: string, url: string, token: string | undefined): Promise<string[]> {
  if (!/^https?:\/\/\S+$/i.test(url))
    throw usageError(
      `"${withoutCredentials(url)}" is no web address. Pass the "artifact-url" output of the step that uploaded ${file}.`,
    );
  const summaryFile = process.env.GITHUB_STEP_SUMMARY;
  const faults = [
    summaryFile && appendStepSummary(summaryFile, () => `${lineAfterUpload(url)}\n`),
    await linkComment({ fileName: basename(file), url, token }, process.env),
  ];
  return faults.flatMap((fault) => fault || []);
}
