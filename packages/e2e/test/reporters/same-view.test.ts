// What a reporter sees of a run must not tell it who ran the tests.

import { expect, test } from 'vitest';
import { config, reporter, script, spec, tests } from '../../support/project.ts';
import { RICH_SUITE } from '../../support/rich-suite.ts';
import { onNewestAndOldest } from '../../support/versions.ts';

const SPY = reporter(`
constructor(options) { this.options = options; this.calls = new Map(); this.seen = new Set(); }
printsToStdio() { return false; }
add(test, ...call) { this.calls.get(test).push(call); }
onBegin(config, suite) {
  this.suite = suite;
  for (const test of suite.allTests()) this.calls.set(test, []);
  process.env.FROM_REPORTER = 'set in onBegin';
  note({ begin: {
    option: this.options.shout('a'), fromSetup: process.env.FROM_SETUP, argv: process.argv.slice(2),
    configFile: config.configFile, rootDir: config.rootDir, shard: config.shard, workers: config.workers,
    metadata: config.metadata, reporter: config.reporter.map(([name]) => name),
    projects: suite.suites.map((own) => [own.title, own.project().use, own.project().outputDir, config.projects.includes(own.project())]),
    tests: suite.allTests().map((test) => [test.id, test.titlePath(), test.location, test.tags, test.expectedStatus, test.timeout, test.constructor.name]),
  } });
}
onTestBegin(test, result) { this.add(test, 'begin', result.retry, test.results.at(-1) === result, result.attachments.length); }
onStepBegin(test, result, step) { this.add(test, 'step', step.titlePath(), step.category, step.location?.file, step.location?.line, (step.parent ?? result).steps.includes(step)); }
onStepEnd(test, result, step) { this.add(test, 'step end', step.title, step.error?.message, step.attachments?.map(({ name }) => name), step.annotations, ...(step.attachments ? [result.attachments.length] : [])); }
onStdOut(chunk, test, result) { if (test) this.add(test, 'out', chunk, result.stdout.length); }
onStdErr(chunk, test) { if (test) this.add(test, 'err', chunk); }
onTestEnd(test, result) {
  const attachments = result.attachments.map(({ name, contentType, path, body }) => [name, contentType, path, path && fs.existsSync(path), body?.length]);
  this.add(test, 'end', result.status, result.errors.map((error) => [error.message, error.location, error.snippet, error.cause?.message]), result.error?.message, attachments, test.outcome(), test.annotations, result.annotations, Object.keys(result).sort());
}
onError(error) { note({ error: error.message }); }
async onEnd(result) {
  note({ end: result.status, tests: this.suite.allTests().map((test) => [test.title, test.outcome(), test.results.length, this.calls.get(test)]) });
}
onExit() { note('exit'); }`);

onNewestAndOldest((projectOf, { isOldest }) => {
  test('a reporter has the same objects, variables and calls for each test as under Playwright', {
    tags: 'long',
  }, async () => {
    // Steps can be skipped, and have attachments, only in later versions.
    const rich = RICH_SUITE['tests/rich.spec.ts'].replace(isOldest ? /^.*(step\.skip|step\.attach).*$/gm : /^$^/, '');
    const project = projectOf({
      ...RICH_SUITE,
      'tests/rich.spec.ts': rich,
      'tests/more/env.spec.ts': spec(
        "test('reads', ({}, info) => console.log(process.env.FROM_REPORTER, info.config.configFile, info.config.reporter[0][1].level));",
      ),
      'tests/login.setup.ts': spec("test('logs in', () => {});"),
      'spy.ts': SPY,
      'setup.ts': script("export default () => { process.env.FROM_SETUP = 'yes'; };"),
      'playwright.config.ts': config(`{
        testDir: 'tests', retries: 1, workers: 2, globalSetup: './setup.ts', metadata: { team: 'boards' },
        reporter: [['./spy.ts', { level: 3, shout: (text) => text.toUpperCase() }]],
        projects: [{ name: 'setup', testMatch: '*.setup.ts' }, { name: 'one', dependencies: ['setup'], use: { locale: 'de' } }, { name: 'two', testMatch: 'more/*' }],
      }`),
    });
    await project.playwright('test --timeout 20000', 1);
    const plain = project.notes();
    expect(plain[1].tests.length).toBeGreaterThan(14);
    for (const flags of ['--shards 2', '']) {
      project.clearNotes();
      await project.run(`test ${flags} --timeout 20000`, 1);
      expect(project.notes(), flags).toEqual(plain);
    }
    await project.expectNothingLeft();
  });

  test('results arrive while the run goes on, from API tests too, and workers are numbered from 0', async () => {
    const project = projectOf({
      'playwright.config.ts': config({ fullyParallel: true, reporter: './live.ts' }),
      'shardwright.config.mjs': "export default { api: { testDir: 'api' } };",
      'api/a.api.ts': spec("test('api', () => until(() => noted('heard t 1')));", 'shardwright/api'),
      'a.spec.ts': spec(
        tests(
          't',
          3,
          `note('began ' + i); note({ seen: info.workerIndex, title: info.title });
        await until(() => [1, 2, 3].every((other) => noted('began ' + other)) && (i === 1 || noted('heard t 1')));`,
        ),
      ),
      'live.ts': reporter(`onBegin(_, suite) { note({ total: suite.allTests().length }); }
        onTestEnd({ title }, { workerIndex, parallelIndex }) { note('heard ' + title); note({ title, workerIndex, parallelIndex }); }`),
    });
    await project.run('test --shards 2 --workers 3');
    const having = (key) => project.notes().filter((note) => note[key] !== undefined);
    const ends = having('workerIndex');
    expect(having('total')).toEqual([{ total: 4 }]);
    expect(ends.map((end) => end.workerIndex).sort()).toEqual([0, 1, 2, 3]);
    expect(new Set(ends.map((end) => end.parallelIndex)).size).toBe(4);
    for (const { seen, title } of having('seen'))
      expect(ends.find((end) => end.title === title).workerIndex).toBe(seen);
  });

  test.each(['--shards 2', '--shards 1'])(
    'a test that crashes its process twice is reported once, and no worker index repeats: %s',
    { tags: 'long' },
    async (flags) => {
      const project = projectOf({
        'playwright.config.ts': config({ reporter: './ends.ts' }),
        'a.spec.ts': spec(`test('crashes', async ({}, info) => {
        note({ index: info.workerIndex });
        if (firstTime('once') || firstTime('twice')) { process.kill(process.ppid, 'SIGKILL'); await sleep(5000); }
      });`),
        'ends.ts':
          reporter(`calls = []; onTestBegin() { this.calls.push('begin'); } onTestEnd(test, result) { this.calls.push(result.status); }
        onEnd({ status }) { note({ calls: this.calls, status }); }`),
      });
      const { output } = await project.run(`test ${flags}`);
      expect(project.notes().flatMap(({ index }) => index ?? [])).toEqual([0, 1, 2]);
      expect(project.notes().filter(({ calls }) => calls)).toEqual([{ calls: ['begin', 'passed'], status: 'passed' }]);
      expect(output.includes("The reporters' process was lost")).toBe(flags === '--shards 1');
      await project.expectNothingLeft();
    },
  );

  test.each([
    ['--max-failures 1', 1, 'failed', /^Testing stopped early after 1 maximum allowed failures\.$/],
    ['--global-timeout 6000', 3, 'timedout', /^Timed out waiting 6s for the test suite to run$/],
  ])('reporters hear of %s once, in the words of Playwright', { tags: 'long' }, async (flag, code, status, message) => {
    const project = projectOf({
      'playwright.config.ts': config({ fullyParallel: true, workers: 2, reporter: './ends.ts' }),
      'a.spec.ts': spec(tests('t', 6, 'expect(i).not.toBe(1); await sleep(20_000);')),
      'ends.ts': reporter(
        `onError({ message }) { note(message.replace(/\\x1b\\[\\d+m/g, '')); } onEnd({ status }) { note({ status }); }`,
      ),
    });
    await project.run(`test --shards 2 ${flag}`, code);
    expect(project.notes().filter((note) => message.test(note))).toHaveLength(1);
    expect(project.notes().at(-1)).toEqual({ status });
  });

  test('at the merge, a reporter has all that the config gives, a thread for each worker, and attachments as they were made', async () => {
    const project = projectOf({
      'playwright.config.ts': config({
        fullyParallel: true,
        workers: 1,
        use: { locale: 'de' },
        reporter: [['./late.ts', { level: 3 }]],
      }),
      'a.spec.ts': spec(
        tests('t', 2, "for (const name of 'ab') await test.step(name, () => info.attach(name, { body: name }));"),
      ),
      'late.ts': reporter(`constructor({ level }) { this.level = level; } counts = [];
        onBegin(config, suite) { note([this.level, config.configFile, suite.suites[0].project().use.locale, config.reporter[0][1]]); }
        onStepEnd(_, result, step) { if (step.category === 'test.step') this.counts.push(result.attachments.length); }
        onTestEnd(_, { workerIndex, parallelIndex }) { note([workerIndex, parallelIndex, this.counts.splice(0)]); }`),
    });
    for (const shard of ['1/2', '2/2'])
      expect((await project.run(`test --shard ${shard}`)).stdout).toContain(
        "The config's reporters (./late.ts) wait for merge-reports.",
      );
    expect(project.notes()).toEqual([]);
    await project.run('merge-reports');
    // The oldest version hands attachments over only as a test ends.
    const counts = isOldest ? [0, 0] : [1, 2];
    expect(project.notes()).toEqual([
      [3, project.path('playwright.config.ts'), 'de', { level: 3 }],
      [0, 0, counts],
      [1, 1, counts],
    ]);

    project.clearNotes();
    await project.run('test --shard 2/2 --add-reporter ./late.ts');
    expect(project.notes()).toEqual([
      [3, project.path('playwright.config.ts'), 'de', { level: 3 }],
      [0, 0, counts],
    ]);
  });
});
