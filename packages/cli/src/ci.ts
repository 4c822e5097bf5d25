// What CI systems say about the current job. docs/ci.md has the table.

import { usageError } from '@shardwright/core/errors';
import type { RunIdentity, ShardPosition } from '@shardwright/core/manifest';

type Env = Record<string, string | undefined>;
/** A variable's name, and the number at which it starts counting. */
type Counter = [variable: string, first: 0 | 1];

interface Provider {
  name: string;
  /** A variable that only this system sets. */
  marker: string;
  runId?: string;
  /** Variables that name the job's definition, which its parallel copies share. */
  stage?: string[];
  attempt?: Counter;
  index?: Counter;
  total?: string;
  /** How to get what the system does not provide. */
  advice: string;
}

const PROVIDERS: Provider[] = [
  {
    name: 'GitHub Actions',
    marker: 'GITHUB_ACTIONS',
    runId: 'GITHUB_RUN_ID',
    stage: ['GITHUB_JOB'],
    attempt: ['GITHUB_RUN_ATTEMPT', 1],
    advice:
      'Set SHARDWRIGHT_JOB_INDEX to strategy.job-index and SHARDWRIGHT_JOB_TOTAL to strategy.job-total, or pass --shard i/N from the matrix.',
  },
  {
    name: 'GitLab CI',
    marker: 'GITLAB_CI',
    runId: 'CI_PIPELINE_ID',
    stage: ['CI_JOB_GROUP_NAME'],
    attempt: ['CI_JOB_RETRY_COUNT', 0],
    index: ['CI_NODE_INDEX', 1],
    total: 'CI_NODE_TOTAL',
    advice: 'Give the job "parallel: N".',
  },
  {
    name: 'CircleCI',
    marker: 'CIRCLECI',
    // Unlike the workflow's id, this one stays the same when failed jobs are run again.
    runId: 'CIRCLE_WORKFLOW_WORKSPACE_ID',
    stage: ['CIRCLE_JOB'],
    index: ['CIRCLE_NODE_INDEX', 0],
    total: 'CIRCLE_NODE_TOTAL',
    advice: 'Give the job "parallelism: N".',
  },
  {
    name: 'Buildkite',
    marker: 'BUILDKITE',
    runId: 'BUILDKITE_BUILD_ID',
    stage: ['BUILDKITE_STEP_ID'],
    attempt: ['BUILDKITE_RETRY_COUNT', 0],
    index: ['BUILDKITE_PARALLEL_JOB', 0],
    total: 'BUILDKITE_PARALLEL_JOB_COUNT',
    advice: 'Give the step "parallelism: N".',
  },
  {
    name: 'Azure Pipelines',
    marker: 'TF_BUILD',
    runId: 'BUILD_BUILDID',
    stage: ['SYSTEM_STAGENAME', 'SYSTEM_PHASENAME'],
    attempt: ['SYSTEM_JOBATTEMPT', 1],
    index: ['SYSTEM_JOBPOSITIONINPHASE', 1],
    total: 'SYSTEM_TOTALJOBSINPHASE',
    advice: 'Give the job "strategy: parallel: N".',
  },
  {
    name: 'A Kubernetes Indexed Job',
    marker: 'JOB_COMPLETION_INDEX',
    index: ['JOB_COMPLETION_INDEX', 0],
    advice: "Pass the Job's completions as --shard auto/N, or as SHARDWRIGHT_JOB_TOTAL.",
  },
];

const providerIn = (env: Env): Provider | undefined => PROVIDERS.find(({ marker }) => env[marker]);

/** Counted from 1. */
function read(env: Env, counter: Counter | undefined): number | undefined {
  const value = counter && env[counter[0]]?.trim();
  if (!counter || !value) return undefined;
  if (!/^\d+$/.test(value) || Number(value) < counter[1])
    throw usageError(`${counter[0]} must be a whole number from ${counter[1]}, and is "${value}".`);
  return Number(value) + 1 - counter[1];
}

export function isCi(env: Env): boolean {
  return providerIn(env) !== undefined || !['', 'false', '0'].includes(env.CI ?? '');
}

export function runIdentity(env: Env, given: Partial<RunIdentity>): RunIdentity {
  const provider = providerIn(env);
  return {
    id: given.id ?? (env.SHARDWRIGHT_RUN_ID || (provider?.runId && env[provider.runId]) || undefined),
    attempt: given.attempt ?? read(env, ['SHARDWRIGHT_ATTEMPT', 1]) ?? read(env, provider?.attempt) ?? 1,
  };
}

/** A run id from the system is that of a whole pipeline, which may run one suite in several of its jobs. */
export function stageOf(env: Env, givenRunId: string | undefined): string | undefined {
  if (givenRunId !== undefined || env.SHARDWRIGHT_RUN_ID) return undefined;
  return (
    providerIn(env)
      ?.stage?.flatMap((name) => env[name] ?? [])
      .join('/') || undefined
  );
}

/** For `--shard auto`, and `--shard auto/N` with its total. */
export function shardFromCi(env: Env, givenTotal?: number): ShardPosition {
  const provider = providerIn(env);
  const index = read(env, ['SHARDWRIGHT_JOB_INDEX', 0]) ?? read(env, provider?.index);
  const total =
    givenTotal ??
    read(env, ['SHARDWRIGHT_JOB_TOTAL', 1]) ??
    read(env, provider?.total ? [provider.total, 1] : undefined);
  if (index !== undefined && total !== undefined) return { index, total };
  if (provider)
    throw usageError(
      `--shard auto: ${provider.name} does not say ${index === undefined ? 'which job this is' : 'how many jobs there are'}. ${provider.advice}`,
    );
  throw usageError(
    '--shard auto found no CI system that it knows. Pass --shard i/N, or set SHARDWRIGHT_JOB_INDEX (from 0) and SHARDWRIGHT_JOB_TOTAL.',
  );
}
