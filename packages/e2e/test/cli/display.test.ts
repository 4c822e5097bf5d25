import { stripVTControlCharacters } from 'node:util';
import { expect, test } from 'vitest';
import { config, Project, spec, tests } from '../../support/project.ts';
import { inTerminal } from '../../support/terminal.ts';

const failing = () =>
  new Project({
    'playwright.config.ts': config({ fullyParallel: true, workers: 2 }),
    'a.spec.ts': spec(
      `test('breaks', () => expect(process.env.MENDED).toBe('yes')); ${tests('waits', 5, 'await sleep(400);')}`,
    ),
  });

test('in CI, a failure is printed as it happens in plain lines, and the printed command runs it again', {
  tags: 'long',
}, async () => {
  const project = failing();
  project.write({ 'b.spec.ts': spec("test('outlasts it', () => until(() => fs.existsSync('seen')));") });
  const run = project.start('test --shards 2 --workers 2', { env: { CI: 'true' } });
  await expect
    .poll(() => run.result.stdout, { timeout: 60_000 })
    .toMatch(/✘ a\.spec\.ts:2:\d+ › breaks[\s\S]*Expected: "yes"/);
  project.write({ seen: '' });
  const { stdout, code } = await run.done;
  expect(code).toBe(1);
  expect(stdout).not.toContain('\u001b');
  expect(stdout).toContain('Failed: 1 failed, 6 passed');

  const [, again] = /To run the failures again:\n {2}npx shardwright (.*)/.exec(stdout);
  await project.run(again, 0, { env: { MENDED: 'yes' } });
  expect(project.html().outcomes).toEqual(['breaks: expected']);
});

test('in a terminal, each shard has a live line with its time left, and a failing run ends without serving its report', async () => {
  const { stdout, code } = await inTerminal(failing(), 'test --shards 2').done;
  expect(code).toBe(1);
  expect(stdout).toContain('\u001b[31m');
  for (const shard of ['1/2', '2/2'])
    expect(stripVTControlCharacters(stdout)).toMatch(new RegExp(`shard ${shard} +[█░]+ +\\d/\\d.*~\\d+s left`));
  expect(stdout).toContain('npx playwright show-report');
});

test('NO_COLOR leaves out every colour, even those inside errors', async () => {
  const { stdout } = await inTerminal(failing(), 'test --grep breaks', { NO_COLOR: '1' }).done;
  expect(stdout).toContain('Expected: "yes"');
  expect(
    stdout
      .split('\u001b')
      .slice(1)
      .filter((sequence) => /^\[[\d;]*m/.test(sequence)),
  ).toEqual([]);
});
