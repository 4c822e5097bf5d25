// The comment on a pull request, and the link from it to the triage page.

import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { withBlobs } from '../../e2e/support/blobs.ts';
import { BAD_USAGE, FAILED, PASSED } from '../../e2e/support/exit-codes.ts';
import { BOT, onPullRequest, serveGitHub } from '../../e2e/support/github-server.ts';
import { rendered } from '../../e2e/support/markdown.ts';
import { Project } from '../../e2e/support/project.ts';

const HOSTILE = '@octocat fixes #12 <img src=x> [link](https://evil.test) **bold** `tick` -->';
const INDENTED = 'Error: The markup differs\n    <b>one</b>\n\t```two';
const PERSON = { login: 'a', type: 'User' };

let project: Awaited<ReturnType<typeof withBlobs>>;
beforeAll(async () => {
  const failure = (title, error) => ({ title, line: 2, attempts: [{ status: 'failed', error }] });
  project = await withBlobs({
    'red/a.zip': { tests: [failure(HOSTILE, HOSTILE)] },
    'indented/a.zip': { tests: [failure('<b>draws</b>', INDENTED)] },
    'green/a.zip': { tests: [{ title: HOSTILE }] },
  });
});

/** Returns the lines of output that are about the comment. */
async function call(github, words, code, env) {
  const { stdout } = await project.call(words, code, { env: { ...onPullRequest(project, github), ...env } });
  return stdout.split('\n').filter((line) => line.includes('comment on the pull request'));
}

const merge = (github, blobs, env) =>
  call(
    github,
    `merge-reports blob-reports/${blobs} --reporter triage-html,github-comment`,
    blobs === 'green' ? PASSED : FAILED,
    env,
  );

const oursIn = ({ comments }) => comments.filter(({ user }) => user === BOT).map(({ body }) => body);

async function commentOn(blobs) {
  const github = await serveGitHub();
  expect(await merge(github, blobs)).toEqual([]);
  return github.comments[0].body;
}

describe('the comment', () => {
  test('has the verdict, the command of a failure, and the commit', async () =>
    expect(await commentOn('red')).toMatch(/❌ Failed[\s\S]*`npx shardwright test a\.spec\.ts:2`[\s\S]*at abcdef1/));

  test("leads to the run's artifacts for the full report", async () =>
    expect(await commentOn('red')).toContain(
      '[The full report](<https://github.example/team/shop/actions/runs/100#artifacts>)',
    ));

  test('shows a mention as code', async () => expect(await commentOn('red')).toContain('`@octocat` fixes'));

  test("makes no markup, link, mention or reference of users' text", async () => {
    const ownParts = /^<!--.*-->|<a href="https:\/\/github\.example.*?<\/a>|<code>[\s\S]*?<\/code>/g;
    const outsideCode = rendered(await commentOn('red')).replace(ownParts, '');
    expect(outsideCode).toContain('fixes');
    expect(outsideCode).not.toMatch(/@\w|#\d|<img|<a |:\/\/|<strong>bold|-->/);
  });

  test('shows an error with its brackets and its indentation', async () =>
    expect(rendered(await commentOn('indented'))).toContain(
      '<pre><code>Error: The markup differs\n    &lt;b&gt;one&lt;/b&gt;\n\t```two\n</code></pre>',
    ));

  test('shows a title with its brackets', async () =>
    expect(rendered(await commentOn('indented'))).toContain('› &lt;b&gt;draws&lt;/b&gt;'));
});

describe('among 150 other comments', () => {
  async function afterRedRun() {
    const github = await serveGitHub(
      Array.from({ length: 150 }, (_, id) => ({ id, body: 'Looks good', user: PERSON })),
    );
    await merge(github, 'red');
    return github;
  }

  test('a later push edits the one comment', async () => {
    const github = await afterRedRun();
    await merge(github, 'green', { GITHUB_RUN_ID: '101' });
    expect(oursIn(github)).toEqual([expect.stringContaining('✅ Passed')]);
  });

  test("a stranger's copy of the marker, which claims a run far in the future, does not count", async () => {
    const github = await afterRedRun();
    github.comments.unshift({ id: 999, body: oursIn(github)[0].replace(' 100 1 ', ' 999 1 '), user: PERSON });
    await merge(github, 'green', { GITHUB_RUN_ID: '101' });
    expect([oursIn(github), github.comments.length]).toEqual([[expect.stringContaining('✅ Passed')], 152]);
  });

  test("an older run leaves a newer run's comment as it is", async () => {
    const github = await afterRedRun();
    await merge(github, 'green', { GITHUB_RUN_ID: '101' });
    const said = await merge(github, 'red', { GITHUB_RUN_ATTEMPT: '2' });
    expect([said, oursIn(github)]).toEqual([
      [expect.stringContaining('a newer run has written it')],
      [expect.stringContaining('✅ Passed')],
    ]);
  });

  test('another suite has a comment of its own', async () => {
    const github = await afterRedRun();
    await merge(github, 'green', { GITHUB_WORKFLOW: 'Admin tests' });
    expect(oursIn(github)).toEqual([expect.stringContaining('❌ Failed'), expect.stringContaining('✅ Passed')]);
  });
});

test('a short rate limit is waited out', async () => {
  const github = await serveGitHub([], (_, count) =>
    count === 2 ? [403, 'secondary rate limit', { 'retry-after': '1' }] : undefined,
  );
  expect([await merge(github, 'green'), github.requests]).toEqual([[], ['GET', 'POST', 'POST']]);
});

test('a long rate limit costs one line', async () => {
  const headers = { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': String(Math.round(Date.now() / 1000) + 1800) };
  const github = await serveGitHub([], () => [403, 'API rate limit exceeded', headers]);
  expect([await merge(github, 'green'), github.requests]).toEqual([
    [expect.stringContaining('rate limit holds')],
    ['GET'],
  ]);
});

test.each([
  ['a read-only token costs one line', {}, [expect.stringContaining('"pull-requests: write"')], ['GET', 'POST']],
  ['a missing token costs one line', { SHARDWRIGHT_TOKEN: '' }, [expect.stringContaining('there is no token')], []],
  ['outside a pull request nothing is sent', { GITHUB_EVENT_PATH: '' }, [], []],
])('%s', async (_, env, said, requests) => {
  const github = await serveGitHub([], ({ method }) =>
    method === 'GET' ? undefined : [403, 'Resource not accessible by integration'],
  );
  expect([await merge(github, 'green', env), github.requests]).toEqual([said, requests]);
});

test('a job refuses to write the comment', async () =>
  expect((await project.call('test --shard 1/2 --reporter github-comment', BAD_USAGE)).stderr).toContain(
    'Give it to merge-reports',
  ));

test('the comment goes through the proxy that the runner names', async () => {
  const github = await serveGitHub();
  const tunnels = [];
  const proxy = createServer().on('connect', ({ url }, socket) => {
    tunnels.push(url);
    const upstream = connect(new URL(github.url).port, '127.0.0.1', () => socket.write('HTTP/1.1 200 OK\r\n\r\n'));
    for (const end of [socket, upstream]) end.on('error', () => {});
    socket.pipe(upstream).pipe(socket);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => proxy.close());
  await merge(github, 'green', { HTTP_PROXY: `http://127.0.0.1:${proxy.address().port}` });
  expect([tunnels[0], github.comments.length]).toEqual([new URL(github.url).host, 1]);
});

describe('the triage page', () => {
  const UPLOAD = 'https://github.example/team/shop/actions/runs/100/artifacts/5';
  const LINK = `**[Open the triage page](<${UPLOAD}>)**`;
  const link = (github, env) => call(github, `link-triage test-results/triage.html ${UPLOAD}`, PASSED, env);

  test('is named among the artifacts until it has an address', async () =>
    expect(await commentOn('red')).toContain("The triage page is `triage.html`, among [this run's artifacts]"));

  test('is then one click from the top of the comment', async () => {
    const github = await serveGitHub();
    await merge(github, 'red');
    await link(github);
    expect(github.comments[0].body.split('\n\n')[2]).toBe(LINK);
  });

  test("is then one click from the run's summary", async () => {
    await link(await serveGitHub(), { GITHUB_STEP_SUMMARY: 'summary.md', GITHUB_EVENT_PATH: '' });
    expect(project.read('summary.md')).toBe(`${LINK}\n`);
  });

  test.each([
    ['a newer run', { GITHUB_RUN_ID: '101' }],
    ['a newer attempt', { GITHUB_RUN_ATTEMPT: '2' }],
    ['another suite', { PLAYWRIGHT_TRIAGE_HTML_OUTPUT_FILE: 'admin.html' }],
  ])('is not linked from the comment of %s', async (_, env) => {
    const github = await serveGitHub();
    await merge(github, 'red', env);
    expect([await link(github), oursIn(github)]).toEqual([
      [expect.stringContaining('no comment of this attempt names triage.html')],
      [expect.not.stringContaining(UPLOAD)],
    ]);
  });

  test('is linked although the config cannot load', async () => {
    const broken = new Project({ 'shardwright.config.mjs': "throw new Error('No secret');" });
    await broken.call(`link-triage triage.html ${UPLOAD}`, PASSED, { env: { GITHUB_STEP_SUMMARY: 'summary.md' } });
    expect(broken.read('summary.md')).toContain(LINK);
  });

  test('needs a web address', async () =>
    expect((await project.call(['link-triage', 'triage.html', ''], BAD_USAGE)).stderr).toContain('"artifact-url"'));
});
