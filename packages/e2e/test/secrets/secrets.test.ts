import { readFileSync } from 'node:fs';
import { inflateRawSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { chromiumLaunchOptions } from '../../../../configs/chromium.mjs';
import { expectPage, showReport, useBrowser } from '../../support/browser.ts';
import { exampleApp } from '../../support/example-app.ts';
import { config, Project, spec } from '../../support/project.ts';
import { startRedis } from '../../support/redis.ts';
import { leaksIn } from '../../support/spellings.ts';

const newPage = useBrowser();
const SECRET = 'c0rrect "horse" & <bättery>';
const NAMED = { 'shardwright.config.mjs': "export default { secrets: ['PASSWORD'] };" };
const env = { PASSWORD: SECRET };

const LEAKY = spec(`import { gzipSync } from 'node:zlib';
const { PASSWORD } = process.env;
test('signs in with ' + PASSWORD, async ({}, info) => {
  for (const char of PASSWORD) process.stdout.write(char);
  info.annotations.push({ type: 'login', description: 'Basic ' + Buffer.from('ann:' + PASSWORD).toString('base64') });
  await test.step('types ' + PASSWORD, () => info.attach('form', { body: String(new URLSearchParams({ PASSWORD })) }));
  fs.writeFileSync(info.outputPath('a.json'), JSON.stringify({ PASSWORD }));
  fs.writeFileSync(info.outputPath('a.gz'), gzipSync(PASSWORD));
  for (const name of ['a.json', 'a.gz']) await info.attach(name, { path: info.outputPath(name) });
  expect(PASSWORD).toBe(PASSWORD.replace('horse', 'house') + 'x'.repeat(40));
});`);

/** A run of base64 in a dump may begin with a few bytes that give its length. */
const inflated = (run) =>
  [0, 1, 2].flatMap((start) => {
    try {
      return inflateRawSync(Buffer.from(run.slice(start), 'base64')).toString();
    } catch {
      return [];
    }
  });

const leaksOf = (project, output, ...dirs) => [
  ...leaksIn(output, SECRET, 'the terminal'),
  ...dirs.flatMap((dir) =>
    project.tree(dir).flatMap((name) => leaksIn(readFileSync(project.path(dir, name)), SECRET, `${dir}/${name}`)),
  ),
];

test('a secret that the config sets shows in no output, and the printed command still runs its test', async () => {
  const reporter = [
    ['list'],
    ['html'],
    ...['json', 'junit', 'triage', 'markdown'].map((name) => [name, { outputFile: `out/${name}` }]),
  ];
  const project = new Project({
    'playwright.config.ts': `process.env.PASSWORD = Buffer.from('${Buffer.from(SECRET).toString('hex')}', 'hex').toString();
      export default { reporter: ${JSON.stringify(reporter)}, metadata: { login: process.env.PASSWORD }, use: { httpCredentials: { username: 'ann', password: process.env.PASSWORD } }, globalSetup: './setup.ts' };`,
    'setup.ts': 'export default () => console.log(process.env.PASSWORD);',
    'shardwright.config.mjs': "export default { secrets: ['PASSWORD', 'PIN', 'UNSET'], api: { testDir: '.' } };",
    'a.spec.ts': LEAKY,
    'a.api.ts': spec(
      "test('calls ' + process.env.PASSWORD, () => { console.log(process.env.PASSWORD); throw new Error(process.env.PASSWORD); });",
      'shardwright/api',
    ),
  });
  const { output } = await project.run('test --shards 2', 1, { env: { PIN: '7391' } });
  expect(leaksOf(project, output, 'blob-reports', 'playwright-report', 'out', '.shardwright')).toEqual([]);
  expect(output).toMatch(/PIN is not masked, because it has fewer[\s\S]*UNSET is not masked, because no such variable/);
  const [{ attachments }] = project.html().test('signs in with ***').results;
  expect(attachments.map(({ name }) => name)).toEqual(expect.arrayContaining(['form', 'a.json', 'a.gz (left out)']));
  expect(attachments.find(({ name }) => name === 'stdout').body).toBe('***');
  expect((await project.run(['test', 'a.spec.ts', '--grep=signs in with .*'], 1)).output).toContain('1 failed');
});

test("merge-reports masks plain Playwright's blobs, and no test's id changes", async () => {
  const project = new Project({ ...NAMED, 'a.spec.ts': LEAKY });
  await project.playwright('test --reporter blob', 1, { env });
  expect(leaksOf(project, '', 'blob-report')).not.toEqual([]);
  const idAfter = async (variables) => {
    const options = { env: { PLAYWRIGHT_BLOB_OUTPUT_FILE: 'out/merged.zip', ...variables } };
    const { output } = await project.run('merge-reports blob-report --reporter html,junit,blob', 1, options);
    return { output, id: project.html().tests[0].testId };
  };
  const plain = await idAfter({});
  expect(plain.output).toContain('PASSWORD is not masked');
  const { output, id } = await idAfter(env);
  expect([id, leaksOf(project, output, 'playwright-report', 'out')]).toEqual([plain.id, []]);
});

test('it reaches neither Redis nor the journal of a killed run, and a masked snapshot is not accepted', {
  tags: 'long',
}, async () => {
  const redis = await startRedis();
  const project = new Project({
    ...NAMED,
    'playwright.config.ts': config({ workers: 1, snapshotPathTemplate: 'snapshots/{arg}{ext}' }),
    'snapshots/text.txt': 'old',
    'a.spec.ts': LEAKY,
    'b.spec.ts': spec("test('compares', () => expect(process.env.PASSWORD).toMatchSnapshot('text.txt'));"),
    'c.spec.ts': spec("test('waits', () => process.env.WAITS && (note('waiting'), sleep(60_000)));"),
  });
  await project.run(`test --queue ${redis.url} --run-id 1`, 1, { env });
  const stored = await redis.inspect(async (client) => {
    await client.config('SET', 'rdbcompression', 'no');
    return Buffer.concat(await Promise.all((await client.keys('*')).map((key) => client.dumpBuffer(key))));
  });
  // The queue stores deflated JSON, in base64.
  const unpacked = stored
    .toString('latin1')
    .match(/[A-Za-z\d+/]{40,}/g)
    .map(inflated)
    .join('\n');
  expect([unpacked.includes('signs in with ***'), leaksIn(`${stored}${unpacked}`, SECRET)]).toEqual([true, []]);
  expect((await project.run('accept-snapshots', 1, { env })).output).toContain('it holds a secret');
  expect(project.read('snapshots/text.txt')).toBe('old');

  const { child, done } = project.start('test --shard 1/1 --blob-dir killed', { env: { ...env, WAITS: '1' } });
  await project.noted('waiting');
  child.kill('SIGKILL');
  expect([project.list('killed'), leaksOf(project, (await done).output, 'killed')]).toEqual([
    [expect.stringMatching(/journal$/)],
    [],
  ]);
});

test('a typed password is masked all through the trace, which opens from the triage page beside the failure', async () => {
  const app = await exampleApp();
  const settings = JSON.parse(/export default (.*);$/.exec(app['playwright.config.ts'])[1]);
  const use = { ...settings.use, trace: 'on', screenshot: 'on', launchOptions: chromiumLaunchOptions() };
  const project = new Project({
    ...app,
    ...NAMED,
    'playwright.config.ts': config({ ...settings, use }),
    CODEOWNERS: '*.spec.ts @team/accounts',
    'a.spec.ts': spec(`test('signs in', async ({ page, playwright }) => {
      await page.goto('/');
      await page.getByLabel('Password').fill(process.env.PASSWORD);
      await page.getByRole('button').click();
      await page.request.post('/api/sessions', { form: { password: process.env.PASSWORD }, headers: { authorization: 'Basic ' + Buffer.from('ann:' + process.env.PASSWORD).toString('base64') } });
      await expect(page.getByLabel('Coupon')).toBeVisible({ timeout: 100 });
    });`),
  }).copy(new URL('../../../example/public', import.meta.url), 'public');
  const { output } = await project.run('test', 1, { env });
  expect(leaksOf(project, output, 'blob-reports', 'playwright-report')).toEqual([]);
  expect(leaksOf(project, '', 'test-results').join()).toContain('trace.zip');

  await showReport(project, async (url) => {
    const page = await newPage();
    await page.goto(`${url}triage.html`);
    await expectPage(page.locator('.cause')).toContainText(["Nothing matches getByLabel('Coupon')"]);
    await expectPage(page.locator('.cause')).toContainText('owned by @team/accounts');
    await expectPage(page.locator('.source pre')).toContainText(/> +7 \|.*Coupon/);
    await expectPage(page.locator('.exhibits img')).toHaveJSProperty('naturalWidth', 1280);
    await page.getByRole('link', { name: 'Open the trace' }).click();
    await page.getByRole('treeitem', { name: /Fill "\*\*\*"/ }).click();
    await expectPage(page.frameLocator('iframe.snapshot-visible').getByRole('heading')).toHaveText('Sign in', {
      timeout: 30_000,
    });
  });
});

test('masking a large attachment is not taken for a hang', { tags: 'long' }, async () => {
  const project = new Project({
    'shardwright.config.mjs': "export default { secrets: ['PASSWORD'], hangTimeout: '3s' };",
    'a.spec.ts': spec(`test('logs', ({}, info) => {
      const chunk = (process.env.PASSWORD + '\\n').repeat(40_000);
      for (let i = 0; i < 300; i++) fs.appendFileSync(info.outputPath('log.txt'), chunk);
      return info.attach('log', { path: info.outputPath('log.txt') }); });`),
  });
  expect((await project.run('test --shard 1/1', 0, { env })).output).not.toContain('no sign of life');
});
