import { expect, test } from 'vitest';
import { editedTests } from '../src/select/edited-tests.ts';

const SPEC = `import { test } from './fixtures';
test('adds', async ({ page }) => {
  await page.click('add');
});
test.describe('paying', () => {
  test.beforeEach(() => signIn('ann'));
  test('by card', () => pay<Card>('card'));
});
for (const size of ['S', 'M']) test(\`fits \${size}\`, () => tryOn(size));`;

/** The tests that Playwright would find in a source. */
function testsIn(file, source) {
  return source.split('\n').flatMap((text, index) =>
    [...text.matchAll(/test\(['`]([^'`]*)/g)].flatMap(({ 1: title, index: column }) => {
      const sizes = title.includes('$') ? [...text.matchAll(/'(\w+)'/g)].map(([, size]) => `fits ${size}`) : [title];
      return sizes.map((name) => ({ file, titlePath: [name], line: index + 1, column: column + 1 }));
    }),
  );
}

function edited(files) {
  const tests = Object.entries(files).flatMap(([file, { now = '' }]) => testsIn(file, now));
  return editedTests(tests, new Map(Object.entries(files))).map(({ titlePath }) => titlePath.join());
}

test.each([
  ['an edited body', "'add')", "'plus')", ['adds']],
  ['a deleted line', "  await page.click('add');\n", '', ['adds']],
  ['a new title', "'by card'", "'with a card'", ['with a card']],
  ['an added test', 'test.describe', "test('removes', () => {});\ntest.describe", ['removes']],
  ["a group's hook", "'ann'", "'bob'", ['by card']],
  [
    'a new hook of the file',
    'test.describe',
    'test.afterAll(() => close());\ntest.describe',
    ['adds', 'by card', 'fits S', 'fits M'],
  ],
  ['a further value of a loop', "'M']", "'M', 'XL']", ['fits XL']],
  ["a loop's body", 'tryOn', 'wear', ['fits S', 'fits M']],
  ['new lines above', "test('adds'", "// Adding\n\nconst unused = 1;\ntest('adds'", []],
  ['other line ends and indentation', /\n */g, '\r\n\t', []],
])('%s', (_, from, to, titles) =>
  expect(edited({ 'a.spec.ts': { before: SPEC, now: SPEC.replace(from, to) } })).toEqual(titles),
);

test('a file that moves selects nothing, and a copy selects all its tests', () => {
  const moved = { now: SPEC.replace('./fixtures', '../fixtures') };
  expect(edited({ 'a.spec.ts': { before: SPEC }, 'shop/b.spec.ts': moved })).toEqual([]);
  expect(edited({ 'shop/b.spec.ts': moved })).toEqual(['adds', 'by card', 'fits S', 'fits M']);
});

test('every test of a file that cannot be parsed counts as edited', () => {
  expect(edited({ 'a.spec.ts': { before: "test('a', f);", now: "test('a', f); }{" } })).toEqual(['a']);
});
