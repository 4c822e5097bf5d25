// Makes a run's summary and its comment on GitHub lead to the triage page, once the workflow has uploaded that.

import { basename } from 'node:path';
import { usageError } from '@shardwright/core/errors';
import { withoutCredentials } from '@shardwright/core/wording';
import { linkComment } from '@shardwright/report/github/comment';
import { appendStepSummary } from '@shardwright/report/github/step-summary';
import { lineAfterUpload } from '@shardwright/report/markdown/triage-link';

/** Answers with a sentence for each place that did not get the link. That is no error, because the verdict stands. */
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
