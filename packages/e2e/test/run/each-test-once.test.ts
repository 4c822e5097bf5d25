import { expect, test } from 'vitest';
import { config, Project, spec } from '../../support/project.ts';

const FILES = {
  'playwright.config.ts': config({ fullyParallel: true, workers: 1 }),
  'helper.ts': spec(
    "export const declare = (title) => test(title, ({}, info) => note(info.titlePath.join('|') + info.repeatEachIndex));",
  ),
  'a.spec.ts': spec(`import { declare } from './helper';
    for (const title of ['login', 'login fails', 'a › b', 'a (b', '.*']) declare(title);
    test.describe('a', () => declare('b c'));`),
};
const TITLES = ['login', 'login fails', 'a › b', 'a (b', '.*', 'a|b c'];
const EXPECTED = TITLES.flatMap((title) => [`a.spec.ts|${title}0`, `a.spec.ts|${title}1`]).sort();

test.each([
  ['local shards', ['--shards 3']],
  ['jobs', ['--shard 1/2', '--shard 2/2']],
])('tests from helpers, with look-alike titles, and repeated each run exactly once in %s', async (_, runs) => {
  const project = new Project(FILES);
  for (const flags of runs) await project.run(`test ${flags} --repeat-each 2`);
  expect(project.notes().sort()).toEqual(EXPECTED);
});
