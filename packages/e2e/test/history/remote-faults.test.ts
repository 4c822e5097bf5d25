// Whatever is wrong with the remote, the tests run, the verdict stands, and one line says what was lost.

import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { diagnosesIn, ON_CI, Remote, requiring } from '../../support/git-remote.ts';
import { config, freePort, spec } from '../../support/project.ts';

const FILES = {
  'playwright.config.ts': config({ workers: 1 }),
  'a.spec.ts': spec("test('a', () => expect(process.env.BREAK).toBeUndefined());"),
};
const run = (project, code, env) => project.run('test --reporter triage', code, { env: { ...ON_CI, ...env } });
const executable = (path, body) => {
  writeFileSync(path, `#!/bin/sh\n${body}\n`);
  chmodSync(path, 0o755);
  return path;
};

test.each([
  ['is down', async () => `http://127.0.0.1:${await freePort()}/team.git`, /Failed to connect|onnection refused/],
  ['hangs', (remote) => remote.serve(() => true), /no answer within 1.0s/],
  ['asks for a password', (remote) => remote.serve(requiring('a:b')), /terminal prompts disabled/],
])('a remote that %s', async (_, urlOf, cause) => {
  const remote = new Remote();
  const project = remote.start(FILES, { historyTimeout: String(cause).includes('no answer') ? '1s' : '1m' });
  project.git('remote', 'set-url', 'origin', await urlOf(remote));
  const prompt = executable(project.path('../prompt'), 'echo 1 >> "$NOTES"');
  project.git('config', 'core.askPass', prompt);
  const { stdout, stderr } = await run(project, 0, { SSH_ASKPASS: prompt });
  expect(stderr).toMatch(/^Going on without the history\. Cannot read refs\S+ of origin: .*\n$/);
  expect(stdout.match(/The history was not updated.*/g)).toEqual([expect.stringMatching(cause)]);
  expect((await project.run('history', 2, { env: { GIT_ASKPASS: prompt } })).stderr).toMatch(cause);
  expect(project.notes()).toEqual([]);
  await project.expectNothingLeft();
});

test('a remote that refuses the push still gives diagnoses', async () => {
  const remote = new Remote();
  const project = remote.start(FILES);
  await run(project, 1, { BREAK: '1' });
  executable(join(remote.dir, 'hooks/pre-receive'), 'echo "This token may only read." >&2; exit 1');
  expect((await run(project, 1, { BREAK: '1' })).stdout).toMatch(
    /not updated\. Cannot write .*This token may only read/,
  );
  expect([diagnosesIn(project), remote.history().suiteRuns.length]).toEqual([{ a: 'failing-on-base' }, 1]);
});

test('a damaged or newer history is left as it is', { tags: 'long' }, async () => {
  const remote = new Remote();
  const project = remote.start(FILES);
  await run(project, 0);
  const [ref] = remote.refs();
  const badRun = { shardwrightHistory: 3, tests: [{ id: 'a', project: '', file: '', title: '', runs: [[-1]] }] };
  for (const [name, text, cause] of [
    ['history.json', '{"shardwrightHistory": 3, "tests": [', `it is not JSON`],
    ['history.json', JSON.stringify(badRun), `git push origin --delete ${ref}`],
    ['history.json', '{"shardwrightHistory": 4}', 'Upgrade Shardwright'],
    ['other.txt', '', 'holds no history.json'],
  ]) {
    remote.overwrite(ref, name, text);
    expect((await run(project, 0)).stdout).toContain(cause);
    expect(remote.git('show', `${ref}:${name}`)).toBe(text);
  }
  project.git('push', '-q', 'origin', '--delete', ref);
  await run(project, 0);
  expect(remote.history().suiteRuns).toHaveLength(1);
});

test.each(['SIGTERM', 'SIGKILL'])('%s in mid-push leaves the history whole', { tags: 'long' }, async (signal) => {
  const remote = new Remote();
  const project = remote.start(FILES, { historyTimeout: '1m' });
  await run(project, 0);
  const pushes = [];
  const isHeld = (request) => request.url.endsWith('/git-receive-pack') && pushes.push(request);
  project.git('remote', 'set-url', 'origin', await remote.serve(isHeld));
  const { child, done } = project.start('test --reporter null', { env: ON_CI });
  await vi.waitUntil(() => pushes.length > 0, { timeout: 90_000 });
  child.kill(signal);
  await done;
  await vi.waitFor(
    () => {
      // Git outlives a command that is killed outright, until the server hangs up.
      if (signal === 'SIGKILL') for (const request of pushes) request.socket.destroy();
      expect(project.processes()).toEqual([]);
    },
    { timeout: 20_000 },
  );
  project.git('remote', 'set-url', 'origin', remote.url);
  await run(project, 0);
  expect(remote.history().suiteRuns).toHaveLength(2);
  expect(project.list('../tmp').filter((name) => name.startsWith('shardwright-git'))).toEqual([]);
});

test('a name that is no remote is explained', async () => {
  const project = new Remote().start(FILES);
  expect((await project.run('history --history git:upstream', 2)).stderr).toContain('has no remote "upstream"');
  expect((await project.run('test --history git:', 2)).stderr).toContain('names no remote');
});
