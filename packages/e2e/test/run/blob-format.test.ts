import { readFileSync } from 'node:fs';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { Project, spec } from '../../support/project.ts';
import { without } from '../../support/reports.ts';
import { RICH_SUITE } from '../../support/rich-suite.ts';

test('playwright merge-reports gives the same report from our blob as from its own', { tags: 'long' }, async () => {
  const project = new Project(RICH_SUITE);
  await project.playwright('test --reporter blob', 1);
  await project.run('test --reporter null', 1);
  const merged = async (dir) => {
    const env = { PLAYWRIGHT_HTML_OUTPUT_DIR: `html-of-${dir}` };
    const { stdout } = await project.playwright(`merge-reports ${dir} --reporter json,html`, 0, { env });
    const { data } = project.html(`html-of-${dir}`);
    const anonymous = (text) => text.replace(/[^"]*[\\/]resources[\\/][\w-]+/, 'resource');
    return without({ json: JSON.parse(stdout), data }, ['startTime', 'duration', 'argv', 'reporter'], anonymous);
  };
  const theirs = await merged('blob-report');
  expect(theirs.json.stats).toEqual({ expected: 6, unexpected: 4, flaky: 1, skipped: 2 });
  expect(await merged('blob-reports')).toEqual(theirs);
});

test('a blob compresses text, and stores traces, images and video as they are', async () => {
  const project = new Project({
    'a.spec.ts': spec(`test('attaches', async ({}, info) => {
      for (const name of ['a.zip', 'a.png', 'a.webm', 'a.txt']) {
        fs.writeFileSync(info.outputPath(name), 'x'.repeat(10000));
        await info.attach(name, { path: info.outputPath(name) });
      }
    });`),
  });
  await project.run('test --shard 1/1');
  const methods = {};
  unzipSync(readFileSync(project.blobs()[0]), {
    filter: ({ name, compression }) => {
      methods[name.replace(/^resources.*\./, '')] = compression === 0 ? 'stored' : 'deflated';
      return false;
    },
  });
  expect(methods).toEqual({
    zip: 'stored',
    png: 'stored',
    webm: 'stored',
    txt: 'deflated',
    'report.jsonl': 'deflated',
    'shardwright.ndjson': 'deflated',
  });
});
