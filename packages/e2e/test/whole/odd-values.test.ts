// Whatever Playwright accepts from a test is read, in our blobs and in its own.

import { expect, test } from 'vitest';
import { eventsOf, jsonl, shard, zipOf } from '../../support/blobs.ts';
import { validJunit } from '../../support/junit.ts';
import { config, Project, spec } from '../../support/project.ts';

const FILES = {
  'playwright.config.ts': config('{ workers: 1, metadata: { deep: JSON.parse("[".repeat(300) + "]".repeat(300)) } }'),
  'a.spec.js': spec(`
    const nested = (depth, leaf) => (depth === 0 ? leaf : { next: nested(depth - 1, leaf) });
    test('timeout', () => test.setTimeout('45000'));
    test('no timeout', () => test.setTimeout(Infinity));
    test.describe(1, () => test(2, () => test.step(3, () => {}, { subtitle: 4 })));
    test('attaches', async ({}, info) => {
      await info.attach(5, { body: 'five' });
      info.attachments.push({ name: { a: 1 }, contentType: 'text/plain', body: Buffer.from('six') });
    });
    test('annotates', ({}, info) => { info.annotations.push({ type: 7, description: 8 }, { type: 'object', description: { a: [1] } }); });
    test('deep value', () => expect(nested(300, 1)).toEqual(nested(300, 2)));
    test('deep steps', () => { const step = (depth) => depth > 0 && test.step('level', () => step(depth - 1)); return step(300); });
    test('throws a number', () => { throw 9; });`),
};

test('numbers for text, text for numbers and deep values give the results that Playwright gives', async () => {
  const [theirs, ours] = [new Project(FILES), new Project(FILES)];
  await Promise.all([
    theirs.playwright('test --reporter blob', 1),
    ours.run('test --shards 2 --reporter html,json', 1),
  ]);
  await theirs.run('merge-reports blob-report', 1);
  const passing = ['1 › 2', 'annotates', 'attaches', 'deep steps', 'no timeout', 'timeout'];
  const outcomes = [
    ...passing.map((name) => `${name}: expected`),
    'deep value: unexpected',
    'throws a number: unexpected',
  ].sort();
  for (const project of [theirs, ours]) {
    const html = project.html();
    expect(html.outcomes).toEqual(outcomes);
    expect(html.test('attaches').results[0].attachments.map(({ name, body }) => `${name} ${body}`)).toEqual([
      '5 five',
      '{"a":1} six',
    ]);
    expect(html.test('annotates').annotations).toMatchObject([
      { type: '7', description: '8' },
      { description: '{"a":[1]}' },
    ]);
    expect(JSON.stringify(html.test('deep steps'))).toContain('level [cut by Shardwright]');
  }
  expect((await validJunit(theirs)).cases).toHaveLength(8);
});

test('a bad event costs that event: a note if it is output, and an incomplete run if it may be a result', async () => {
  const events = jsonl(eventsOf(shard(1, 1, 'a', 'b'))).split('\n');
  const merge = async (line, code) => {
    const project = new Project({
      'blob-reports/a.zip': zipOf({ 'report.jsonl': events.toSpliced(5, 0, line).join('\n') }),
    });
    const { stdout } = await project.run('merge-reports --reporter html', code);
    expect(project.html().outcomes).toEqual(['a: expected', 'b: expected']);
    return stdout;
  };
  expect(await merge('{"method":"onAttach","params":{"resultId":1}}', 0)).toMatch(
    /a\.zip, line 6 .*onAttach.*resultId/,
  );
  expect(await merge('{"method":"onError","par', 3)).toMatch(/a\.zip, line 6 .*not JSON/);
});

test('an inline attachment past the limit of a line is kept by us, and cut with a mark in Playwright’s blob', {
  tags: 'long',
}, async () => {
  const project = new Project({
    'a.spec.ts': spec("test('large', ({}, info) => info.attach('dump', { body: Buffer.alloc(100 * 2 ** 20) }));"),
  });
  await project.run('test --reporter html');
  expect(project.html().tests[0].results[0].attachments).toMatchObject([
    { name: 'dump', path: expect.stringMatching(/^data/) },
  ]);
  await project.playwright('test --reporter blob');
  await project.run('merge-reports blob-report --reporter html');
  expect(project.html().tests[0].results[0].attachments).toMatchObject([{ name: 'dump (cut)' }]);
});
