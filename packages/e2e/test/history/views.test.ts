// The commands that read a history: the page, a test's story, and the comparison of shard counts.

import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { EPOCH, withBlobs } from '../../support/blobs.ts';
import { expectPage, useBrowser } from '../../support/browser.ts';
import { diagnosesIn } from '../../support/git-remote.ts';
import { writeHistory } from '../../support/planning.ts';
import { config, Project, spec, tests } from '../../support/project.ts';

const newPage = useBrowser();

test("users' text stays text on the page and in a test's story", async () => {
  const title = '</template><img src=x onerror=alert(1)> \u001b[2J';
  const failing = { project: '"><b>web', title, attempts: [{ status: 'failed' }] };
  const project = await withBlobs({
    'a.zip': { startTime: EPOCH, tests: [failing, { project: 'api', title: 'calls' }] },
  });
  project.commit({ 'docs/CODEOWNERS': 'a.spec.ts @shop' });
  await project.run('merge-reports --reporter null --history history.json', 1);
  await project.run('history --history history.json --format html --output out/page.html');
  const page = await newPage();
  await page.goto(pathToFileURL(project.path('out/page.html')).href);
  await page.getByRole('combobox', { name: 'Project' }).selectOption(failing.project);
  await expectPage(page.locator('#all tbody tr')).toHaveText([
    /<\/template><img src=x onerror=alert\(1\)>.*"><b>web@shop/,
  ]);
  expect([await page.locator('img').count(), page.errors]).toEqual([0, []]);

  const { stdout } = await project.run(['history', '--history=history.json', `a.spec.ts › ${title}`]);
  expect(stdout).toMatch(/It has failed on main since \w{7}[\s\S]*Owned by @shop/);
  expect(stdout).not.toContain('\u001b');
  const { stderr } = await project.run(['history', '--history=history.json', 'a.spec.ts > call'], 2);
  expect(stderr).toContain('Did you mean "a.spec.ts › calls"?');
});

test('plan compares shard counts, with what each job costs', async () => {
  const project = new Project({
    'playwright.config.ts': config({ fullyParallel: true }),
    'a.spec.ts': spec(tests('case', 4)),
  });
  await writeHistory(project, () => 60_000);
  const { stdout } = await project.run('plan --history history.json --job-cost 1m');
  expect(stdout).toMatch(/ 1 +5m 00s +5.0\n +2 +3m 00s +6.0\n +3 +3m 00s +7.0\n +4 +2m 00s +8.0 +← more shards/);
  const planned = await project.run('plan --history history.json --job-cost 1m --target 3m --format json');
  expect(JSON.parse(planned.stdout).shards).toHaveLength(2);
});

test('plan names its history, and counts the tests that it lacks', async () => {
  const project = new Project({ 'a.spec.ts': spec(tests('old', 1)) });
  await project.run('test --reporter null --history history.json');
  project.write({ 'b.spec.ts': spec(tests('new', 2)) });
  expect((await project.run('plan --history history.json')).stdout).toMatch(
    /They are from history\.json, whose last run began at [\d-]+ \d\d:\d\d UTC\.\nIt lacks 2 tests/,
  );
});

test('plan --target and a merge read the local history, and jobs do not plan by it', { tags: 'long' }, async () => {
  const project = new Project({ 'a.spec.ts': spec("test('a', () => expect(1).toBe(2));") });
  project.commit();
  await project.run('test --reporter null', 1);
  const history = project.read('.shardwright/history.json');
  expect((await project.run('plan --target 10s')).stdout).toContain('Planned by past durations');
  expect((await project.run('plan --shards 2')).stdout).toContain('Planned by test count');
  await project.run('test --shard 1/1 --blob-dir ../downloaded', 1);
  await project.run('merge-reports ../downloaded --reporter triage', 1);
  expect([diagnosesIn(project), project.read('.shardwright/history.json')]).toEqual([
    { a: 'failing-on-base' },
    history,
  ]);
});

test('a test in a renamed file keeps its diagnosis, and the run names the quarantine entry that it has lost', async () => {
  const failing = spec("test('pays', () => expect(1).toBe(2));");
  const project = new Project({ 'a.spec.ts': failing });
  project.commit();
  await project.run('test --reporter null', 1);
  await project.run(['quarantine', 'add', 'a.spec.ts › pays']);
  project.remove('a.spec.ts');
  const { stdout } = await project.write({ 'shop/cart.spec.ts': failing }).run('test --reporter triage', 1);
  expect(diagnosesIn(project)).toEqual({ pays: 'failing-on-base' });
  expect(stdout).toMatch(/not mute shop\/cart.spec.ts.*the entry for a.spec.ts › pays matches no test/);
  project.remove('shop');
  await project.write({ 'a.spec.ts': failing.replace('pays', 'pays @slow') }).run('test --reporter triage', 1);
  expect(diagnosesIn(project)).toEqual({ 'pays @slow': 'failing-on-base' });
});
