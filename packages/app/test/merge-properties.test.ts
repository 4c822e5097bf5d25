import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { EPOCH, writeSyntheticBlob } from '@shardwright/bench/synthetic-blob';
import fc from 'fast-check';
import { unzipSync, zipSync } from 'fflate';
import { afterAll, expect, test } from 'vitest';
import { chooseReporters } from '../../report/src/choose-reporters.ts';
import { merge } from '../src/merge/merge.ts';
import { PLAIN_MERGE, PROJECT } from './request.ts';

const root = mkdtempSync(join(tmpdir(), 'sw-properties-'));
afterAll(() => rmSync(root, { recursive: true }));

async function junitOf(inputs, dir) {
  const reporters = {
    ...chooseReporters({
      config: { dir },
      command: 'merge',
      flags: { added: [] },
      configured: [['junit', { outputFile: 'junit.xml' }]],
    }),
    stepSummaryFile: undefined,
  };
  const { run } = await merge(PROJECT, { ...PLAIN_MERGE, inputs, reporters });
  return { run, xml: readFileSync(join(dir, 'junit.xml'), 'utf8') };
}

const attempt = fc.record({
  status: fc.constantFrom('passed', 'failed', 'timedOut', 'skipped'),
  startTime: fc.integer({ min: EPOCH, max: EPOCH + 900 }),
  durationMs: fc.nat(100),
  steps: fc.nat(3),
  stdout: fc.string({ unit: 'binary' }),
});
const anyTest = fc.record({
  project: fc.constantFrom('a', 'b'),
  file: fc.constantFrom('x.spec.ts', 'y/z.spec.ts'),
  attempts: fc.array(attempt, { minLength: 1, maxLength: 3 }),
  blob: fc.nat(4),
  order: fc.nat(),
});

test('any split of a run into blobs, in any order, merges to the same report', async () => {
  const property = fc.asyncProperty(
    fc.array(anyTest, { minLength: 1, maxLength: 12 }),
    fc.integer({ min: 1, max: 5 }),
    async (drawn, total) => {
      const dir = mkdtempSync(join(root, 'split-'));
      const tests = drawn.map((own, index) => ({ ...own, title: `test ${index}` }));
      await writeSyntheticBlob(join(dir, 'whole.zip'), { tests, status: 'passed' });
      const parts = Array.from({ length: total }, (_, index) => join(dir, `${index}.zip`));
      for (const [index, path] of parts.entries()) {
        await writeSyntheticBlob(path, {
          tests: tests.filter(({ blob }) => blob % total === index),
          shard: { current: index + 1, total },
          status: 'passed',
        });
      }
      const shuffled = parts
        .map((path, index) => [tests[index]?.order ?? 0, path])
        .sort(([a], [b]) => a - b)
        .map(([, path]) => path);
      const [whole, inOrder, outOfOrder] = [
        await junitOf([join(dir, 'whole.zip')], dir),
        await junitOf(parts, dir),
        await junitOf(shuffled, dir),
      ];

      expect(outOfOrder.xml).toBe(inOrder.xml);
      // Playwright's blobs do not say where a test stood in the suite, so here the order of cases follows the split.
      const pieces = ({ xml }) => xml.split(/(?=<testsuite |<testcase |<\/testsuites?>)/).sort();
      expect(pieces(inOrder)).toEqual(pieces(whole));
      expect([inOrder.run.verdict, inOrder.run.counts]).toEqual([whole.run.verdict, whole.run.counts]);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

async function damageable() {
  const dir = mkdtempSync(join(root, 'damage-'));
  const attachments = [{ name: 'log', contentType: 'text/plain', path: 'resources/a.txt' }];
  const tests = [{ title: 'fails', attempts: [{ status: 'failed', steps: 2, stdout: 'out', attachments }] }];
  await writeSyntheticBlob(join(dir, 'good.zip'), { tests: [{ title: 'passes' }] });
  await writeSyntheticBlob(join(dir, 'bad.zip'), { tests, resources: { 'resources/a.txt': ['content'] } });
  const mergeWith = (bytes) => {
    writeFileSync(join(dir, 'bad.zip'), bytes);
    return junitOf([join(dir, 'good.zip'), join(dir, 'bad.zip')], dir);
  };
  return { bytes: readFileSync(join(dir, 'bad.zip')), mergeWith };
}

test('a blob with bytes changed or cut off gives its own report or an incomplete one, and never crashes or passes', async () => {
  const { bytes, mergeWith } = await damageable();
  const sound = await mergeWith(bytes);
  const place = fc.nat(bytes.length - 1);
  const flipped = fc
    .array(fc.tuple(place, fc.integer({ min: 1, max: 255 })), { minLength: 1, maxLength: 3 })
    .map((flips) => {
      const copy = Buffer.from(bytes);
      for (const [index, mask] of flips) copy[index] ^= mask;
      return copy;
    });
  const property = fc.asyncProperty(
    fc.oneof({ weight: 5, arbitrary: flipped }, { weight: 1, arbitrary: place.map((end) => bytes.subarray(0, end)) }),
    async (damaged) => {
      const { run, xml } = await mergeWith(damaged);
      if (run.verdict !== 'incomplete') expect(xml).toBe(sound.xml);
    },
  );
  await fc.assert(property, { seed: 2, numRuns: 600 });
});

test('a sound zip with any value in any place of its events never crashes the merge or passes', async () => {
  const { bytes, mergeWith } = await damageable();
  const entries = unzipSync(bytes);
  const lines = Buffer.from(entries['report.jsonl']).toString().trim().split('\n');
  const places = (value, path) => [
    path,
    ...Object.entries(typeof value === 'object' && value ? value : {}).flatMap(([key, own]) =>
      places(own, [...path, key]),
    ),
  ];
  const everywhere = places(
    lines.map((line) => JSON.parse(line)),
    [],
  ).slice(1);
  const property = fc.asyncProperty(
    fc.constantFrom(...everywhere),
    fc.option(fc.jsonValue({ maxDepth: 2 }), { nil: undefined }),
    async (path, value) => {
      const events = lines.map((line) => JSON.parse(line));
      path.slice(0, -1).reduce((holder, key) => holder[key], events)[path.at(-1)] = value;
      const report = Buffer.from(events.map((event) => `${JSON.stringify(event) ?? ''}\n`).join(''));
      expect((await mergeWith(zipSync({ ...entries, 'report.jsonl': report }))).run.verdict).not.toBe('passed');
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 600 });
});
