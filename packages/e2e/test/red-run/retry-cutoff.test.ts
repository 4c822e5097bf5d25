import { expect, test } from 'vitest';
import { apiProject } from '../../support/api.ts';
import { config, Project, spec } from '../../support/project.ts';

const DOWN = "throw new Error('connect ECONNREFUSED 127.0.0.1:9');";
const noting = (title, body) => `test('${title}', async ({}, info) => { note('${title}'); ${body} });\n`;
const SPEC = spec(
  ['a', 'b', 'c'].map((title) => noting(title, DOWN)).join('') +
    noting('flaky', 'expect(info.retry).toBe(1);') +
    `test.describe.serial('cart', () => { ${noting('fills', `if (!info.retry) ${DOWN}`)}${noting('pays', '')} });`,
);

test('failures of a cause that has made the run red get no retry, and the others keep theirs', async () => {
  const project = new Project({ 'playwright.config.ts': config({ retries: 1 }), 'a.spec.ts': SPEC });
  const { stdout } = await project.run('test --retry-cutoff 2 --reporter html,json', 1, {
    env: { PLAYWRIGHT_JSON_OUTPUT_FILE: 'out.json' },
  });
  expect(project.notes().join(' ')).toBe('a a b b c flaky flaky fills fills pays');
  expect(stdout).toContain('The retry cutoff took the retries of 1 test,');
  const [{ specs }] = JSON.parse(project.read('out.json')).suites;
  expect(specs.map(({ tests: [{ annotations }] }) => annotations.map(({ type }) => type))).toEqual([
    [],
    [],
    ['retry-cutoff'],
    [],
  ]);
});

test('API tests obey the setting in the config, and the flag turns it off', async () => {
  const project = apiProject(
    `for (const name of ['a', 'b']) test(name, () => { console.log('ran ' + name); ${DOWN} });`,
    { testDir: 'api', concurrency: 1, retries: 1 },
  );
  project.write({ 'shardwright.config.ts': project.read('shardwright.config.ts').replace('{', '{ retryCutoff: 1,') });
  const ran = async (flags) => (await project.run(`test ${flags}`, 1)).stdout.match(/(?<=^ran )\w/gm).join('');
  expect([await ran(''), await ran('--retry-cutoff 0')]).toEqual(['aab', 'aabb']);
});
