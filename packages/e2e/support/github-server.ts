// A server on loopback that answers for the comments of one pull request, as GitHub's REST docs describe.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

export const BOT = { login: 'github-actions[bot]', type: 'Bot' };

/** `intercept` may answer a request with a status, a message and headers. */
export async function serveGitHub(comments = [], intercept = () => undefined) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const { method, headers } = request;
    const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1');
    const answer = (status, body, more) => response.writeHead(status, more).end(JSON.stringify(body));
    requests.push(method);
    const [status, message, more] = intercept(request, requests.length) ?? [];
    if (status) return answer(status, { message }, more);
    if (headers.authorization !== 'Bearer the-token') return answer(401, { message: 'Bad credentials' });
    const { body } = method === 'POST' || method === 'PATCH' ? await json(request) : {};
    if (body?.length > 65_536) return answer(422, { message: 'Body is too long' });
    const id = Number(/^\/api\/v3\/repos\/team\/shop\/issues\/comments\/(\d+)$/.exec(pathname)?.[1]);
    const index = comments.findIndex((comment) => comment.id === id);
    if (index >= 0)
      return answer(200, method === 'PATCH' ? Object.assign(comments[index], { body }) : comments.splice(index, 1));
    if (pathname !== '/api/v3/repos/team/shop/issues/7/comments')
      return answer(403, { message: 'Resource not accessible by integration' });
    if (method === 'POST')
      return answer(201, comments[comments.push({ id: 1000 + requests.length, body, user: BOT }) - 1]);
    const size = Number(searchParams.get('per_page') ?? 30);
    const page = Number(searchParams.get('page') ?? 1);
    const link = `<http://${headers.host}${pathname}?per_page=${size}&page=${page + 1}>; rel="next"`;
    answer(200, comments.slice((page - 1) * size, page * size), page * size < comments.length ? { link } : {});
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { comments, requests, url: `http://127.0.0.1:${server.address().port}/api/v3` };
}

/** The variables of a workflow run for that pull request. */
export function onPullRequest(project, { url }) {
  const event = { pull_request: { number: 7, head: { sha: 'abcdef1234567890' } } };
  return {
    GITHUB_API_URL: url,
    GITHUB_SERVER_URL: 'https://github.example',
    GITHUB_EVENT_PATH: project.write({ '../event.json': JSON.stringify(event) }).path('../event.json'),
    GITHUB_REPOSITORY: 'team/shop',
    GITHUB_WORKFLOW: 'Playwright tests',
    GITHUB_RUN_ID: '100',
    SHARDWRIGHT_TOKEN: 'the-token',
  };
}
