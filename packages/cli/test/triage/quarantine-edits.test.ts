// The commands that read and edit the quarantine. An edit changes only the entry that it names.

import { lstatSync, symlinkSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { BAD_USAGE, FAILED, PASSED } from '../../../e2e/support/exit-codes.ts';
import { config, Project, spec } from '../../../e2e/support/project.ts';
import { entryFor, QUARANTINE_FILE, quarantineOf } from '../../../e2e/support/quarantine.ts';
import { recording } from '../../../e2e/support/recording.ts';

const entriesOf = (project) => JSON.parse(project.read(QUARANTINE_FILE)).tests;

const CHECKOUT = {
  'playwright.config.ts': config({}),
  'a.spec.ts': spec(`
    test('syncs', () => {
      throw new Error('No answer on port 4711');
    });`),
};

describe('add', () => {
  const redRun = recording('one-failure', CHECKOUT, (project) => project.run('test --reporter null', FAILED));

  async function added() {
    const project = await redRun(CHECKOUT);
    await project.call(['quarantine', 'add', '--test', 'a.spec.ts > syncs', '--reason', 'Slow sync']);
    return entriesOf(project)[0];
  }

  test("takes the error from the run's blobs", async () =>
    expect(await added()).toMatchObject({
      file: 'a.spec.ts',
      title: 'syncs',
      error: 'Error: No answer on port',
      reason: 'Slow sync',
    }));

  test('gives an entry 14 days', async () =>
    expect(Math.ceil((Date.parse((await added()).until) - Date.now()) / 86_400_000)).toBe(14));

  test('answers a misspelt name with the nearest', async () => {
    const project = await redRun(CHECKOUT);
    const { stderr } = await project.call(['quarantine', 'add', '--test', 'a.spec.ts > sync'], BAD_USAGE);
    expect(stderr).toContain('Did you mean');
  });
});

describe('renewing an entry through a link', () => {
  const entries = [entryFor('mail @slow'), entryFor('mail', { owner: 'post', ticket: 7 })];
  let project: Project;
  beforeAll(async () => {
    project = new Project({
      'shared/list.json': quarantineOf(...entries)[QUARANTINE_FILE],
      'shared/list.json.999999999-0badf00d.tmp': '',
    });
    symlinkSync('shared/list.json', project.path(QUARANTINE_FILE));
    await project.call(['quarantine', 'add', '--test=a.spec.ts › mail', '--error=late', '--until=2999-02-02']);
  });

  test('changes only its last day', () =>
    expect(entriesOf(project)).toEqual([entries[0], { ...entries[1], until: '2999-02-02' }]));

  test('keeps the link', () => expect(lstatSync(project.path(QUARANTINE_FILE)).isSymbolicLink()).toBe(true));

  test('removes what a killed command left behind', () => expect(project.list('shared')).toEqual(['list.json']));
});

describe('with an expired entry and one for a test that is gone', () => {
  const sound = entryFor('syncs');
  const stale = () =>
    new Project({ ...CHECKOUT, ...quarantineOf(sound, entryFor('gone'), entryFor('syncs', { until: '2020-01-01' })) });

  test('check names both', async () =>
    expect((await stale().call('quarantine check', FAILED)).stdout).toMatch(
      /Expired.*\n.*syncs[\s\S]*No such test.*\n.*gone/,
    ));

  test('remove takes both out', async () => {
    const project = stale();
    await project.call(['quarantine', 'remove', '--expired', '--test', 'a.spec.ts › gone']);
    expect(entriesOf(project)).toEqual([sound]);
  });

  test('check passes without them', () =>
    new Project({ ...CHECKOUT, ...quarantineOf(sound) }).call('quarantine check', PASSED));
});

describe('with like-named entries in two folders', () => {
  const [shop, admin] = ['shop', 'admin'].map((dir) => entryFor('x', { file: `${dir}/a.spec.ts` }));
  const withBoth = () =>
    new Project({ 'playwright.config.ts': config({}), 'admin/keep': '', ...quarantineOf(shop, admin) });

  test('a name that fits both is refused with the choices', async () =>
    expect((await withBoth().call(['quarantine', 'remove', 'a.spec.ts › x'], BAD_USAGE)).stderr).toMatch(
      /fits several entries.*\n {2}shop\/a\.spec\.ts › x\n {2}admin\/a\.spec\.ts › x/,
    ));

  test('a name with its folder removes only that entry', async () => {
    const project = withBoth();
    await project.call(['quarantine', 'remove', 'shop/a.spec.ts › x']);
    expect(entriesOf(project)).toEqual([admin]);
  });

  test('a line as a reporter prints it spares a namesake in the folder above', async () => {
    const above = entryFor('x');
    const project = withBoth().write(quarantineOf(above, admin));
    await project.call([
      'quarantine',
      'remove',
      '--test',
      '  ✘  1 tests/admin/a.spec.ts:4:7 › x @slow (retry #1) (5ms)',
    ]);
    expect(entriesOf(project)).toEqual([above]);
  });

  test('check in a subfolder names the config that was meant', async () =>
    expect((await withBoth().call('quarantine check', BAD_USAGE, { cwd: 'admin' })).stderr).toContain(
      'playwright.config.ts',
    ));
});

describe('after a test has failed twice in each of two projects, with a cap of one', () => {
  const files = {
    'playwright.config.ts': config({ projects: [{ name: 'one' }, { name: 'two' }] }),
    'shardwright.config.mjs': 'export default { quarantineCap: 1 };',
    CODEOWNERS: '* @team/shop',
    'a.spec.ts': spec(`
      test('x', () => {
        throw new Error('late');
      });`),
    ...quarantineOf(entryFor('x'), entryFor('gone', { owner: 'mail', until: '2020-01-01' })),
  };
  const recorded = recording('four-muted', files, (project) => project.run('test --repeat-each 2'));
  let project: Project;
  let stdout: string;
  beforeAll(async () => {
    project = await recorded(files);
    ({ stdout } = await project.call('merge-reports --reporter null --history .shardwright/history.json'));
  });

  test('it counts once against the cap', () => expect(stdout).toContain('4 quarantined'));

  test('the list says whose it is and how it has fared', async () =>
    expect((await project.call('quarantine list')).stdout).toMatch(
      /gone +mail +expired +no runs.*\n.*x +@team\/shop +[\d,]+ days +failed 4 of 4 runs +Slow sync/,
    ));

  test('the list has a form for scripts', async () =>
    expect(JSON.parse((await project.call('quarantine list --format json')).stdout)[1]).toMatchObject({
      title: 'x',
      lately: { failed: 4 },
    }));
});
