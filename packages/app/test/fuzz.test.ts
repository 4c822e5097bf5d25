// Changes one value anywhere in a real blob or journal. The merge must give reports or a named refusal, and never pass.
// Each sample is red for exactly one reason, so that a change which hides that reason turns it green.

import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { unzipSync, zipSync } from 'fflate';
import { afterAll, expect, test } from 'vitest';
import { chooseReporters } from '../../report/src/choose-reporters.ts';
import { merge } from '../src/merge/merge.ts';
import { PLAIN_MERGE, PROJECT } from './request.ts';

const STORED = fileURLToPath(new URL('../../e2e/test/stored/samples/6/stored', import.meta.url));
const dir = mkdtempSync(join(tmpdir(), 'sw-fuzz-'));
afterAll(() => rmSync(dir, { recursive: true }));

const anyValue = fc.oneof(
  fc.jsonValue({ maxDepth: 2 }),
  fc.constantFrom(1, 2, true, false, 'passed', 'skipped', 'local', 'queue'),
  fc.constantFrom(undefined, null, -1, 0, 1.5, 1e9, 1e300, '', '../..', '__proto__', [null], {}),
);

function placesIn(value, path = []) {
  const inner = Object.entries(typeof value === 'object' && value ? value : {});
  return inner.flatMap(([key, own]) => [[...path, key], ...placesIn(own, [...path, key])]);
}

const linesOf = (bytes) =>
  Buffer.from(bytes)
    .toString()
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

/** A file of JSON lines, with another value at one place. */
function withValue(bytes, path, value) {
  const lines = linesOf(bytes);
  path.slice(0, -1).reduce((holder, key) => holder[key], lines)[path.at(-1)] = value;
  return lines.map((line) => `${JSON.stringify(line) ?? ''}\n`).join('');
}

/** Every way to put another value at one place in one of these files. */
function changesTo(files) {
  const anyPlace = fc.oneof(
    ...Object.keys(files).map((name) =>
      fc.tuple(fc.constant(name), fc.constantFrom(...placesIn(linesOf(files[name])))),
    ),
  );
  return fc
    .tuple(anyPlace, anyValue)
    .map(([[name, path], value]) => ({ name, path, value, text: withValue(files[name], path, value) }));
}

async function outcomeOf(inputs) {
  const configured = [
    ['junit', { outputFile: 'junit.xml' }],
    ['markdown', { outputFile: 'summary.md' }],
    ['triage', { outputFile: 'triage.json' }],
    ['blob', { outputFile: 'merged.zip' }],
  ];
  const reporters = {
    ...chooseReporters({ config: { dir }, command: 'merge', flags: { added: [] }, configured }),
    stepSummaryFile: undefined,
  };
  return merge(PROJECT, {
    ...PLAIN_MERGE,
    inputs,
    reporters,
    history: { place: join(dir, 'history.json'), addsRun: true },
  }).then(
    ({ run }) => run.verdict,
    (error) => (/cannot be read: \S/.test(error.message) ? error.code : Promise.reject(error)),
  );
}

async function expectNoPass(inputs) {
  expect(['failed', 'incomplete']).toContain(await outcomeOf(inputs));
}

const zipsIn = (folder) => readdirSync(join(STORED, folder)).map((name) => join(STORED, folder, name));
const [firstHalf, secondHalf] = zipsIn('green').sort();

test('the two halves of the green sample pass together', async () => {
  expect(await outcomeOf([firstHalf, secondHalf])).toBe('passed');
});

test.each([
  ['a blob with one failed test', zipsIn('one-failure')[0]],
  ['a merged blob with one failed test', join(STORED, 'one-failure-merged.zip')],
  ['a green first shard without the second', firstHalf],
  ['a green second shard without the first', secondHalf],
])('%s', async (_, path) => {
  const entries = unzipSync(readFileSync(path));
  const files = Object.fromEntries(Object.entries(entries).filter(([entry]) => !entry.startsWith('resources/')));
  const property = fc.asyncProperty(changesTo(files), ({ name, text }) => {
    writeFileSync(join(dir, 'changed.zip'), zipSync({ ...entries, [name]: Buffer.from(text) }, { level: 0 }));
    return expectNoPass([join(dir, 'changed.zip')]);
  });
  await fc.assert(property, { seed: 13, numRuns: Number(process.env.FUZZ_RUNS ?? 150) });
});

test('no field of a manifest can be dropped, or set to 1, so that half of a run passes', async () => {
  const entries = unzipSync(readFileSync(firstHalf));
  const name = 'shardwright.ndjson';
  const passing = [];
  for (const path of placesIn(linesOf(entries[name]).slice(0, 1)))
    for (const value of [undefined, 1]) {
      const changed = Buffer.from(withValue(entries[name], path, value));
      writeFileSync(join(dir, 'changed.zip'), zipSync({ ...entries, [name]: changed }, { level: 0 }));
      if ((await outcomeOf([join(dir, 'changed.zip')])) === 'passed') passing.push(`${path.join('.')} = ${value}`);
    }
  expect(passing).toEqual([]);
});

test('the journal of a run that was killed in its last test', async () => {
  const [source, copy] = [join(STORED, 'killed.journal'), join(dir, 'copy.journal')];
  const names = readdirSync(source).filter((name) => name !== 'resources');
  const files = Object.fromEntries(
    names.map((name) => [name, readFileSync(join(source, name))]).filter(([, bytes]) => bytes.length > 0),
  );
  const property = fc.asyncProperty(changesTo(files), ({ name, text }) => {
    cpSync(source, copy, { recursive: true });
    writeFileSync(join(copy, name), text);
    return expectNoPass([copy]);
  });
  await fc.assert(property, { seed: 13, numRuns: Number(process.env.FUZZ_RUNS ?? 150) });
});
