import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { config, Project, spec } from '../../support/project.ts';

const file = (name) =>
  spec(
    `test('${name}', async () => { note('${name}'); await sleep(300); expect(process.env.BREAK).not.toBe('${name}'); });`,
  );
const suite = () =>
  new Project({
    ...Object.fromEntries([...'abcdef'].map((name) => [`${name}.spec.ts`, file(name)])),
    'playwright.config.ts': config({ workers: 2 }),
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
  const git = (...args) =>
    execFileSync('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args], { cwd: project.dir });
  git('init', '-q', '-b', 'main');
  git('add', '.');
  git('commit', '-qm', 'base');
  git('checkout', '-qb', 'feature');
  project.write({ 'e.spec.ts': `${file('e')}\n// changed` });
  git('commit', '-qam', 'change');
  await project.run('test');
  expect(project.notes().slice(0, 2)).toContain('e');
});
