// Keeps one comment for each suite on a pull request. Nothing that goes wrong here changes the verdict.

import { readFileSync } from 'node:fs';
import { digest } from '@shardwright/core/digest';
import { messageOf } from '@shardwright/core/errors';
import type { MergedRun } from '@shardwright/core/records/results';
import { shortCommit, withoutCredentials } from '@shardwright/core/wording';
import type { Environment } from '@shardwright/system/environment';
import { type Advice, markdownSummary } from '../markdown/summary.ts';
import { prose } from '../markdown/text.ts';
import type { CommentOptions } from '../reporter-options.ts';
import { GitHubApi, GitHubError } from './api.ts';

/** GitHub takes 65,536 characters. The rest is room for the marker and the links. */
const MOST_SUMMARY_BYTES = 60_000;

export interface CommentRequest extends CommentOptions {
  token?: string;
  /** Tells this suite's comment from those of other suites that the same CI job reports on. */
  suite: unknown;
}

interface Comment {
  id: number;
  body?: string;
  user?: { login?: string; type?: string };
}

interface PullRequest {
  number: number;
  head?: { sha?: string };
}

function pullRequestIn({
  GITHUB_EVENT_PATH: path,
  GITHUB_REPOSITORY: repository,
}: Environment): PullRequest | undefined {
  const pullRequest = path && repository ? JSON.parse(readFileSync(path, 'utf8')).pull_request : undefined;
  return Number.isInteger(pullRequest?.number) ? pullRequest : undefined;
}

/** Answers with one sentence if no comment was written for a pull request. */
export async function updateComment(
  run: MergedRun,
  advice: Advice,
  request: CommentRequest,
  env: Environment,
): Promise<string | undefined> {
  const token = request.token || env.GITHUB_TOKEN?.trim() || env.GH_TOKEN?.trim();
  const lost = 'The comment on the pull request was not written';
  try {
    const pullRequest = pullRequestIn(env);
    if (!pullRequest) return undefined;
    if (!token) return `${lost}, because there is no token. Set SHARDWRIGHT_TOKEN to \${{ github.token }}.`;
    const api = new GitHubApi(env.GITHUB_API_URL || 'https://api.github.com', token);
    const isWritten = await publish(api, pullRequest, request, env, bodyOf(run, advice, pullRequest, request, env));
    return isWritten ? undefined : `${lost}, because a newer run has written it.`;
  } catch (error) {
    const why = withoutCredentials(messageOf((error as Error).cause ?? error)).replaceAll(token ?? '\0', '***');
    const isRefusal = error instanceof GitHubError && [401, 403, 404].includes(error.status);
    const fix = isRefusal ? ' The token needs "pull-requests: write", which a pull request from a fork never has.' : '';
    return `${lost}. ${why.replace(/\s+/g, ' ').replace(/\.?$/, '.')}${fix}`;
  }
}

function bodyOf(
  run: MergedRun,
  advice: Advice,
  { head }: PullRequest,
  options: CommentOptions,
  env: Environment,
): string {
  const server = env.GITHUB_SERVER_URL || 'https://github.com';
  const url = options.reportUrl ?? `${server}/${env.GITHUB_REPOSITORY}/actions/runs/${env.GITHUB_RUN_ID}#artifacts`;
  const footer = [
    prose(options.name ?? env.GITHUB_WORKFLOW ?? ''),
    head?.sha && `at ${prose(shortCommit(head.sha))}`,
    `[The full report](<${url.replace(/[\s<>]/g, encodeURIComponent)}>)`,
  ];
  const summary = markdownSummary(run, advice, { mostBytes: MOST_SUMMARY_BYTES, hasShards: false });
  return `${summary}\n${footer.filter(Boolean).join(' · ')}\n`;
}

/** Answers with false if a newer run has written the comment. */
async function publish(
  api: GitHubApi,
  { number }: PullRequest,
  { name, suite }: CommentRequest,
  env: Environment,
  text: string,
): Promise<boolean> {
  const issues = `/repos/${env.GITHUB_REPOSITORY}/issues`;
  const opening = `<!-- shardwright ${digest([env.GITHUB_WORKFLOW, env.GITHUB_JOB, name, suite], 12)} `;
  // GitHub's run ids only grow, and a run keeps its id when it is run again.
  const runId = Number(env.GITHUB_RUN_ID) || 0;
  const attempt = Number(env.GITHUB_RUN_ATTEMPT) || 1;
  const isNewer = ({ body = '' }: Comment): boolean => {
    const [theirRun = 0, theirAttempt = 0] = body.slice(opening.length).split(' ', 2).map(Number);
    return (theirRun - runId || theirAttempt - attempt) > 0;
  };
  const marked = (await api.list<Comment>(`${issues}/${number}/comments`)).filter(({ body }) =>
    body?.startsWith(opening),
  );
  const ours = await writtenByUs(api, marked);
  if (ours.some(isNewer)) return false;

  const body = `${opening}${runId} ${attempt} -->\n${text}`;
  const [first, ...surplus] = ours;
  if (first) await api.call('PATCH', `${issues}/comments/${first.id}`, { body });
  else await api.call('POST', `${issues}/${number}/comments`, { body });
  // Two runs that end at once may each have added a comment.
  for (const { id } of surplus) await api.call('DELETE', `${issues}/comments/${id}`);
  return true;
}

/** Anyone can copy a marker into a comment. A workflow's token writes as a bot, and may not ask who it is. */
async function writtenByUs(api: GitHubApi, comments: Comment[]): Promise<Comment[]> {
  const isBot = ({ user }: Comment): boolean => user?.type === 'Bot';
  if (comments.every(isBot)) return comments;
  const person = await api.call<{ login?: string }>('GET', '/user').catch(() => undefined);
  return comments.filter((comment) => isBot(comment) || (person?.login && comment.user?.login === person.login));
}
