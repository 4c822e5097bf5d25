import { posix } from 'node:path';
import { expect, test } from 'vitest';
import { isSnapshotPath } from '../src/snapshots/places.ts';

const USUAL = '{snapshotDir}/{testFileDir}/{testFileName}-snapshots/{arg}{-projectName}{-snapshotSuffix}{ext}';

test.each([
  [USUAL, 'tests/a.spec.ts-snapshots/home-chromium-linux.png', true],
  [USUAL, 'tests/a.spec.ts-snapshots/menu/items.json', true],
  [USUAL, 'tests/a.spec.ts-snapshots/style-linux.css', true],
  [USUAL, 'tests/a.spec.ts-snapshots/plain-linux', true],
  [USUAL, 'tests/b.spec.ts-snapshots/home.png', false],
  [USUAL, 'tests/a.spec.ts-snapshots/more.spec.ts', false],
  [USUAL, 'tests/a.spec.ts-snapshots/package.json', false],
  [USUAL, 'tests/a.spec.ts-snapshots/.git/config.txt', false],
  [USUAL, 'tests/a.spec.ts-snapshots/../../logo.png', false],
  ['__shots__/{projectName}/{testFilePath}/{arg}{ext}', '__shots__/webkit/a.spec.ts/home.png', true],
  ['__shots__/{projectName}/{testFilePath}/{arg}{ext}', '__shots__/a.spec.ts/home.png', true],
  ['{testDir}/{arg}{ext}', 'tests/home.png', true],
  ['{testDir}/{arg}{ext}', 'tests/accounts.json', false],
  ['{arg}{ext}', '.github/workflows/ci.aria.yml', false],
])('under %s, %s is a snapshot of tests/a.spec.ts: %s', (template, path, expected) => {
  const normalise = (given) => posix.resolve('/app', given);
  const places = { testDir: '/app/tests', snapshotDir: '/app/tests', templates: [template] };
  expect(isSnapshotPath(normalise(path), '/app/tests/a.spec.ts', places, normalise)).toBe(expected);
});
