// Keeps one comment for each suite on a pull request.

import { digest } from '@shardwright/core/digest';
import type { MergedRun } from '@shardwright/core/records/results';
import { shortCommit } from '@shardwright/core/wording';
import type { Environment } from '@shardwright/system/environment';
import { markdownSummary } from '../markdown/summary.ts';
import { link, prose } from '../markdown/text.ts';
import { lineAfterUpload, lineBeforeUpload } from '../markdown/triage-link.ts';
import type { CommentOptions } from '../reporter-options.ts';
import type { Advice } from '../triage/advice.ts';
import { type Comment, onPullRequest, type PullRequest } from './pull-request.ts';
import { artifactsUrlIn } from './run.ts';

/** GitHub takes 65,536 characters. The rest is room for the marker and the links. */
const MOST_SUMMARY_BYTES = 60_000;
/** A comment begins with this, the digest of its suite, its run's id and its attempt. */
const MARKER = '<!-- shardwright';

export interface CommentRequest extends CommentOptions {
  token?: string;
  /** Tells this suite's comment from those of other suites that the same CI job reports on. */
  suite: unknown;
  /** The file of the triage page that stands alone, if the merge has written one. */
  triagePage?: string;
}

/** GitHub's run ids only grow, and a run keeps its id when it is run again. */
const attemptIn = (env: Environment): [runId: number, attempt: number] => [
  Number(env.GITHUB_RUN_ID) || 0,
  Number(env.GITHUB_RUN_ATTEMPT) || 1,
];

/** Writes or updates the suite's comment on the run's pull request. Returns a warning if that was not done. */
export function updateComment(
  run: MergedRun,
  advice: Advice,
  request: CommentRequest,
  env: Environment,
): Promise<string | undefined> {
  const lost = 'The comment on the pull request was not written';
  return onPullRequest({ env, token: request.token, lost }, async (pullRequest) => {
    const isWritten = await publish(pullRequest, request, env, bodyOf(run, advice, pullRequest, request, env));
    return isWritten ? undefined : 'a newer run has written it';
  });
}

/** Makes the comment of this attempt link to its uploaded triage page. Returns a warning if that failed. */
export function linkComment(
  { fileName, url, token }: { fileName: string; url: string; token?: string },
  env: Environment,
): Promise<string | undefined> {
  const before = `\n${lineBeforeUpload(fileName, artifactsUrlIn(env) ?? '')}\n`;
  const ofThisAttempt = new RegExp(`^${MARKER} \\w+ ${attemptIn(env).join(' ')} -->`);
  const lost = 'The comment on the pull request did not get the link';
  return onPullRequest({ env, token, lost }, async (pullRequest) => {
    const [comment] = await pullRequest.ownComments((body) => ofThisAttempt.test(body) && body.includes(before));
    if (!comment?.body) return `no comment of this attempt names ${fileName}`;
    await pullRequest.editComment(comment, comment.body.split(before).join(`\n${lineAfterUpload(url)}\n`));
    return undefined;
  });
}

function bodyOf(
  run: MergedRun,
  advice: Advice,
  { headCommit }: PullRequest,
  { name, reportUrl, triagePage }: CommentRequest,
  env: Environment,
): string {
  const url = reportUrl ?? artifactsUrlIn(env);
  const footer = [
    prose(name ?? env.GITHUB_WORKFLOW ?? ''),
    headCommit && `at ${prose(shortCommit(headCommit))}`,
    url && link('The full report', url),
  ];
  const summary = markdownSummary(run, advice, { mostBytes: MOST_SUMMARY_BYTES, hasShards: false, triagePage });
  return `${summary}\n${footer.filter(Boolean).join(' · ')}\n`;
}

/** Writes the comment. Returns false, and writes nothing, if a newer run has written it. */
async function publish(
  pullRequest: PullRequest,
  { name, suite }: CommentRequest,
  env: Environment,
  text: string,
): Promise<boolean> {
  const opening = `${MARKER} ${digest([env.GITHUB_WORKFLOW, env.GITHUB_JOB, name, suite], 12)} `;
  const [runId, attempt] = attemptIn(env);
  const isNewer = ({ body = '' }: Comment): boolean => {
    const [theirRun = 0, theirAttempt = 0] = body.slice(opening.length).split(' ', 2).map(Number);
    return (theirRun - runId || theirAttempt - attempt) > 0;
  };
  const ours = await pullRequest.ownComments((body) => body.startsWith(opening));
  if (ours.some(isNewer)) return false;

  const body = `${opening}${runId} ${attempt} -->\n${text}`;
  const [first, ...surplus] = ours;
  await (first ? pullRequest.editComment(first, body) : pullRequest.addComment(body));
  // Two runs that end at once may each have added a comment.
  for (const comment of surplus) await pullRequest.removeComment(comment);
  return true;
}
