import { expect, test } from 'vitest';
import { runIdentity, shardFromCi } from '../src/job/ci.ts';

test.each([
  [
    'GitHub Actions',
    2,
    {
      GITHUB_ACTIONS: 'true',
      GITHUB_RUN_ID: '7',
      GITHUB_RUN_ATTEMPT: '2',
      SHARDWRIGHT_JOB_INDEX: '1',
      SHARDWRIGHT_JOB_TOTAL: '4',
    },
  ],
  [
    'GitLab',
    2,
    { GITLAB_CI: 'true', CI_PIPELINE_ID: '7', CI_JOB_RETRY_COUNT: '1', CI_NODE_INDEX: '2', CI_NODE_TOTAL: '4' },
  ],
  [
    'CircleCI',
    1,
    { CIRCLECI: 'true', CIRCLE_WORKFLOW_WORKSPACE_ID: '7', CIRCLE_NODE_INDEX: '1', CIRCLE_NODE_TOTAL: '4' },
  ],
  [
    'Buildkite',
    2,
    {
      BUILDKITE: 'true',
      BUILDKITE_BUILD_ID: '7',
      BUILDKITE_RETRY_COUNT: '1',
      BUILDKITE_PARALLEL_JOB: '1',
      BUILDKITE_PARALLEL_JOB_COUNT: '4',
    },
  ],
  [
    'Azure Pipelines',
    2,
    {
      TF_BUILD: 'True',
      BUILD_BUILDID: '7',
      SYSTEM_JOBATTEMPT: '2',
      SYSTEM_JOBPOSITIONINPHASE: '2',
      SYSTEM_TOTALJOBSINPHASE: '4',
    },
  ],
  ['Kubernetes', 1, { JOB_COMPLETION_INDEX: '1', SHARDWRIGHT_JOB_TOTAL: '4', SHARDWRIGHT_RUN_ID: '7' }],
])('the second of four jobs on %s knows its shard, run and attempt', (_, attempt, env) => {
  expect([shardFromCi(env), runIdentity(env, {})]).toEqual([
    { index: 2, total: 4 },
    { id: '7', attempt },
  ]);
});

test('where the system gives no total or no index, the error asks for it', () => {
  expect(() => shardFromCi({ JOB_COMPLETION_INDEX: '0' })).toThrow('--shard auto/N');
  expect(shardFromCi({ JOB_COMPLETION_INDEX: '0' }, 3)).toEqual({ index: 1, total: 3 });
  expect(() => shardFromCi({ GITHUB_ACTIONS: 'true' })).toThrow('strategy.job-index');
  expect(() => shardFromCi({ GITLAB_CI: 'true', CI_NODE_TOTAL: '1' })).toThrow('parallel: N');
});
