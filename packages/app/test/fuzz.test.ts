// Changes one value anywhere in a real blob or journal. The merge must give reports or a named refusal, and never pass.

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

const STORED = fileURLToPath(new URL('../../e2e/test/stored/samples/2/stored', import.meta.url));
const dir = mkdtempSync(join(tmpdir(), 'sw-fuzz-'));
afterAll(() => rmSync(dir, { recursive: true }));

const anyValue = fc.oneof(
  fc.jsonValue({ maxDepth: 2 }),
  fc.constantFrom(undefined, null, -1, 0, 1.5, 1e9, 1e300, '', '../..', '__proto__', [null], {}),
);

function placesIn(value, path = []) {
  const inner = Object.entries(typeof value === 'object' && value ? value : {});
  return inner.flatMap(([key, own]) => [[...path, key], ...placesIn(own, [...path, key])]);
}

/** Every way to put another value at one place in one of these files of JSON lines. */
function changesTo(files) {
  const linesOf = (name) =>
    Buffer.from(files[name])
      .toString()
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
  const anyPlace = fc.oneof(
    ...Object.keys(files).map((name) => fc.tuple(fc.constant(name), fc.constantFrom(...placesIn(linesOf(name))))),
  );
  return fc.tuple(anyPlace, anyValue).map(([[name, path], value]) => {
    const lines = linesOf(name);
    path.slice(0, -1).reduce((holder, key) => holder[key], lines)[path.at(-1)] = value;
    return { name, path, value, text: lines.map((line) => `${JSON.stringify(line) ?? ''}\n`).join('') };
  });
}

async function expectNoPass(inputs) {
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
  const outcome = await merge(PROJECT, {
    ...PLAIN_MERGE,
    inputs,
    reporters,
    history: { place: join(dir, 'history.json'), addsRun: true },
  }).then(
    ({ run }) => run.verdict,
    (error) => (/cannot be read: \w/.test(error.message) ? error.code : Promise.reject(error)),
  );
  expect(['failed', 'incomplete']).toContain(outcome);
}

const zips = [...readdirSync(join(STORED, 'blobs')).map((name) => join('blobs', name)), 'merged.zip'];

test.each(zips)('%s', async (name) => {
  const entries = unzipSync(readFileSync(join(STORED, name)));
  const others = zips
    .filter((other) => other !== name && ![name, other].includes('merged.zip'))
    .map((other) => join(STORED, other));
  const files = Object.fromEntries(Object.entries(entries).filter(([entry]) => !entry.startsWith('resources/')));
  const property = fc.asyncProperty(changesTo(files), ({ name, text }) => {
    writeFileSync(join(dir, 'changed.zip'), zipSync({ ...entries, [name]: Buffer.from(text) }, { level: 0 }));
    return expectNoPass([join(dir, 'changed.zip'), ...others]);
  });
  await fc.assert(property, { seed: 13, numRuns: Number(process.env.FUZZ_RUNS ?? 150) });
});

test('a journal', async () => {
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
