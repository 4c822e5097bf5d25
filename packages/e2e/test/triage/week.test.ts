// A week on the example app, with a flaky test, a broken base and a real regression.

import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { GitHub } from '../../support/actions.ts';
import { appSpec, exampleApp } from '../../support/example-app.ts';
import { Project } from '../../support/project.ts';
import { REPO } from '../../support/sandbox.ts';

const QUARANTINE = 'shardwright.quarantine.json';
const SPEC = appSpec(`
test('refuses a wrong password', async ({ request }) => expect(await signIn(request, 'guess')).toBe(401));
test('refuses a second board', async ({ request }) => { await addBoard(request, 'A'); expect(await addBoard(request, 'A')).toBe(409); });
test('syncs', ({}, { retry }) => { if (retry < Number(process.env.FLAKES)) throw new Error('The sync of job ' + Date.now() + ' was late'); });`);

const BUGS = {
  password: ['app/server.ts', 'body.password !== PASSWORD', 'false'],
  board: ['app/store.ts', 'board.name === name', 'false'],
};
const [PASSWORD, BOARD] = ['refuses a wrong password', 'refuses a second board'];

/** `flakes` is how many of its two attempts the flaky test fails. */
const WEEK = [
  { on: 'main', flakes: 2, code: 1, labels: { syncs: 'unknown' } },
  { on: 'main', flakes: 1, code: 0, labels: {} },
  { on: 'main', bugs: ['board'], code: 1, labels: { [BOARD]: 'new' } },
  {
    on: 'feature',
    bugs: ['board', 'password'],
    flakes: 2,
    code: 1,
    labels: { [PASSWORD]: 'new', [BOARD]: 'failing-on-base', syncs: 'known-flaky' },
    quarantinesAfter: true,
  },
  { on: 'feature', bugs: ['board', 'password'], code: 1, labels: { [PASSWORD]: 'new', [BOARD]: 'failing-on-base' } },
  { on: 'main', flakes: 2, code: 0, labels: { syncs: 'known-flaky, quarantined' } },
  // The base has been mended since the last push, so the branch alone is left with that bug.
  { on: 'feature', bugs: ['board'], code: 1, labels: { [BOARD]: 'new' } },
];

/** `run` returns the exit code, the project in which the run was merged, its triage file and its history flags. */
async function liveThrough(run) {
  const healthy = { ...(await exampleApp({ retries: 1 })), 'boards.spec.ts': SPEC };
  for (const [index, day] of WEEK.entries()) {
    const broken = (day.bugs ?? [])
      .map((bug) => BUGS[bug])
      .map(([file, from, to]) => [file, healthy[file].replace(from, to)]);
    const files = { ...healthy, ...Object.fromEntries(broken) };
    const { code, project, triage, history } = await run(day, index + 1, files, { FLAKES: String(day.flakes ?? 0) });
    const { exitCode, groups } = JSON.parse(project.read(triage));
    const labels = groups
      .flatMap(({ tests }) => tests)
      .map(({ title, label, quarantined }) => [title, label + (quarantined ? ', quarantined' : '')]);
    expect({ day: index + 1, code, exitCode, labels: Object.fromEntries(labels) }).toEqual({
      day: index + 1,
      code: day.code,
      exitCode: day.code,
      labels: day.labels,
    });
    if (!day.quarantinesAfter) continue;
    await project.run(['quarantine', 'add', '--known-flaky', ...history]);
    healthy[QUARANTINE] = project.read(QUARANTINE);
    expect(JSON.parse(healthy[QUARANTINE]).tests).toMatchObject([
      { title: 'syncs', error: expect.stringContaining('The sync of job') },
    ]);
    expect((await project.run(['history', ...history])).stdout).toMatch(
      /Failing on main\n.*refuses a second board, since /,
    );
  }
}

test('on a laptop', { tags: 'long', timeout: 400_000 }, async () => {
  const project = new Project({ '.gitignore': 'blob-reports\ntest-results\n' });
  const git = (...args) =>
    execFileSync('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', ...args], {
      cwd: project.dir,
      stdio: 'pipe',
    });
  git('init', '-b', 'main');
  await liveThrough(async ({ on }, number, files, env) => {
    git('checkout', '-B', on);
    project.write(files);
    git('add', '.');
    git('commit', '--allow-empty', '-m', `Day ${number}`);
    const { code } = await project.run('test --reporter triage', null, { env });
    return { code, project, triage: 'test-results/triage.json', history: [] };
  });
});

test('through the reusable workflow', { tags: 'long', timeout: 600_000 }, async () => {
  const github = new GitHub(parse(readFileSync(join(REPO, '.github/workflows/shardwright.yml'), 'utf8')));
  await liveThrough(async ({ on, code: expected }, number, files, env) => {
    github.repository = files;
    github.startRun(String(number), { shards: 1, install: 'true' }, { event: on === 'main' ? 'push' : 'pull_request' });
    await github.plan();
    expect((await github.runJob('test', github.matrixOf('test')[0], env)).code).toBe(expected);
    const { code, machine } = await github.runJob('merge');
    const history = ['--history', join(machine.tmp, 'shardwright-history.json')];
    return { code, project: machine, triage: 'playwright-report/triage.json', history };
  });
});
