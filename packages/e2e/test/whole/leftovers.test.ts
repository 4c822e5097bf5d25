// A workspace that is used again holds the blobs of earlier builds. The rules are tested in `core`.

import { beforeAll, expect, test } from 'vitest';
import { Project, spec } from '../../support/project.ts';

const inBuild = (number, env) => ({
  env: { JENKINS_URL: 'http://127.0.0.1/', BUILD_TAG: `jenkins-shop-${number}`, ...env },
});

const project = new Project({ 'a.spec.ts': spec("test('a', () => expect(process.env.BREAK).toBeUndefined());") });

// Build 1 runs `eu`, which fails, and `us`. Build 2, at a new commit, runs only `eu`, which passes.
beforeAll(async () => {
  project.write({ '.gitignore': 'build-*\n' }).commit();
  await project.run('test --shard 1/1 --label eu --blob-dir build-1/eu', 1, inBuild(1, { BREAK: '1' }));
  await project.run('test --shard 1/1 --label us --blob-dir build-1/us', 0, inBuild(1));
  project.commit({ 'app.txt': 'mended' });
  await project.run('test --shard 1/1 --label eu --blob-dir build-2', 0, inBuild(2));
});

const merge = async (words, code, options) =>
  (await project.call(`merge-reports ${words} --reporter html,junit,markdown`, code, options)).output;

test('a label that only the earlier build ran is missing', async () => {
  expect(await merge('build-1/us build-2 --expect-labels eu,us', 3, inBuild(2))).toContain('Label "us" is missing');
});

test('a build that ran no test is incomplete, and names the build that the blobs are from', async () => {
  expect(await merge('build-1/us', 3, inBuild(2))).toMatch(/No blob is of this build.*jenkins-shop-1/);
  expect(project.html().outcomes).toEqual([]);
});

test("an earlier build's failure does not fail this one", async () => {
  expect(await merge('build-1 build-2', 0, inBuild(2))).toMatch(/The blobs of build jenkins-shop-1.*are left out/);
});

test('a merge with --run-id takes what it is given', async () => {
  await merge('build-1/us --run-id jenkins-shop-1', 0, inBuild(2));
});

test('a GitHub workflow that follows another takes its blobs, and a later run of the same one does not', async () => {
  const inRun = (GITHUB_RUN_ID, GITHUB_WORKFLOW, SHARDWRIGHT_COMMIT) => ({
    env: { GITHUB_ACTIONS: 'true', GITHUB_RUN_ID, GITHUB_WORKFLOW, SHARDWRIGHT_COMMIT },
  });
  await project.run('test --shard 1/1 --blob-dir build-7', 0, inRun('7', 'tests', 'one'));
  await merge('build-7', 0, inRun('8', 'report', 'other'));
  await merge('build-7', 3, inRun('8', 'tests', 'other'));
});

test('an incomplete merge prints the command that explains it', async () => {
  expect(await merge('build-2 --expect-labels us', 3)).toContain('npx shardwright merge-reports --explain build-2');
});

test('--explain says why a blob was left out', async () => {
  expect(await merge('build-1 build-2 --explain', 0, inBuild(2))).toMatch(
    /└ Left out\n {2}├ build-1\/eu\/\S+, because it is from build jenkins-shop-1, at commit \w{7}\n/,
  );
});
