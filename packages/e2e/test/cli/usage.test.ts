// The command line as a process sees it. The refusals themselves are tested in-process, in packages/cli/test.

import { expect, test } from 'vitest';
import { COMMANDS } from '../../../cli/src/run-command.ts';
import { BAD_USAGE } from '../../support/exit-codes.ts';
import { config, Project, spec } from '../../support/project.ts';

test.each([...COMMANDS.keys()])('%s --help has examples', async (command) =>
  expect((await new Project().run(`${command} --help`)).stdout).toMatch(
    new RegExp(`Examples:\\n +shardwright ${command}`),
  ),
);

test('bad usage ends the process with one sentence', async () =>
  expect(await new Project().run('tset', BAD_USAGE)).toMatchObject({
    stdout: '',
    stderr: 'Error: Unknown command "tset". Did you mean "test"?\n',
  }));

test('a filter after our flags is not taken for a further project', async () => {
  const noting = (word) =>
    spec(`
      test('works', () => {
        note('${word}');
      });`);
  const project = new Project({
    'playwright.config.ts': config({ projects: [{ name: 'webkit' }] }),
    'a.spec.ts': noting('first'),
    'b.spec.ts': noting('other'),
  });
  await project.run('test --project webkit --shard 1/1 b.spec');
  expect(project.notes()).toEqual(['other']);
});
