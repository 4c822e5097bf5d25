// What CI systems say about the current job. docs/reference/ci.md has the table.

import { digest } from '@shardwright/core/digest';
import { usageError } from '@shardwright/core/errors';
import { MAX_SHARD_TOTAL } from '@shardwright/core/records/limits';
import type { JobOrigin, RunIdentity, ShardPosition } from '@shardwright/core/records/manifest';

type Env = Record<string, string | undefined>;
/** A variable's name, and the number at which it starts counting. */
type Counter = [variable: string, first: 0 | 1];

interface Provider {
  name: string;
  /** A variable that only this system sets. */
  marker: string;
  runId?: string;
  /** A variable that is the same for all runs of one workflow. */
  workflow?: string;
  /** Variables that name the job's definition, which its parallel copies share. */
  stage?: string[];
  /** A variable that names the step within the job. */
  step?: string;
  /** Variables that together differ for each execution of a step. */
  stepRun?: string[];
  attempt?: Counter;
  index?: Counter;
  total?: string;
  /** The advice to print where the system does not provide a variable that is needed. */
  advice: string;
}

const PROVIDERS: Provider[] = [
  {
    name: 'GitHub Actions',
    marker: 'GITHUB_ACTIONS',
    runId: 'GITHUB_RUN_ID',
    workflow: 'GITHUB_WORKFLOW',
    stage: ['GITHUB_JOB'],
    step: 'GITHUB_ACTION',
    // The path of the output file is new for each step that runs.
    stepRun: ['RUNNER_NAME', 'GITHUB_OUTPUT'],
    attempt: ['GITHUB_RUN_ATTEMPT', 1],
    advice:
      'Set SHARDWRIGHT_JOB_INDEX to strategy.job-index and SHARDWRIGHT_JOB_TOTAL to strategy.job-total, or pass --shard i/N from the matrix.',
  },
  {
    name: 'GitLab CI',
    marker: 'GITLAB_CI',
    runId: 'CI_PIPELINE_ID',
    workflow: 'CI_PROJECT_PATH',
    stage: ['CI_JOB_GROUP_NAME'],
    stepRun: ['CI_JOB_NAME'],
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
    workflow: 'CIRCLE_PROJECT_REPONAME',
    stage: ['CIRCLE_JOB'],
    index: ['CIRCLE_NODE_INDEX', 0],
    total: 'CIRCLE_NODE_TOTAL',
    advice: 'Give the job "parallelism: N".',
  },
  {
    name: 'Buildkite',
    marker: 'BUILDKITE',
    runId: 'BUILDKITE_BUILD_ID',
    workflow: 'BUILDKITE_PIPELINE_SLUG',
    stage: ['BUILDKITE_STEP_ID'],
    stepRun: ['BUILDKITE_JOB_ID'],
    attempt: ['BUILDKITE_RETRY_COUNT', 0],
    index: ['BUILDKITE_PARALLEL_JOB', 0],
    total: 'BUILDKITE_PARALLEL_JOB_COUNT',
    advice: 'Give the step "parallelism: N".',
  },
  {
    name: 'Azure Pipelines',
    marker: 'TF_BUILD',
    runId: 'BUILD_BUILDID',
    workflow: 'SYSTEM_DEFINITIONID',
    stage: ['SYSTEM_STAGENAME', 'SYSTEM_PHASENAME'],
    step: 'SYSTEM_TASKINSTANCENAME',
    stepRun: ['SYSTEM_JOBID'],
    attempt: ['SYSTEM_JOBATTEMPT', 1],
    index: ['SYSTEM_JOBPOSITIONINPHASE', 1],
    total: 'SYSTEM_TOTALJOBSINPHASE',
    advice: 'Give the job "strategy: parallel: N".',
  },
  {
    name: 'Jenkins',
    marker: 'JENKINS_URL',
    runId: 'BUILD_TAG',
    advice: 'Pass --shard i/N from an axis of the matrix.',
  },
  {
    name: 'A Kubernetes Indexed Job',
    marker: 'JOB_COMPLETION_INDEX',
    index: ['JOB_COMPLETION_INDEX', 0],
    advice: "Pass the Job's completions as --shard auto/N, or as SHARDWRIGHT_JOB_TOTAL.",
  },
];

const providerIn = (env: Env): Provider | undefined => PROVIDERS.find(({ marker }) => env[marker]);

/** The variable's value, converted to count from 1. */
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

/**
 * Returns the name of the CI job's definition, unless the user gave a run id. The CI system's run id covers a whole
 * pipeline, which may run one suite in several of its jobs.
 */
export function stageOf(env: Env, givenRunId: string | undefined): string | undefined {
  return givenRunId !== undefined || env.SHARDWRIGHT_RUN_ID ? undefined : joined(env, providerIn(env)?.stage);
}

function joined(env: Env, variables: readonly string[] = []): string | undefined {
  return variables.flatMap((name) => env[name] ?? []).join('/') || undefined;
}

/** The job's number among those of its matrix, from 1, and how many they are. */
function placeIn(env: Env): Partial<ShardPosition> {
  const provider = providerIn(env);
  return {
    index: read(env, ['SHARDWRIGHT_JOB_INDEX', 0]) ?? read(env, provider?.index),
    total: read(env, ['SHARDWRIGHT_JOB_TOTAL', 1]) ?? read(env, provider?.total ? [provider.total, 1] : undefined),
  };
}

/** Where in a CI pipeline the command runs. */
export function ciOrigin(env: Env, isAttemptGiven: boolean): JobOrigin {
  const provider = providerIn(env);
  const { index, total } = placeIn(env);
  const place = index !== undefined && total !== undefined ? { index, total } : undefined;
  if (place && (place.index > place.total || place.total > MAX_SHARD_TOTAL))
    throw usageError(
      `This is job ${place.index} of ${place.total}, by SHARDWRIGHT_JOB_INDEX and SHARDWRIGHT_JOB_TOTAL or the CI system. The index counts from 0, so it must be less than the total, which can be ${MAX_SHARD_TOTAL} at most.`,
    );
  const stepRun = joined(env, provider?.stepRun);
  const countsAttempts = read(env, provider?.attempt) !== undefined;
  return {
    pipeline: joined(env, provider?.runId ? [provider.runId] : []),
    workflow: joined(env, provider?.workflow ? [provider.workflow] : []),
    ciJob: joined(env, provider?.stage),
    step: joined(env, provider?.step ? [provider.step] : []),
    stepRun: stepRun && digest(stepRun, 8),
    place,
    attemptFrom: isAttemptGiven || env.SHARDWRIGHT_ATTEMPT ? 'user' : countsAttempts ? 'ci' : undefined,
    isOnCi: isCi(env) || undefined,
  };
}

/** Works out the shard for `--shard auto`. `givenTotal` is the N of `--shard auto/N`. */
export function shardFromCi(env: Env, givenTotal?: number): ShardPosition {
  const provider = providerIn(env);
  const place = placeIn(env);
  const index = place.index;
  const total = givenTotal ?? place.total;
  if (index !== undefined && total !== undefined) return { index, total };
  if (provider)
    throw usageError(
      `--shard auto: ${provider.name} does not say ${index === undefined ? 'which job this is' : 'how many jobs there are'}. ${provider.advice}`,
    );
  throw usageError(
    '--shard auto found no CI system that it knows. Pass --shard i/N, or set SHARDWRIGHT_JOB_INDEX (from 0) and SHARDWRIGHT_JOB_TOTAL.',
  );
}
