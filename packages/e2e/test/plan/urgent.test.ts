// We promise the order in which work is handed out. Workers start when the machine lets them, so each test here waits
// until a second one has begun. The first two to begin are then the first two that were handed out.

import { expect, test } from 'vitest';
import { config, Project, spec } from '../../support/project.ts';

const file = (name) =>
  spec(`test('${name}', async ({}, info) => {
    note('${name}');
    await until(() => info.config.workers === 1 || [...'abcdef'].filter(noted).length > 1);
    expect(process.env.BREAK).not.toBe('${name}');
  });`);
const suite = () =>
  new Project({
    ...Object.fromEntries([...'abcdef'].map((name) => [`${name}.spec.ts`, file(name)])),
    'playwright.config.ts': config({ workers: 2, timeout: 0 }),
  });

test('a test that failed last time starts first, unless the run has one worker', async () => {
  const project = suite();
  const env = { BREAK: 'f' };
  const started = async (args) => {
    project.clearNotes();
    project.remove('.shardwright');
    await project.run(args, 1, { env });
    return project.notes();
  };
  await project.run('test', 1, { env });
  expect((await started('test --shards 2')).slice(0, 2)).toContain('f');
  expect(await started('test --workers 1')).toEqual([...'abcdef']);
});

test('a file that differs from the base branch starts first', async () => {
  const project = suite();
  project.commit();
  project.git('checkout', '-qb', 'feature');
  project.commit({ 'e.spec.ts': `${file('e')}\n// changed` });
  await project.run('test');
  expect(project.notes().slice(0, 2)).toContain('e');
});
