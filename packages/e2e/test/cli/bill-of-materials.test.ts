import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { REPO } from '../../support/sandbox.ts';

const read = (path) => JSON.parse(readFileSync(join(REPO, path), 'utf8'));

test('the bill of materials names the bundled libraries, and the audit in CI covers each of them', () => {
  const { bomFormat, components } = read('dist/bom.cdx.json');
  expect(bomFormat).toBe('CycloneDX');
  expect(components.map(({ name }) => name)).toEqual(expect.arrayContaining(['yauzl', 'undici', 'expect', 'yargs']));
  const audited = Object.entries(read('package-lock.json').packages)
    .filter(([, { dev }]) => !dev)
    .map(([path, { name = path.split('node_modules/').at(-1), version }]) => `${name}@${version}`);
  const others = components.filter(({ name, version }) => !audited.includes(`${name}@${version}`));
  // The workflow audits this one in a step of its own.
  expect(others.map(({ name }) => name)).toEqual(['playwright-core']);
});
