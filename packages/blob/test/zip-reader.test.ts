import { createHash, randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync, truncateSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readZip } from '../src/zip-reader.ts';
import { writeZip } from '../src/zip-writer.ts';

const MEGABYTE = 1024 * 1024;
const sha1 = (bytes) => createHash('sha1').update(bytes).digest('hex');

async function zipOf(contents) {
  const dir = mkdtempSync(join(tmpdir(), 'zip-reader-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  const path = join(dir, 'all.zip');
  const sources = Object.entries(contents).map(([name, bytes]) => ({ name, content: [bytes] }));
  await writeZip(path, sources, (name) => name.startsWith('stored'));
  return path;
}

test('entries that are lent side by side come out whole, though their memory is used again', async () => {
  const contents = {};
  for (const size of [0, 1, 5000, 64 * 1024, MEGABYTE - 1, MEGABYTE, MEGABYTE + 1, 3 * MEGABYTE]) {
    contents[`stored ${size}`] = randomBytes(size);
    contents[`random ${size}`] = randomBytes(size);
    contents[`mixed ${size}`] = Buffer.concat([Buffer.alloc(size, 'ab'), randomBytes(size), Buffer.alloc(size, 'c')]);
  }
  const hashes = await Promise.all(
    (await readZip(await zipOf(contents))).map(async (entry) => {
      const hash = createHash('sha1');
      await entry.lend((chunk) => hash.update(chunk));
      return [entry.name, hash.digest('hex')];
    }),
  );
  expect(hashes).toEqual(Object.entries(contents).map(([name, bytes]) => [name, sha1(bytes)]));
});

test.for([
  ['is cut short', (path) => truncateSync(path, MEGABYTE), /cut short or damaged/],
  ['goes away', (path) => rmSync(path), /ENOENT/],
])('a zip that %s after it was listed is an error', async ([, damage, message]) => {
  const path = await zipOf({ large: randomBytes(3 * MEGABYTE) });
  const [entry] = await readZip(path);
  damage(path);
  await expect(entry.lend(() => {})).rejects.toThrow(message);
});
