// What a merge makes of damaged, foreign, repeated and oversized inputs.

import { readFileSync, statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { eventsOf, jsonl, shard, withBlobs, zipOf } from '../../../e2e/support/blobs.ts';
import { BAD_USAGE, INCOMPLETE } from '../../../e2e/support/exit-codes.ts';
import { Project } from '../../../e2e/support/project.ts';

const one = (title, rest) => ({ tests: [{ title, ...rest }] });
const attached = (path, resources) => ({
  ...one('attaches', {
    attempts: [{ status: 'passed', attachments: [{ name: 'log', contentType: 'text/plain', path }] }],
  }),
  resources,
});

function corrupt(bytes, text) {
  const copy = Buffer.from(bytes);
  copy[copy.indexOf(text)] ^= 1;
  return copy;
}

describe.each([
  ['cut short', (zip) => zip.subarray(0, zip.length - 30), 'cut short or damaged'],
  ['empty', () => '', 'it is empty'],
  ['with a bad checksum in its events', (zip) => corrupt(zip, 'attaches'), 'report.jsonl fails its checksum'],
  ['with a bad checksum in an attachment', (zip) => corrupt(zip, 'precious'), 'resources/a.txt fails its checksum'],
])('a zip %s', (_, damage, cause) => {
  async function besideGoodBlob() {
    const entries = { 'resources/a.txt': 'precious', 'report.jsonl': jsonl(eventsOf(attached('resources/a.txt'))) };
    return (await withBlobs({ 'good.zip': one('good') })).write({ 'blob-reports/bad.zip': damage(zipOf(entries, 0)) });
  }

  test('is named', async () =>
    expect((await (await besideGoodBlob()).call('merge-reports', INCOMPLETE)).stdout).toMatch(
      new RegExp(`bad.zip cannot be read: .*${cause}`),
    ));

  test('leaves the other blobs in the report', async () => {
    const project = await besideGoodBlob();
    await project.call('merge-reports', INCOMPLETE);
    expect(project.html().outcomes).toEqual(['good: expected']);
  });

  test('makes the run incomplete although no report reads it', async () => {
    await (await besideGoodBlob()).call('merge-reports --reporter null', INCOMPLETE);
  });
});

test('zips that are no blobs and other files are passed over with a note', async () => {
  const project = await withBlobs({ 'good.zip': one('good') });
  project.write({
    'blob-reports/trace.zip': zipOf({ 'test.trace': '{}', 'resources/a.png': 'x' }),
    'blob-reports/logs.zip': zipOf({ 'app.jsonl': '{"level":1}\n' }),
    'blob-reports/notes.txt': '',
  });
  expect((await project.call('merge-reports')).stdout).toMatch(/Passed over 3 files.*logs.zip.*notes.txt.*trace.zip/);
});

describe.each(['', 'empty', 'nothing/*.zip'])('with no blob at all, "merge-reports %s"', (input) => {
  const project = new Project({ 'empty/notes.txt': '' });
  const merge = () => project.call(`merge-reports ${input}`, BAD_USAGE);

  test('says where it looked', async () =>
    expect((await merge()).stderr).toContain(project.path(input || 'blob-reports')));

  test('writes nothing', async () => {
    await merge();
    expect(project.list()).toEqual(['empty', 'package.json']);
  });
});

test.each(['empty', 'absent'])('failed jobs that left an %s folder make the run incomplete', async (input) => {
  const project = new Project({ 'empty/notes.txt': '' });
  const env = { SHARDWRIGHT_JOBS_RESULT: 'failure' };
  const { stderr } = await project.call(`merge-reports ${input}`, INCOMPLETE, { env });
  expect(stderr).toContain('The test jobs ended in "failure" and left no blob');
});

test('after failed jobs, a mistyped folder beside a right one is still refused', async () => {
  const project = await withBlobs({ 'good.zip': one('good') });
  const env = { SHARDWRIGHT_JOBS_RESULT: 'failure' };
  const { stderr } = await project.call('merge-reports blob-reports mistyped', BAD_USAGE, { env });
  expect(stderr).toContain(project.path('mistyped'));
});

describe('blobs in nested folders, with equal names, in upper case or inside an artifact zip', () => {
  async function scattered() {
    const project = await withBlobs({
      'a/report.zip': shard(1, 4, 'a'),
      'b/deep/report.zip': shard(2, 4, 'b'),
      'REPORT.ZIP': shard(3, 4, 'c'),
      '../inner.zip': shard(4, 4, 'd'),
    });
    const artifact = zipOf({ 'blob-report/report.zip': readFileSync(project.path('inner.zip')) });
    return project.write({ 'blob-reports/artifact.zip': artifact });
  }

  test.each(['', 'blob-reports/**/*.zip'])('are all found by "merge-reports %s"', async (input) => {
    const project = await scattered();
    await project.call(`merge-reports ${input}`);
    expect(project.html().tests.map(({ title }) => title)).toEqual(['a', 'b', 'c', 'd']);
  });

  test('are left as they are', async () => {
    const project = await scattered();
    const state = () => [statSync(project.path('blob-reports')).mtimeMs, project.tree('blob-reports')];
    const before = state();
    await project.call('merge-reports');
    expect(state()).toEqual(before);
  });

  test('leave no temporary file', async () => {
    const project = await scattered();
    await project.call('merge-reports');
    await project.expectNothingLeft();
  });
});

test('the same blob twice counts once', async () => {
  const project = await withBlobs({ 'a.zip': one('a'), 'copy/a.zip': one('a') });
  expect((await project.call('merge-reports blob-reports blob-reports/a.zip')).stdout).toContain('counts once');
  expect(project.html().tests).toMatchObject([{ results: [{ retry: 0 }] }]);
});

test('blobs from two checkouts, on Windows and Linux, make one report with no config', async () => {
  const own = (title) => ({ title, file: 'deep/a.spec.ts', attempts: [{ status: 'passed', steps: 1 }] });
  const project = await withBlobs({
    '1.zip': { ...shard(1, 3, own('a')), windows: true },
    '2.zip': shard(2, 3, own('b')),
    '3.zip': { ...shard(3, 3, own('c')), rootDir: '/elsewhere' },
  });
  await project.call('merge-reports');
  const { report, tests } = project.html();
  expect(report.files).toMatchObject([{ fileName: 'deep/a.spec.ts', stats: { total: 3 } }]);
  expect(tests.map(({ results }) => results[0].steps[0].location.file)).toEqual(Array(3).fill('deep/a.spec.ts'));
});

test('a newer format is refused by name', async () => {
  const project = await withBlobs({ 'good.zip': one('good') });
  const events = jsonl(eventsOf(one('new')));
  project.write({
    'blob-reports/next.zip': zipOf({ 'report.jsonl': events.replace('"version":2', '"version":3') }),
    'blob-reports/ours.zip': zipOf({ 'shardwright.ndjson': '{"format":5}', 'report.jsonl': events }),
  });
  const { stdout } = await project.call('merge-reports', INCOMPLETE);
  expect(stdout).toMatch(/next.zip cannot be read: it has blob format 3.*Upgrade Shardwright/);
  expect(stdout).toMatch(/ours.zip cannot be read: it has manifest format 5/);
});

test("an attachment's path reaches nothing outside its blob", async () => {
  const project = await withBlobs({ 'a.zip': attached('../secret.txt') });
  project.write({ 'secret.txt': 'secret' });
  await project.call('merge-reports');
  expect(project.html().tests[0].results[0].attachments).toMatchObject([{ name: 'log (missing)' }]);
  expect(project.tree('playwright-report')).toEqual(['index.html', 'shards.html', 'triage.html']);
});

const events = jsonl(eventsOf(one('a')));
const nested = (depth) => (depth === 0 ? zipOf({ 'report.jsonl': events }) : zipOf({ 'inner.zip': nested(depth - 1) }));

/** A zip that only claims to hold so many entries, which is all that the reader should look at. */
function claiming(entries) {
  const [record, locator, end] = [Buffer.alloc(56), Buffer.alloc(20), Buffer.alloc(22, 0xff)];
  record.writeUInt32LE(0x06064b50);
  record.writeBigUInt64LE(BigInt(entries), 32);
  locator.writeUInt32LE(0x07064b50);
  end.fill(0, 4, 8).fill(0, 20).writeUInt32LE(0x06054b50);
  return Buffer.concat([record, locator, end]);
}

test.each([
  [
    'an entry that leaves the folder',
    () => zipOf({ '../../escaped.txt': 'x', 'report.jsonl': events }),
    'path leaves the folder',
  ],
  ['too many entries', () => claiming(1_000_001), 'limit of 1,000,000 entries'],
  [
    'too long a line',
    () => zipOf({ 'report.jsonl': Buffer.concat([Buffer.from(events), Buffer.alloc(129 * 1024 * 1024, 32)]) }, 1),
    'limit of 128 MB for one line',
  ],
  [
    'events nested too deeply',
    () =>
      zipOf({
        'report.jsonl': events.replace('"metadata":{}', `"metadata":{"a":${'['.repeat(50_000)}${']'.repeat(50_000)}}`),
      }),
    'limit of 10,000 levels',
  ],
  ['zips nested too deeply', () => nested(4), 'limit of 3 levels of zips'],
])('%s is refused by name, before anything is written', async (_, make, words) => {
  const project = new Project({ 'blob-reports/bad.zip': make() });
  expect((await project.call('merge-reports', INCOMPLETE)).stderr).toContain(words);
  expect(project.list()).toEqual(['blob-reports', 'package.json']);
  expect([project.list('..'), project.list('../tmp')]).toEqual([['my project', 'notes', 'tmp'], []]);
});
