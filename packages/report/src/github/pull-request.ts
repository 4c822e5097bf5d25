// The comments that Shardwright has written on the pull request of a run. No fault in here changes a verdict.

import { readFileSync } from 'node:fs';
import { messageOf } from '@shardwright/core/errors';
import { withoutCredentials } from '@shardwright/core/wording';
import type { Environment } from '@shardwright/system/environment';
import { GitHubApi, GitHubError } from './api.ts';

export interface Comment {
  id: number;
  body?: string;
  user?: { login?: string; type?: string };
}

interface Event {
  number: number;
  head?: { sha?: string };
}

export class PullRequest {
  readonly headCommit: string | undefined;
  readonly #api: GitHubApi;
  readonly #issues: string;
  readonly #number: number;

  constructor(api: GitHubApi, repository: string, { number, head }: Event) {
    this.headCommit = head?.sha;
    this.#api = api;
    this.#issues = `/repos/${repository}/issues`;
    this.#number = number;
  }

  /**
   * Returns the comments that pass `fits` and were written by a bot or by the token's user. The author is checked
   * because anyone can copy our marker. A workflow's token writes as a bot, and may not ask who it is.
   */
  async ownComments(fits: (body: string) => boolean): Promise<Comment[]> {
    const all = await this.#api.list<Comment>(`${this.#issues}/${this.#number}/comments`);
    const comments = all.filter(({ body = '' }) => fits(body));
    const isBot = ({ user }: Comment): boolean => user?.type === 'Bot';
    if (comments.every(isBot)) return comments;
    const person = await this.#api.call<{ login?: string }>('GET', '/user').catch(() => undefined);
    return comments.filter((comment) => isBot(comment) || (person?.login && comment.user?.login === person.login));
  }

  async addComment(body: string): Promise<void> {
    await this.#api.call('POST', `${this.#issues}/${this.#number}/comments`, { body });
  }

  async editComment({ id }: Comment, body: string): Promise<void> {
    await this.#api.call('PATCH', `${this.#issues}/comments/${id}`, { body });
  }

  async removeComment({ id }: Comment): Promise<void> {
    await this.#api.call('DELETE', `${this.#issues}/comments/${id}`);
  }
}

function eventIn({ GITHUB_EVENT_PATH: path }: Environment): Event | undefined {
  const event = path ? JSON.parse(readFileSync(path, 'utf8')).pull_request : undefined;
  return Number.isInteger(event?.number) ? event : undefined;
}

/**
 * Calls `work` if the run is that of a pull request. If the work cannot be done, this returns a warning that begins
 * with the text in `lost`. `work` may return the reason for that warning, such as `a newer run has written it`.
 */
export async function onPullRequest(
  { env, token: given, lost }: { env: Environment; token?: string; lost: string },
  work: (pullRequest: PullRequest) => Promise<string | undefined>,
): Promise<string | undefined> {
  const token = given || env.GITHUB_TOKEN?.trim() || env.GH_TOKEN?.trim();
  try {
    const event = env.GITHUB_REPOSITORY ? eventIn(env) : undefined;
    if (!event || !env.GITHUB_REPOSITORY) return undefined;
    if (!token) return `${lost}, because there is no token. Set SHARDWRIGHT_TOKEN to \${{ github.token }}.`;
    const api = new GitHubApi(env.GITHUB_API_URL || 'https://api.github.com', token);
    const reason = await work(new PullRequest(api, env.GITHUB_REPOSITORY, event));
    return reason && `${lost}, because ${reason}.`;
  } catch (error) {
    const why = withoutCredentials(messageOf((error as Error).cause ?? error)).replaceAll(token ?? '\0', '***');
    const isRefusal = error instanceof GitHubError && [401, 403, 404].includes(error.status);
    const fix = isRefusal ? ' The token needs "pull-requests: write", which a pull request from a fork never has.' : '';
    return `${lost}. ${why.replace(/\s+/g, ' ').replace(/\.?$/, '.')}${fix}`;
  }
}
