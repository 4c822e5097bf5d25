// A month on the example app. Two clones run the shards of each day, a third merges them, and all share one remote.
// With RECORD_MONTH=1, the history that it makes replaces the one that `npm start` shows.

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { expectPage, useBrowser } from '../../support/browser.ts';
import { appSpec, exampleApp } from '../../support/example-app.ts';
import { diagnosesIn, Remote } from '../../support/git-remote.ts';
import { planOf, titles } from '../../support/planning.ts';
import { checked, freePort } from '../../support/project.ts';
import { REPO } from '../../support/sandbox.ts';

const newPage = useBrowser();
const DAY_MS = 86_400_000;
const WORKDAYS = Array.from({ length: 30 }, (_, day) => day + 1).filter((day) => day % 7 !== 6 && day % 7 !== 0);
const [OUTAGE, SLOWER, MOVED, DELETED, BROKEN, TAGGED] = [8, 12, 17, 19, 24, 26];
const [PASSWORD, BOARD] = ['refuses a wrong password', 'refuses a second board'];

/** Every process of a command lives on the day that it is given. */
const CLOCK = `const shiftMs = Number(process.env.CLOCK_SHIFT_MS), RealDate = Date;
const now = () => RealDate.now() + shiftMs;
globalThis.Date = new Proxy(RealDate, {
  construct: (target, args, as) => Reflect.construct(target, args.length > 0 ? args : [now()], as),
  get: (target, name) => (name === 'now' ? now : target[name]),
});`;

const flaky = (title, message) => `test('${title}', async ({ request }, { retry, project }) => {
  await signIn(request);
  await sleep(300);
  if (process.env.FLAKES.includes('${title}:' + project.name) && retry < process.env.FLAKY_TRIES) expect(Date.now(), '${message}').toBe(0);
});`;

function filesOn(day, app) {
  const body = (name) => `async ({ request }) => expect(await addBoard(request, '${name}' + Math.random())).toBe(201)`;
  return {
    ...app,
    'app/store.ts': app['app/store.ts'].replace('board.name === name', day >= BROKEN ? 'false' : '$&'),
    'tests/account/sign-in.spec.ts': appSpec(`
test('signs in', async ({ request }) => expect(await signIn(request)).toBeLessThan(300));
test('${PASSWORD}', async ({ request }) => expect(await signIn(request, 'guess')).toBe(401));`),
    'tests/boards.spec.ts': appSpec(`
test('adds a board', ${body('A')});
test('${BOARD}${day >= TAGGED ? ' @smoke' : ''}', async ({ request }) => { await addBoard(request, 'B'); expect(await addBoard(request, 'B')).toBe(409); });
${day < DELETED ? `test('archives a board', () => expect(${day}).toBeLessThan(${DELETED - 2}));` : ''}`),
    'tests/export.spec.ts': appSpec(
      `test('exports all boards', async ({ request }) => { await signIn(request); await sleep(${day >= SLOWER ? 2400 : 500}); });`,
    ),
    'tests/sync.spec.ts': appSpec(flaky('syncs', 'The sync was late')),
    [day >= MOVED ? 'tests/boards/find.spec.ts' : 'tests/search.spec.ts']: appSpec(
      flaky('finds a card', 'The index was stale'),
    ),
  };
}

const flakesOn = (day) =>
  [
    day % 3 === 0 && 'syncs:phone',
    day % 10 === 0 && 'syncs:desktop',
    [4, 11].includes(day) && 'finds a card:desktop',
  ].join();

test('a month gives the right plan, diagnoses and page', { tags: 'long', timeout: 1_200_000 }, async () => {
  const app = await exampleApp({
    testDir: 'tests',
    retries: 1,
    fullyParallel: true,
    projects: [{ name: 'desktop' }, { name: 'phone' }],
  });
  app['playwright.config.ts'] = app['playwright.config.ts'].replace('"baseURL":', '"baseURL":process.env.APP_URL??');
  const remote = new Remote();
  const owners = readFileSync(join(REPO, 'packages/example/month/CODEOWNERS'));
  const merger = remote
    .start({ '.github/CODEOWNERS': owners }, { historyTimeout: '1m' })
    .write({ '../clock.cjs': CLOCK });
  const jobs = [remote.clone('--depth=1'), remote.clone('--filter=blob:none')];
  const today = Date.now() - (Date.now() % DAY_MS);
  const commits = new Map();

  async function pipeline(day, number, env) {
    const shiftMs = today - (31 - day) * DAY_MS + (9 + number) * 3_600_000 - Date.now();
    const onCi = {
      ...{
        GITHUB_ACTIONS: 'true',
        GITHUB_RUN_ID: `${day}0${number}`,
        GITHUB_REF_NAME: 'main',
        FLAKES: flakesOn(day),
        FLAKY_TRIES: '1',
      },
      NODE_OPTIONS: `${merger.env().NODE_OPTIONS} --require ${JSON.stringify(merger.path('../clock.cjs'))}`,
      CLOCK_SHIFT_MS: String(shiftMs),
      ...env,
    };
    for (const [index, job] of jobs.entries()) {
      job.git('fetch', '-q');
      job.git('reset', '-q', '--hard', 'origin/main');
      await job.run(`test --shard ${index + 1}/2`, null, { env: onCi });
    }
    const blobs = jobs.map((job) => job.path('blob-reports'));
    return (await merger.run(['merge-reports', ...blobs, '--reporter=triage'], null, { env: onCi })).code;
  }

  for (const day of WORKDAYS) {
    if (day === MOVED) merger.remove('tests/search.spec.ts');
    merger.write(filesOn(day, app)).git('add', '.');
    const env = { GIT_COMMITTER_DATE: `${(today - (31 - day) * DAY_MS) / 1000} +0000` };
    const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
    checked(await merger.spawn('git', [...identity, 'commit', '--allow-empty', '-m', `Day ${day}`], { env }).done, 0);
    merger.git('push', '-q', 'origin', 'main');
    commits.set(day, merger.git('rev-parse', '--short=7', 'HEAD'));
    if (day === OUTAGE) expect(await pipeline(day, 0, { APP_URL: `http://127.0.0.1:${await freePort()}` })).toBe(1);
    const isRed = day >= BROKEN || (day >= DELETED - 2 && day < DELETED);
    expect({ day, code: await pipeline(day, 1) }).toEqual({ day, code: Number(isRed) });
    if (day === BROKEN) expect(diagnosesIn(merger)).toEqual({ [BOARD]: 'new' });
    if (day === TAGGED) expect(diagnosesIn(merger)).toEqual({ [`${BOARD} @smoke`]: 'failing-on-base' });
  }

  const laptop = remote.clone();
  const slowTests = titles(await planOf(laptop, '--shards 2')).map((shard) =>
    shard.filter((title) => /^exports/.test(title)),
  );
  expect(slowTests).toEqual([['exports all boards'], ['exports all boards']]);
  expect(titles(await planOf(laptop, '--shards 3')).filter((shard) => shard.length === 1)).toEqual(slowTests);
  laptop.git('checkout', '-q', '-b', 'feature');
  laptop.commit({ 'app/server.ts': app['app/server.ts'].replace('body.password !== PASSWORD', 'false') });
  await laptop.run('test --reporter triage', 1, {
    env: { FLAKES: 'syncs:phone,finds a card:desktop', FLAKY_TRIES: '2' },
  });
  expect(diagnosesIn(laptop)).toEqual({
    [PASSWORD]: 'new',
    [`${BOARD} @smoke`]: 'failing-on-base',
    syncs: 'known-flaky',
    'finds a card': 'known-flaky',
  });
  await laptop.run(['quarantine', 'add', '--test', '[phone] › sync.spec.ts › syncs', '--reason', 'The sync is late']);
  const { stdout: story } = await laptop.run(['history', 'tests/export.spec.ts › exports all boards']);
  expect(story).toContain(`It got slower at ${commits.get(SLOWER)}`);

  await laptop.run('history --format html');
  const page = await newPage();
  await page.goto(pathToFileURL(laptop.path('shardwright-history.html')).href);
  const expectRows = (list, ...texts) => expectPage(page.locator(`#${list} tbody tr`)).toHaveText(texts);
  await expectPage(page.getByText(`14 tests · ${WORKDAYS.length + 1} runs`)).toBeVisible();
  const range = `${commits.get(BROKEN - 1)}\\.\\.${commits.get(BROKEN)}`;
  const failing = new RegExp(`${BOARD} @smoke.*since a commit in ${range}.*@example/boards`);
  await expectRows('failing', failing, failing);
  await expectRows('flaky', /syncs.*phone/, /syncs|finds a card/, /syncs|finds a card/);
  await expectRows('quarantined', /syncs.*The sync is late.*phone.*14 days/);
  await page.getByLabel('Find').fill('EXPORTS');
  await page.getByRole('combobox', { name: 'Project' }).selectOption('phone');
  await expectRows('slower', new RegExp(`phone.*→ 2\\.\\ds.*${commits.get(SLOWER)}`));
  await page.getByLabel('Find').fill('');
  await page.getByLabel('Owner').selectOption('@example/accounts');
  await expectRows('all', /sign-in/, /sign-in/);
  await expectPage(page.getByRole('img')).toHaveCount(4);
  expect(page.errors).toEqual([]);
  if (process.env.RECORD_MONTH)
    writeFileSync(
      join(REPO, 'packages/example/month/history.json'),
      `${remote.git('show', `${remote.refs()[0]}:history.json`)}\n`,
    );
});
