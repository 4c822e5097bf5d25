// Published reporters, with what each writes compared between plain Playwright, local shards, and jobs.
// None of them is given an address to post to.

import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';
import { chromiumLaunchOptions } from '../../../../configs/chromium.mjs';
import { checked, config, Project, spec } from '../../support/project.ts';
import { without } from '../../support/reports.ts';

const FILES = {
  'playwright.config.ts': config({
    fullyParallel: true,
    workers: 2,
    retries: 1,
    // A failure closes its worker's browser in a step, so the failing tests get workers that have none.
    projects: [
      // The first test of a worker has the steps that launch the browser, so these tests keep to one worker.
      { name: 'chromium', testMatch: 'a.*', fullyParallel: false, use: { launchOptions: chromiumLaunchOptions() } },
      { name: 'plain', testMatch: 'b.*' },
    ],
    reporter: [
      ['allure-playwright', { resultsDir: 'out/allure' }],
      [
        'monocart-reporter',
        {
          outputFile: 'out/monocart/index.html',
          logging: 'error',
          coverage: { reports: ['raw', 'json-summary', 'v8'] },
        },
      ],
      ['playwright-ctrf-json-reporter', { outputDir: 'out', outputFile: 'ctrf.json' }],
      ['json', { outputFile: 'out/results.json' }],
      ['github'],
    ],
  }),
  'app.js':
    'function add() {\n  return 1;\n}\nfunction remove() {\n  return 2;\n}\nfunction unused() {\n  return 3;\n}\n',
  'a.spec.ts': `import { addCoverageReport } from 'monocart-reporter'; ${spec(`
for (const name of ['add', 'remove']) test('calls ' + name, async ({ page }, info) => {
  await page.route('**/*', (route) => route.fulfill(route.request().url().endsWith('.js') ? { path: 'app.js' } : { contentType: 'text/html', body: '<script src="app.js"></script>' }));
  await page.coverage.startJSCoverage();
  await page.goto('http://localhost/');
  await test.step('the call', () => page.evaluate(name + '()'));
  await addCoverageReport(await page.coverage.stopJSCoverage(), info);
});`)}`,
  'b.spec.ts': spec(`
test('attaches', { tag: '@smoke', annotation: { type: 'issue', description: 'B-7' } }, async ({}, info) => {
  console.log('a line');
  await info.attach('file', { path: 'app.js' });
  await info.attach('text', { body: 'inline' });
});
test('is flaky', ({}, info) => expect(info.retry).toBe(1));
test('fails', () => test.step('the step', () => expect('a').toBe('b')));
test.skip('is skipped', () => {});
`),
};

const json = (project, name) => JSON.parse(project.read(name));
const sorted = (items) => items.map((item) => JSON.stringify(item)).sort();
const TIMES = ['start', 'stop', 'duration', 'startTime', 'workerIndex', 'parallelIndex'];

/** For each reporter: what it wrote, less times, random names and the choice of worker. */
const OUTPUTS = {
  allure(project) {
    const results = project.list('out/allure').filter((name) => name.endsWith('-result.json'));
    const content = (key, value) => (key === 'source' ? project.read(`out/allure/${value}`) : value);
    return sorted(
      results
        .map((name) => JSON.parse(project.read(`out/allure/${name}`), content))
        .map(({ labels, ...result }) =>
          without({ ...result, labels: labels.filter(({ name }) => name !== 'thread') }, [...TIMES, 'uuid']),
        ),
    );
  },
  monocart(project) {
    const { summary, rows } = json(project, 'out/monocart/index.json');
    return without({ summary, rows }, [...TIMES, 'id', 'errorId', 'timestamps', 'path', 'fileName', 'artifacts']);
  },
  coverage: (project) => json(project, 'out/monocart/coverage/coverage-summary.json').total,
  ctrf: (project) => without(json(project, 'out/ctrf.json').results, [...TIMES, 'path']),
  json: (project) => without(json(project, 'out/results.json'), [...TIMES, 'config', 'path']),
  github: (_, { stdout }) =>
    stripVTControlCharacters(stdout)
      .split('\n')
      .filter((line) => /^::(error|warning)/.test(line))
      .map((line) =>
        line.replace(/%0A[^%]*(test-results|merged-attachments).*?(?=%0A|$)/g, '').replace(/:: {2}\d\)/, '::'),
      )
      .sort(),
};

describe('published reporters', { tags: 'long' }, () => {
  const written = {};
  beforeAll(async () => {
    const project = new Project(FILES);
    const collect = (mode, result) => {
      written[mode] = Object.fromEntries(Object.entries(OUTPUTS).map(([name, read]) => [name, read(project, result)]));
      project.remove('out');
    };
    collect('plain', await project.playwright('test', 1));
    collect('local shards', await project.run('test --shards 2', 1));

    // Coverage is in no blob, so each job writes a Monocart report of its own, and Monocart merges those.
    for (const index of [1, 2]) {
      await project.run(`test --shard ${index}/2 --add-reporter monocart-reporter`, null);
      project.copy(project.path('out/monocart'), `jobs/${index}`).remove('out');
    }
    const merged = await project.run('merge-reports', 1);
    const cli = join(project.sandbox, 'node_modules/monocart-reporter/lib/cli.js');
    project.write({ 'mr.config.js': "module.exports = { coverage: { reports: ['json-summary'] } };" });
    checked(await project.spawn(process.execPath, [cli, 'merge', 'jobs/*/index.json', '-o', 'all/index.html']).done, 0);
    project.copy(project.path('all/coverage'), 'out/monocart/coverage');
    collect('jobs', merged);
  });

  test('the plain run has something of everything to compare', () => {
    const { allure, coverage, ctrf, github, monocart } = written.plain;
    expect([allure.length, github.length > 1, monocart.summary.tests.value]).toEqual([8, true, 6]);
    expect(coverage.functions).toMatchObject({ total: 3, covered: 2 });
    expect(ctrf.summary).toMatchObject({ tests: 6, failed: 1, skipped: 1 });
  });

  describe.each(['local shards', 'jobs'])('under %s', (mode) => {
    test.each(Object.keys(OUTPUTS))('%s is as under Playwright', (name) => {
      expect(written[mode][name]).toEqual(written.plain[name]);
    });
  });
});
