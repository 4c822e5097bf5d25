import { expect, test } from 'vitest';
import { checked, Project, spec } from '../../support/project.ts';

/** A limit on the size of files is a full disk that any user can make: the write itself fails, in mid-file. */
function withSmallDisk(project, kilobytes, args) {
  // The tests' own code cache is left out, because writing it would hit the limit first.
  return project.spawn(
    'bash',
    [
      '-c',
      `trap '' XFSZ; ulimit -f ${kilobytes}; exec "$@"`,
      'bash',
      process.execPath,
      project.cli,
      ...args.split(' '),
    ],
    { env: { NODE_OPTIONS: '' } },
  ).done;
}

test('a disk that fills under the journal stops the run, names the path and the cause, and keeps what finished', async () => {
  const project = new Project({
    'a.spec.ts': spec(`test('before', () => {});
      test('fills it', async ({}, info) => { await info.attach('big', { body: Buffer.alloc(400_000) }); await sleep(60_000); });`),
  });
  const { stdout } = checked(await withSmallDisk(project, 256, 'test --shard 1/1'), 3);
  expect(stdout).toMatch(/Cannot write .*pass-1.jsonl: the file is larger than this system allows/);
  await project.run('merge-reports --reporter html', 3);
  expect(project.html().outcomes).toEqual(['before: expected', 'fills it: unexpected']);
  await project.expectNothingLeft();
});

test('a disk that fills under the blob leaves no half zip, and a journal that can still be merged', async () => {
  const project = new Project({
    'a.spec.ts': spec(`import { randomBytes } from 'node:crypto';
      test('attaches', async ({}, info) => {
        for (const name of ['a.bin', 'b.bin']) {
          fs.writeFileSync(info.outputPath(name), randomBytes(200_000));
          await info.attach(name, { path: info.outputPath(name) });
        }
      });`),
  });
  const { stderr } = checked(await withSmallDisk(project, 256, 'test --shard 1/1'), 3);
  expect(stderr).toMatch(/Cannot write .*1-of-1.zip: the file is larger/);
  expect(project.list('blob-reports')).toEqual([expect.stringMatching(/\.journal$/)]);
  await project.run('merge-reports --reporter html');
  expect(project.list('playwright-report/data')).toHaveLength(2);
});

test.each(['--shards 2', '--shard 1/2'])(
  'a blob folder that cannot be made exits 2 with %s, before any test',
  async (flags) => {
    const project = new Project({ 'a.spec.ts': spec("test('works', () => note('ran'));"), taken: 'a file' });
    expect((await project.run(`test ${flags} --blob-dir taken/blobs`, 2)).stderr).toMatch(
      /Cannot write .*taken.blobs.*: a file stands where a folder is needed/,
    );
    expect(project.notes()).toEqual([]);
    await project.expectNothingLeft();
  },
);
