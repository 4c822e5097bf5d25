// Seeded properties: a secret of any characters, in any spelling, split anywhere, shows in nothing that is written.

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { Mask } from '@shardwright/core/secrets/mask';
import fc from 'fast-check';
import { strToU8, unzipSync, zipSync } from 'fflate';
import { afterAll, expect, test } from 'vitest';
import { leaksIn, spellings } from '../../e2e/support/spellings.ts';
import { EventMask } from '../src/mask/events.ts';
import { maskFile } from '../src/mask/files.ts';

const dir = mkdtempSync(join(tmpdir(), 'sw-masking-'));
afterAll(() => rmSync(dir, { recursive: true }));

const secrets = fc
  .array(fc.constantFrom(...'abXY019 &<>"\'\\/+=%#!~()é日😀\t'), { minLength: 4, maxLength: 16 })
  .map((chars) => `n${chars.join('')}7q`);
const base64 = (text) => Buffer.from(text).toString('base64');
const inAllSpellings = (secret, before) =>
  [...spellings(secret), base64(`${before}:${secret}`), base64(`${before}=${spellings(secret).at(-1)}&b=1`)].join(
    ' | ',
  );
const check = (property) => fc.assert(property, { seed: 27, numRuns: 150 });

function masked(secret, bytes) {
  const [source, target] = ['source', 'target'].map((name) => join(dir, name));
  writeFileSync(source, bytes);
  const outcome = maskFile(new Mask([secret]), source, target);
  return { outcome, bytes: outcome === 'masked' ? readFileSync(target) : undefined };
}

test('events keep their shape, and no secret, however the output was split', () =>
  check(
    fc.property(secrets, fc.string({ maxLength: 3 }), fc.integer({ min: 1, max: 9 }), (secret, before, size) => {
      const text = inAllSpellings(secret, before);
      const bytes = Buffer.from(text);
      const ids = { testId: 't', resultId: 'r' };
      const writes = Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) => ({
        method: 'onStdIO',
        params: {
          ...ids,
          type: 'stdout',
          isBase64: true,
          data: base64(bytes.subarray(index * size, (index + 1) * size)),
        },
      }));
      const events = [
        { method: 'onStepBegin', params: { ...ids, step: { id: '1', title: text, params: { id: text, [text]: 1 } } } },
        ...writes,
        {
          method: 'onAttach',
          params: { ...ids, attachments: [{ name: text, contentType: 'text/plain', base64: base64(text) }] },
        },
        {
          method: 'onTestEnd',
          params: {
            test: ids,
            result: { id: 'r', status: 'failed', errors: [{ message: text, cause: { stack: text } }] },
          },
        },
      ];
      const [mask, eventMask] = [new Mask([secret, 'failed']), new EventMask((attachment) => attachment)];
      const after = events.flatMap((event) => eventMask.apply(mask, event));
      const output = Buffer.concat(
        after.flatMap(({ params }) => (params.data ? Buffer.from(params.data, 'base64') : [])),
      );
      expect([leaksIn(JSON.stringify(after), secret), leaksIn(output, secret)]).toEqual([[], []]);
      expect(output.toString()).toMatch(/^\*\*\* \| \*\*\* \| /);
      expect(after.at(-1).params.result).toMatchObject({ id: 'r', status: 'failed' });
    }),
  ));

test('a zip in a zip keeps its entries and its lines of JSON, and no secret', () =>
  check(
    fc.property(secrets, fc.string({ maxLength: 3 }), fc.constantFrom(0, 6), (secret, before, level) => {
      const text = inAllSpellings(secret, before);
      const lines = [
        { type: 'before', params: { value: text } },
        ...[...secret].map((char) => ({ type: 'stdout', text: char })),
      ];
      const files = {
        'test.trace': strToU8(lines.map((line) => `${JSON.stringify(line)}\n`).join('')),
        'a.html': strToU8(text),
        clean: strToU8('as it was'),
      };
      const zip = zipSync({ ...files, 'inner.zip': zipSync(files) }, { level });
      const { bytes } = masked(secret, zip);
      const entries = unzipSync(bytes);
      const events = Buffer.from(entries['test.trace'])
        .toString()
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line));
      expect([leaksIn(zip, secret).length > 3, leaksIn(bytes, secret)]).toEqual([true, []]);
      expect([events.map(({ text }) => text).join(''), Buffer.from(entries.clean).toString()]).toEqual([
        '***',
        'as it was',
      ]);
    }),
  ));

test('a secret is found across the chunks of a large entry, in a coloured diff, in UTF-16, and line by line', () => {
  const large = `${'x'.repeat(17 * 2 ** 20 - 3)}hunter2-secret tail`;
  expect(
    Buffer.from(unzipSync(masked('hunter2-secret', zipSync({ a: strToU8(large) })).bytes).a.subarray(-10)).toString(),
  ).toBe('xx*** tail');
  expect(new Mask(['hunter2']).text('"hun\u001b[7mter\u001b[27m2"')).toBe('"***"');
  expect(masked('hunter2', Buffer.from('hunter2', 'utf16le')).bytes.toString()).toBe('***\0');
  const key = `first-line\n${'k'.repeat(150)}${'y'.repeat(3000)}`;
  expect(new Mask([key]).text(`+ ${key.replace('\n', '\n+ ')}`)).toMatch(/^\+ \*\*\*\n\+ \*+$/);
});

test('a file that cannot be read is reported, and an image or a clean file is left as it is', () => {
  const zip = zipSync({ a: strToU8('hunter2'.repeat(50)) });
  const files = [
    zip.subarray(0, 40),
    gzipSync('hunter2'),
    Buffer.from('%PDF-1.7'),
    Buffer.from('89504e470d0a', 'hex'),
    Buffer.from('clean'),
  ];
  expect(files.map((bytes) => masked('hunter2', bytes).outcome)).toEqual([
    'unreadable',
    'unreadable',
    'unreadable',
    'clean',
    'clean',
  ]);
});

test("a trace's lines stay JSON where a secret looks like a number, or like the end of an escape", () => {
  const line = JSON.stringify({ type: 'log', time: 1798123456, message: 'a\newpass', typed: 'newpass 123456' });
  const after = (secret) =>
    JSON.parse(Buffer.from(unzipSync(masked(secret, zipSync({ 'a.trace': strToU8(line) })).bytes)['a.trace']));
  expect(after('123456')).toMatchObject({ time: 1798123456, typed: 'newpass ***' });
  expect(after('newpass')).toMatchObject({ message: 'a\newpass', typed: '*** 123456' });
});

test("a secret is found in the name of a test's folder, and as a number", () => {
  const mask = new Mask(['Zebra!Quilt 9z', '73910482']);
  expect(mask.value({ path: 'a-types-Zebra-Quilt-9z-web/x.txt', pin: 73910482, ms: 173910482 })).toEqual({
    path: 'a-types-***-web/x.txt',
    pin: '***',
    ms: 173910482,
  });
});

test.each(['Tr0ub4&dor=x+9z', 'abc+def+ghi'])(
  '%s is masked in the fields of a request that did not escape it',
  (secret) => {
    const fieldsOf = (text) => [...new URLSearchParams(text)].map(([name, value]) => ({ name, value }));
    const linesWith = (value) => {
      const fields = fieldsOf(`a=1&p=${value}&b=2`);
      return [{ url: `/?p=${value}`, queryString: fields }, { postData: { params: fields } }]
        .map((request) => `${JSON.stringify({ snapshot: { request } })}\n`)
        .join('');
    };
    const { bytes } = masked(secret, zipSync({ '0-trace.network': strToU8(linesWith(secret)) }));
    expect(Buffer.from(unzipSync(bytes)['0-trace.network']).toString()).toBe(linesWith('***'));
  },
);
