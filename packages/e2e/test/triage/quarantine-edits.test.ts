// An edit of the quarantine changes only the entry that it names.

import { lstatSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { config, Project, spec } from '../../support/project.ts';

const FILE = 'shardwright.quarantine.json';
const entry = (file, title, rest = {}) => ({
  file,
  title,
  error: 'late',
  reason: 'slow API',
  until: '2999-01-01',
  ...rest,
});
const withEntries = (tests, name = FILE) => new Project({ [name]: JSON.stringify({ version: 1, tests }) });
const entriesOf = (project) => JSON.parse(project.read(FILE)).tests;
const add = (project, name, ...more) => project.run(['quarantine', 'add', `--test=${name}`, '--error=late', ...more]);

test('renewing keeps the owner, the reason and a like-named entry, through a link, while others add at once', async () => {
  const kept = [entry('a.spec.ts', 'mail @bob'), entry('a.spec.ts', 'mail', { owner: 'post', ticket: 7 })];
  const project = withEntries(kept, 'shared/list.json').write({ 'shared/list.json.999999999-0badf00d.tmp': '' });
  symlinkSync('shared/list.json', project.path(FILE));
  await Promise.all([
    add(project, 'a.spec.ts › mail', '--until=2999-02-02'),
    ...[1, 2, 3].map((n) => add(project, `b.spec.ts › t${n}`)),
  ]);
  const entries = entriesOf(project);
  expect(entries.slice(0, 2)).toEqual([kept[0], { ...kept[1], until: '2999-02-02' }]);
  expect(
    entries
      .slice(2)
      .map(({ title }) => title)
      .sort(),
  ).toEqual(['t1', 't2', 't3']);
  expect([lstatSync(project.path(FILE)).isSymbolicLink(), project.list('shared')]).toEqual([true, ['list.json']]);
});

test('a name that fits entries in two folders is refused with the choices', async () => {
  const project = withEntries([entry('shop/a.spec.ts', 'x'), entry('admin/a.spec.ts', 'x')]);
  const { stderr } = await project.run(['quarantine', 'remove', 'a.spec.ts › x'], 2);
  expect(stderr).toMatch(/fits several entries.*\n {2}shop\/a\.spec\.ts › x\n {2}admin\/a\.spec\.ts › x/);
  await project.run(['quarantine', 'remove', 'shop/a.spec.ts › x']);
  expect(entriesOf(project)).toEqual([entry('admin/a.spec.ts', 'x')]);
});

test('a test counts once against the cap, and the list says whose it is and how it has fared', async () => {
  const project = withEntries([
    entry('a.spec.ts', 'x'),
    entry('a.spec.ts', 'gone', { owner: 'ann', until: '2020-01-01' }),
  ]).write({
    'playwright.config.ts': config({ projects: [{ name: 'one' }, { name: 'two' }] }),
    'shardwright.config.mjs': 'export default { quarantineCap: 1 };',
    CODEOWNERS: '* @team/shop',
    'a.spec.ts': spec("test('x', () => { throw new Error('late'); });"),
  });
  expect((await project.run('test --repeat-each 2')).stdout).toContain('4 quarantined');
  expect((await project.run('quarantine list')).stdout).toMatch(
    /gone +ann +expired +no runs.*\n.*x +@team\/shop +[\d,]+ days +failed 4 of 4 runs +slow API/,
  );
  expect(JSON.parse((await project.run('quarantine list --format json')).stdout)[1]).toMatchObject({
    title: 'x',
    lately: { failed: 4 },
  });
});
