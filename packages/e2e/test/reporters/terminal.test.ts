// Who prints what, and who has the terminal.

import { stripVTControlCharacters } from 'node:util';
import { expect, test } from 'vitest';
import { config, Project, reporter, script, spec } from '../../support/project.ts';
import { inTerminal } from '../../support/terminal.ts';
import { onNewestAndOldest } from '../../support/versions.ts';

const SUITE = {
  'playwright.config.ts': config({ fullyParallel: true, workers: 2 }),
  'a.spec.ts':
    spec(`test('prints', async ({}, info) => { console.log(['said', 'once'].join(' ')); await info.attach('file', { path: 'package.json' }); });



    test('breaks', () => { throw new Error(['broke', 'once'].join(' ')); });`),
};
const times = (text, part) => text.split(part).length - 1;

onNewestAndOldest((projectOf) => {
  test.for(['list', 'line', 'dot'])('%s shows the run once, and our verdict follows it', async (name) => {
    const project = projectOf(SUITE);
    const { stdout } = await project.run(`test --shards 2 --reporter ${name}`, 1);
    // The heading of a cause names its error again.
    const shown = stdout.replace('The code at a.spec.ts:6 throws Error: broke once', '');
    expect(
      ['Running 2 tests', 'said once', 'broke once'].map((part) => times(shown, part)),
      stdout,
    ).toEqual([1, 1, 1]);
    expect(stdout).toMatch(
      /Running 2 tests using 2 workers\n[\s\S]* 1 passed \(.*\n\n1 failure, with 1 cause\n[\s\S]*\nFailed: 1 failed, 1 passed/,
    );
    expect(project.has('test-results/merged-attachments')).toBe(false);
  });

  test.for([
    ['junit', /^<testsuites .*<\/testsuites>\n$/s],
    ['json', /^\{\n.*\n\}\n$/s],
  ])('%s on standard output has it to itself, beside other reporters', async ([name, whole]) => {
    const project = projectOf({
      ...SUITE,
      'playwright.config.ts': config({ globalSetup: './setup.ts', reporter: [[name], ['./chatty.ts'], ['dot']] }),
      'setup.ts': script("export default () => console.log('from the setup');"),
      'chatty.ts': reporter("onEnd() { console.log('from a reporter'); }"),
    });
    for (const command of ['test', 'merge-reports']) {
      const { stdout, stderr } = await project.run(command, 1);
      expect(stdout).toMatch(whole);
      expect([stdout.includes('from a reporter'), stderr.includes('from a reporter')]).toEqual([false, true]);
    }
    await project.expectNothingLeft();
  });

  test.for(['--shards 2', '--shards 1'])(
    'the global setup can ask for a password on the terminal, and Ctrl+C still tears down: %s',
    async (flags) => {
      const project = projectOf({
        'playwright.config.ts': config({ globalSetup: './setup.ts', reporter: 'list' }),
        'setup.ts': script(`export default () => {
        process.stdout.write('Password: ');
        const typed = Buffer.alloc(100);
        process.env.PASSWORD = typed.toString('utf8', 0, fs.readSync(fs.openSync('/dev/tty', 'r'), typed)).trim();
        return () => note('torn down');
      };`),
        'a.spec.ts': spec("test('waits', () => { note(process.env.PASSWORD); return sleep(60_000); });"),
      });
      const { child, result, done } = inTerminal(project, `test ${flags}`);
      await expect.poll(() => result.stdout, { timeout: 60_000 }).toContain('Password: ');
      child.stdin.write('sesame\n');
      await project.noted('sesame');
      child.stdin.write('\x03');
      const { code, stdout } = await done;
      expect([code, project.notes()], stdout).toEqual([130, ['sesame', 'torn down']]);
      expect(stripVTControlCharacters(stdout)).toMatch(/1 interrupted[\s\S]*Incomplete: /);
      await project.expectNothingLeft();
    },
  );
});

test('a local run writes the reports that only Shardwright has, which Playwright would not know by name', async () => {
  const project = new Project(SUITE);
  const { stdout } = await project.run('test --reporter markdown,triage', 1);
  expect(stdout).toMatch(/^## ❌ Failed/);
  expect(JSON.parse(project.read('test-results/triage.json')).groups).toHaveLength(1);
});
