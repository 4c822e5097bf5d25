import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { strFromU8, unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { chromiumLaunchOptions } from '../../../../configs/chromium.mjs';
import { zipOf } from '../../support/blobs.ts';
import { config, Project, spec } from '../../support/project.ts';
import { onNewestAndOldest } from '../../support/versions.ts';

const FOLDER = 'a.spec.ts-snapshots';
const OLD = `${FOLDER}/old-${process.platform}.txt`;
const texts = (body, settings = {}) => ({
  'playwright.config.ts': config({ workers: 1, ...settings }),
  'a.spec.ts': spec(body),
  [OLD]: 'old',
});
const CHANGED = "test('changed', () => expect('new').toMatchSnapshot('old.txt'));";

test("a screenshot and an aria file from another folder's artifact become baselines that plain Playwright passes", {
  timeout: 400_000,
}, async () => {
  const files = {
    'playwright.config.ts': config({
      workers: 1,
      timeout: 120_000,
      use: { launchOptions: chromiumLaunchOptions(), viewport: { width: 60, height: 40 } },
    }),
    'a.spec.ts': spec(`test('page', async ({ page }) => {
      await page.setContent('<h1>New</h1>');
      await expect.soft(page).toHaveScreenshot('home.png', { timeout: 30_000 });
      await expect.soft(page.locator('body')).toMatchAriaSnapshot({ name: 'home.aria.yml', timeout: 2000 });
    });`),
    [`${FOLDER}/home.aria.yml`]: '- heading "Old"',
  };
  const [ci, laptop] = [new Project(files), new Project(files)];
  await ci.run('test --shard 1/1', 1);
  laptop.write({ 'artifact.zip': zipOf({ 'blob.zip': readFileSync(ci.blobs()[0]) }) });
  expect((await laptop.call('merge-reports artifact.zip --reporter null', 1)).stdout).toContain(
    'npx shardwright accept-snapshots artifact.zip',
  );
  expect((await laptop.run('accept-snapshots artifact.zip')).stdout).toMatch(
    /new +\S+home-\w+\.png\n +changed +\S+home\.aria\.yml/,
  );
  expect(laptop.read(`${FOLDER}/home.aria.yml`)).toContain('heading "New"');
  await laptop.playwright('test');
});

onNewestAndOldest((newProject) => {
  test('changed and missing text is written, and a snapshot whose attempts disagree is left out', async () => {
    const files = texts(
      `${CHANGED} test('missing', () => expect('first').toMatchSnapshot('missing.txt'));
      test('unsteady', ({}, { retry }) => expect('try ' + retry).toMatchSnapshot('unsteady.txt'));`,
      { retries: 1 },
    );
    files[OLD.replace('old-', 'unsteady-')] = 'steady';
    const [ci, laptop] = [newProject(files), newProject(files)];
    await ci.run('test --shard 1/1', 1);
    laptop.copy(ci.path('blob-reports'), 'blob-reports');
    const contents = () => laptop.tree(FOLDER).map((name) => laptop.read(`${FOLDER}/${name}`));
    expect((await laptop.call('accept-snapshots --dry-run --grep changed')).stdout).toContain(
      'Would write 1 snapshot:',
    );
    expect(contents()).toEqual(['old', 'steady']);
    expect((await laptop.call('accept-snapshots', 1)).stdout).toMatch(
      /Left out 1 snapshot:\n.*unsteady\n.*its attempts disagree/,
    );
    expect(contents()).toEqual(['first', 'new', 'steady']);
  });
});

test('no blob makes it write outside the snapshot folders, anything but a snapshot, or through a link', async () => {
  const project = new Project({ ...texts(CHANGED), 'elsewhere/kept.txt': 'kept' });
  await project.run('test --shard 1/1', 1);
  const entries = unzipSync(readFileSync(project.blobs()[0]));
  symlinkSync(project.path('elsewhere'), project.path(FOLDER, 'folder'));
  symlinkSync(project.path('elsewhere/kept.txt'), project.path(FOLDER, 'file.txt'));
  mkdirSync(project.path('../outside'));
  const paths = [
    '../outside/a.png',
    project.path('../outside/b.png'),
    'package.json',
    `${FOLDER}/run.spec.ts`,
    `${FOLDER}/folder/kept.txt`,
    `${FOLDER}/file.txt`,
  ];
  const events = strFromU8(entries['report.jsonl']);
  expect(events).toContain(JSON.stringify(OLD));
  for (const path of paths) {
    project.write({
      '../blob.zip': zipOf({
        ...entries,
        'report.jsonl': events.replaceAll(JSON.stringify(OLD), JSON.stringify(path)),
      }),
    });
    const contents = () => project.tree().map((name) => [name, project.read(name)]);
    const before = contents();
    expect((await project.call('accept-snapshots ../blob.zip', 1)).stdout).toMatch(/not a snapshot file|is a link/);
    expect([contents(), project.list('../outside')]).toEqual([before, []]);
  }
});

test("a snapshot in plain Playwright's blob, which lacks its path, is named", async () => {
  const project = new Project(texts(CHANGED));
  await project.playwright('test --reporter blob', 1);
  expect((await project.call('accept-snapshots blob-report', 1)).stdout).toMatch(
    /old\.txt of .*changed\n.*does not record its baseline's path/,
  );
  expect(project.read(OLD)).toBe('old');
});

test("with updateSnapshots: 'none', each missing snapshot gets its own value", async () => {
  const body =
    "test('menus', () => { for (const name of ['menu.txt', 'menu-open.txt', ['deep', 'menu.txt']]) expect.soft(String(name)).toMatchSnapshot(name); });";
  const project = new Project(texts(body, { updateSnapshots: 'none' }));
  await project.run('test --shard 1/1', 1);
  expect((await project.call('accept-snapshots')).stdout).toContain('Wrote 3 snapshots');
  await project.playwright('test');
});

onNewestAndOldest((newProject) => {
  test('each snapshot is judged alone, and one whose comparison the test caught is left out', async () => {
    const project = newProject({
      ...texts(
        `test('writes one', ({}, { retry }) => {
          expect.soft('first').toMatchSnapshot('missing.txt');
          expect(process.env.FIRST ? 'odd' : 'old').toMatchSnapshot('old.txt');
        });
        test('catches', () => {
          try { expect('wrong').toMatchSnapshot('caught.txt'); } catch {}
          expect('new').toMatchSnapshot('changed.txt');
        });`,
      ),
      ...Object.fromEntries(['caught', 'changed'].map((name) => [OLD.replace('old-', `${name}-`), 'good'])),
    });
    await project.run('test --shard 1/1 --run-id run', 1, { env: { FIRST: '1' } });
    await project.run('test --shard 1/1 --run-id run --attempt 2', 1);
    const { stdout } = await project.call('accept-snapshots', 1);
    expect(stdout).toMatch(/old.*\n.*its attempts disagree/);
    expect(stdout).toMatch(/caught.*\n.*caught the failed comparison/);
    expect(project.tree(FOLDER).map((name) => project.read(`${FOLDER}/${name}`))).toEqual([
      'good',
      'new',
      'first',
      'old',
    ]);
  });

  test('a baseline that another project matched is left out, and blobs of another commit get a warning', async () => {
    const project = newProject({
      ...texts("test('shared', ({}, { project }) => expect(project.name).toMatchSnapshot('name.txt'));", {
        projects: [{ name: 'good' }, { name: 'bad' }],
        snapshotPathTemplate: '{testDir}/snapshots/{arg}{ext}',
      }),
      'snapshots/name.txt': 'good',
    });
    const commit = project.commit();
    await project.run('test --shard 1/1', 1);
    project.commit();
    const { stdout, stderr } = await project.call('accept-snapshots', 1);
    expect(stdout).toMatch(/\[good\].*shares it/);
    expect(stderr).toContain(`The blobs are of commit ${commit.slice(0, 7)}`);
    expect(project.read('snapshots/name.txt')).toBe('good');
  });
});
