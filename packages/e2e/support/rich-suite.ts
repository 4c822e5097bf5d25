// A suite with one of everything that a report can show. It opens no page.

import { config, spec } from './project.ts';

export const RICH_SUITE = {
  'playwright.config.ts': config({
    testDir: 'tests',
    retries: 1,
    workers: 1,
    metadata: { team: 'boards' },
    projects: [{ name: 'one' }, { name: 'two', testMatch: 'more/*' }],
  }),
  'tests/rich.spec.ts': spec(`
test('has steps @quick', { tag: '@smoke', annotation: { type: 'issue', description: 'a & b' } }, async () => {
  await test.step('outer', async () => {
    await test.step('inner', () => expect(1).toBe(1));
    for (let i = 0; i < 3; i++) expect(i).toBeLessThan(3);
  });
  await test.step.skip('left out', async () => {});
  await test.step('attaches', (step) => step.attach('from a step', { body: 'in step', contentType: 'text/plain' }));
});
test('prints', () => {
  console.log('out \\u001b[32mgreen\\u001b[39m');
  console.error('err');
  console.log('more');
  process.stdout.write(Buffer.from([0xff, 0x41, 0x0a]));
});
test('attaches', async ({}, info) => {
  fs.writeFileSync(info.outputPath('a.txt'), 'a file');
  await info.attach('file', { path: info.outputPath('a.txt') });
  await info.attach('json', { body: '{"a":1}', contentType: 'application/json' });
  await info.attach('picture', { body: Buffer.from([137, 80, 78, 71]), contentType: 'image/png' });
  info.annotations.push({ type: 'late', description: 'added at run time' });
});
test.describe('group', () => {
  test('is flaky', ({}, info) => expect(info.retry).toBe(1));
  test('fails in a step', async ({}, info) => {
    await info.attach('log', { body: 'line 1\\nline 2' });
    await test.step('the step', () => expect({ a: 1 }).toEqual({ a: 2 }));
  });
  test.describe(() => test('throws', () => { throw new TypeError('outer', { cause: new Error('inner') }); }));
});
test.skip('is skipped', () => {});
test('skips itself', () => test.skip(true, 'not today'));
test.fail('fails as it should', () => expect(1).toBe(2));
test.fail('passes though it should not', () => {});
test('differs from its snapshot', () => expect('new').toMatchSnapshot('text.txt'));
// Playwright marks the wrong line in a snippet of a file's last one.
`),
  [`tests/rich.spec.ts-snapshots/text-one-${process.platform}.txt`]: 'old',
  'tests/more/hooks.spec.ts': spec(`
test.beforeAll(() => {});
test.afterEach('tidies', () => {});
test('runs in both projects', () => {});`),
};
