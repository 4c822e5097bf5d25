import { beforeAll, expect, test } from 'vitest';
import { validJunit } from '../../support/junit.ts';
import { Project } from '../../support/project.ts';
import { without } from '../../support/reports.ts';
import { RICH_SUITE } from '../../support/rich-suite.ts';

const project = new Project(RICH_SUITE);

beforeAll(async () => {
  // Playwright lists a file once for each shard that holds a part of it, so each shard here has whole files.
  for (const [shard, code] of [
    [1, 1],
    [2, 0],
  ]) {
    await project.playwright(`test --shard ${shard}/2 --reporter blob`, code, {
      env: { PLAYWRIGHT_BLOB_OUTPUT_FILE: `blobs/${shard}.zip` },
    });
  }
  // Its merge unpacks into the folder that it reads.
  project.copy(project.path('blobs'), 'their-blobs');
});

async function both(reporter, env) {
  const to = (name) => ({
    env: {
      ...env,
      PLAYWRIGHT_HTML_OUTPUT_DIR: name,
      PLAYWRIGHT_JUNIT_OUTPUT_FILE: `${name}.xml`,
      PLAYWRIGHT_JSON_OUTPUT_FILE: `${name}.json`,
    },
  });
  await Promise.all([
    project.playwright(`merge-reports their-blobs --reporter ${reporter}`, 0, to('theirs')),
    project.run(`merge-reports blobs --reporter ${reporter}`, 1, to('ours')),
  ]);
}

const anonymous = (text) => text.replace(/[^\s|"][^\n|"]*[\\/][0-9a-f]{40}\.\w+/g, 'attachment');

test.each([
  ['by default', {}],
  [
    'with options',
    {
      PLAYWRIGHT_HTML_TITLE: 'Nightly',
      PLAYWRIGHT_HTML_NO_SNIPPETS: '1',
      PLAYWRIGHT_HTML_NO_COPY_PROMPT: '1',
      PLAYWRIGHT_HTML_MERGE_FILES: '1',
      PLAYWRIGHT_HTML_ONLY_FAILURES: '1',
      PLAYWRIGHT_HTML_DO_NOT_INLINE_ASSETS: '1',
      PLAYWRIGHT_HTML_ATTACHMENTS_BASE_URL: 'https://example.com/',
    },
  ],
])("the HTML report has the data and the files of Playwright's %s", async (_, env) => {
  await both('html', env);
  const [ours, theirs] = ['ours', 'theirs'].map((dir) => without(project.html(dir).data, []));
  // Playwright names a project once for each shard that ran it.
  theirs['report.json'].projectNames = [...new Set(theirs['report.json'].projectNames)];
  expect(ours).toEqual(theirs);
  expect(project.tree('ours')).toEqual([...project.tree('theirs'), 'shards.html', 'triage.html'].sort());
});

test.each([
  ['by default', {}],
  [
    'with options',
    Object.fromEntries(
      [
        'STRIP_ANSI',
        'INCLUDE_PROJECT_IN_TEST_NAME',
        'INCLUDE_RETRIES',
        'OMIT_TAGS',
        'ADD_FILE_ATTRIBUTE',
        'SUITE_ID',
        'SUITE_NAME',
      ].map((name) => [`PLAYWRIGHT_JUNIT_${name}`, '1']),
    ),
  ],
  ['with only failures', { PLAYWRIGHT_JUNIT_ONLY_FAILURES: '1' }],
])("the JUnit report is Playwright's %s, but for when each suite ran", async (_, env) => {
  await both('junit', env);
  const [ours, theirs] = await Promise.all(
    ['ours.xml', 'theirs.xml'].map(async (file) =>
      without((await validJunit(project, file)).root, ['timestamp'], anonymous),
    ),
  );
  expect(ours).toEqual(theirs);
});

test("a reporter that Playwright runs for us sees what it would see in Playwright's own merge", async () => {
  await both('json', {});
  const [ours, theirs] = ['ours.json', 'theirs.json'].map((file) =>
    // As in a plain run, and unlike Playwright's merge, we give projects their ids and each worker its own index.
    without(JSON.parse(project.read(file)), ['config', 'projectId', 'parallelIndex'], anonymous),
  );
  expect(ours).toEqual(theirs);
});

test('a merged blob merges to the same report again, with us and with Playwright, whole or in parts', async () => {
  const report = async (input, code = 1) => {
    await project.run(`merge-reports ${input} --reporter html`, code);
    return project.html().data;
  };
  const toBlob = (input, file, code) =>
    project.run(`merge-reports ${input} --reporter blob`, code, { env: { PLAYWRIGHT_BLOB_OUTPUT_FILE: file } });
  const original = await report('blobs');
  await toBlob('blobs', 'merged/all.zip', 1);
  expect(await report('merged')).toEqual(original);

  await toBlob('blobs/1.zip', 'half.zip', 3);
  expect((await report('half.zip', 3))['report.json'].errors[0]).toContain('Shard 2/2 is missing');
  expect(await report('half.zip blobs/2.zip')).toEqual(original);

  await project.playwright('merge-reports merged --reporter html');
  const files = ({ 'report.json': _, ...own }) => without(own, []);
  expect(files(project.html().data)).toEqual(files(original));
});
