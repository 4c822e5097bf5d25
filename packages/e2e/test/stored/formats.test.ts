// What users stored with a release must open in every later one. A sample is never changed: a new format adds a folder.

import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { Project } from '../../support/project.ts';
import { startRedis } from '../../support/redis.ts';

const samplesOf = (folder) => fileURLToPath(new URL(`./samples/${folder}`, import.meta.url));
const OUTCOMES = ['api › calls: expected', 'web › fails: unexpected', 'web › flaky: flaky', 'web › passes: expected'];

const withSamples = (folder = 1) => new Project().copy(samplesOf(folder), '.');

test.each([1, 2, 4].flatMap((folder) => ['blobs', 'merged.zip', 'killed.journal'].map((input) => [folder, input])))(
  'samples %i: %s',
  async (folder, input) => {
    const project = withSamples(folder);
    await project.call(`merge-reports stored/${input} --reporter html`, input.endsWith('journal') ? 3 : 1);
    const html = project.html();
    expect(html.outcomes).toEqual(OUTCOMES);
    expect(project.read(`playwright-report/${html.test('web › passes').results[0].attachments[0].path}`)).toBe('kept');
  },
);

test('the history and the plan', async () => {
  const project = withSamples();
  expect((await project.call('history --history stored/history.json')).stdout).toContain('flaky');
  await project.call('merge-reports stored/blobs --plan stored/plan.json --reporter null', 1);
  expect((await project.run('test --plan stored/plan.json --shards 9', 2)).stderr).toContain('shards, not 9');
  expect((await project.run('test --plan stored/plan.json --shards project', 2)).stderr).toContain('Leave out');
  await project.run('test --plan stored/plan.json --history stored/history.json', 1);
  expect(project.html().outcomes).toEqual(OUTCOMES);
  expect(JSON.parse(project.read('stored/history.json')).tests.map(({ runs }) => runs.length)).toEqual([2, 2, 2, 2]);
});

test('the last run of two jobs', async () => {
  const project = withSamples(2);
  await project.run('test --last-failed --last-failed-file stored/last-run.json --label staging --reporter html', 1);
  expect(project.html().outcomes).toEqual(['web › fails: unexpected']);
});

test.each([1, 2, 4])('samples %i: a run in Redis', async (folder) => {
  const [project, redis] = [withSamples(folder), await startRedis()];
  const commands = JSON.parse(readFileSync(`${samplesOf(folder)}/stored/redis.json`, 'utf8'));
  await redis.inspect((client) => client.pipeline(commands).exec());
  await project.run(`merge-reports --queue ${redis.url} --run-id sample --reporter html`, 1);
  expect(project.html().outcomes).toEqual(OUTCOMES);
});

test('the history of format 2 gives a diagnosis, and the quarantine mutes its failure', async () => {
  const project = withSamples(2).copy(samplesOf(3), '.');
  expect((await project.call('history --history stored/history.json')).stdout).toMatch(
    /Failing on main\n.*fails, since 1111111/,
  );
  await project.call('merge-reports stored/blobs --history stored/history.json --reporter triage');
  const [{ tests }] = JSON.parse(project.read('test-results/triage.json')).groups;
  expect(tests).toMatchObject([{ title: 'fails', label: 'failing-on-base', quarantined: true }]);
});

test('a history of format 1 keeps its runs when it becomes format 3, and they give no diagnosis', async () => {
  const project = withSamples(2).copy(`${samplesOf(1)}/stored/history.json`, 'old.json');
  const before = JSON.parse(project.read('old.json')).tests;
  await project.call('merge-reports stored/blobs --history old.json --reporter triage', 1);
  expect(JSON.parse(project.read('test-results/triage.json')).groups[0].tests[0].label).toBe('unknown');
  const { shardwrightHistory, tests } = JSON.parse(project.read('old.json'));
  expect([shardwrightHistory, tests.map(({ runs }) => runs[0])]).toEqual([3, before.map(({ runs }) => runs[0])]);
});

test('the history of format 3 gives diagnoses, durations and a page', async () => {
  const project = withSamples(4);
  const { stdout } = await project.call('history --history stored/history.json --format json');
  expect(JSON.parse(stdout).failingOnBase).toMatchObject([{ title: 'fails' }]);
  expect((await project.run('plan --history stored/history.json')).stdout).toContain('Planned by past durations');
  await project.call('history --history stored/history.json --format html');
  expect(project.read('shardwright-history.html')).toContain('1 run from');
  await project.run('test --history stored/history.json --reporter triage', 1);
  expect(project.read('test-results/triage.json')).toContain('failing-on-base');
});

test('a quarantine entry with a signature still mutes the failure that it was made for', async () => {
  const project = withSamples(4).copy(samplesOf(5), '.');
  expect((await project.call('merge-reports stored/blobs --reporter null')).stdout).toContain('1 quarantined');
});

test.each(['blobs', 'merged.zip'])('manifest 4 carries its quarantine in %s', async (input) => {
  const project = new Project().copy(`${samplesOf(6)}/stored`, 'stored');
  expect((await project.call(`merge-reports stored/${input} --reporter null`)).stdout).toContain(
    '1 quarantined, 1 flaky, 2 passed',
  );
});

test("samples 7: the machine's load says that a test timed out on a saturated machine", async () =>
  expect((await withSamples(7).call('merge-reports stored/blobs --reporter null', 1)).stdout).toContain(
    'It timed out while its machine was saturated: the CPU was 100% busy.',
  ));

test.each([1, 2, 4, 6, 7])('samples %i: the costs of their profile add up', async (folder) => {
  const { costs, totalMs } = JSON.parse((await withSamples(folder).call('profile stored/blobs --format json')).stdout);
  expect(costs.reduce((sum, { ms }) => sum + ms, 0)).toBe(totalMs);
});
