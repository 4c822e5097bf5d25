// The wiring of the comment on a pull request. Its rules are tested in-process, in packages/cli/test.

import { expect, test } from 'vitest';
import { FAILED, PASSED } from '../../support/exit-codes.ts';
import { onPullRequest, serveGitHub } from '../../support/github-server.ts';
import { Project, spec } from '../../support/project.ts';

test("a job's failure reaches the comment, which link-triage then makes lead to the uploaded page", async () => {
  const github = await serveGitHub();
  const project = new Project({ 'a.spec.ts': spec("test('pays', () => expect(1).toBe(2));") });
  const env = onPullRequest(project, github);
  await project.run('test --shard 1/1', FAILED);
  await project.run('merge-reports --reporter triage-html,github-comment', FAILED, { env });
  await project.run('link-triage test-results/triage.html https://github.example/artifacts/5', PASSED, { env });
  expect(github.comments[0].body).toMatch(/artifacts\/5>\)[\s\S]*`npx shardwright test a\.spec\.ts:2`/);
});
