// Finds the jobs of a repository's workflows that run the suite with plain Playwright.

import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { messageOf } from '@shardwright/core/errors';
import { type ConfigLocation, locateConfig } from '@shardwright/playwright/install';
import type { Repository } from '../repository.ts';
import { classifyArguments, type TestArguments } from './arguments.ts';
import { commandsIn, unquoted } from './shell.ts';
import { type TestCall, testCallsIn } from './test-call.ts';
import {
  fillIn,
  inputsOf,
  type Job,
  type PlacedStep,
  readYaml,
  rowsOf,
  type Step,
  stepsWithin,
  triggersOf,
  type Values,
  type Workflow,
  workflowFilesIn,
  type YamlFile,
} from './workflows.ts';

/** A step of a job. It has the job's default folder and shell written out. */
export interface JobStep extends PlacedStep {
  /** Its calls of `playwright test` for this suite. */
  calls: (TestCall & TestArguments)[];
}

/** A job as it runs in one row of its matrix. */
export interface JobRow {
  values: Values;
  job: Job;
  steps: JobStep[];
}

export interface SuiteJob {
  id: string;
  workflow: YamlFile<Workflow>;
  rows: [JobRow, ...JobRow[]];
}

const MOST_NESTED_ACTIONS = 5;
const GATING_TRIGGERS = ['pull_request', 'merge_group', 'workflow_call', 'push'];

/** How likely a workflow is to be the one that gates changes. 0 is the most likely. */
export function rankOf(workflow: Workflow): number {
  const rank = GATING_TRIGGERS.findIndex((trigger) => triggersOf(workflow).includes(trigger));
  return rank === -1 ? Number.POSITIVE_INFINITY : rank;
}

/** The jobs that gate changes come first. `faults` has a sentence for each workflow that could not be read. */
export function findSuiteJobs(
  repository: Repository,
  location: ConfigLocation,
): { jobs: SuiteJob[]; faults: string[] } {
  const faults: string[] = [];
  const jobs = workflowFilesIn(repository.root).flatMap((file) => {
    try {
      return suiteJobsIn(readYaml<Workflow>(repository.root, file), repository, location);
    } catch (error) {
      faults.push(`${file} could not be read, so nothing was carried over from it. ${messageOf(error)}`);
      return [];
    }
  });
  return { jobs: jobs.sort((a, b) => rankOf(a.workflow.data) - rankOf(b.workflow.data) || 0), faults };
}

function suiteJobsIn(workflow: YamlFile<Workflow>, repository: Repository, location: ConfigLocation): SuiteJob[] {
  const expand = ({ step, place }: PlacedStep, depth = 0): JobStep[] => {
    const inner =
      depth < MOST_NESTED_ACTIONS ? stepsWithin(repository.root, step).flatMap((one) => expand(one, depth + 1)) : [];
    // An action of the repository stays one step, unless the tests run inside it.
    if (inner.some(({ calls }) => calls.length > 0)) return inner;
    const dir = resolve(repository.root, step['working-directory'] ?? '');
    const calls = testCallsIn(scriptOf(step), dir, repository).map((call) => ({
      ...call,
      ...classifyArguments(call.args),
    }));
    return [{ step, place, calls: calls.filter((call) => !call.isChore && isForConfig(call, location)) }];
  };
  return Object.entries(workflow.data.jobs ?? {}).flatMap(([id, written]) => {
    const [first, ...rest] = rowsOf(written ?? {}).flatMap((values): JobRow[] => {
      const job = fillIn(written ?? {}, { matrix: values, inputs: inputsOf(workflow.data) });
      const defaults = { ...workflow.data.defaults?.run, ...job.defaults?.run };
      const steps = (job.steps ?? []).flatMap((step, index) =>
        expand({
          step: step.run === undefined ? step : { ...step, ...defaults, ...step },
          place: workflow.placeOf('jobs', id, 'steps', index),
        }),
      );
      return steps.some(({ calls }) => calls.length > 0) ? [{ values, job, steps }] : [];
    });
    return first ? { id, workflow, rows: [first, ...rest] as SuiteJob['rows'] } : [];
  });
}

/** Some actions run a command that they are given, as those do that retry it, or that run it in a Docker image. */
function scriptOf({ run, with: inputs }: Step): string {
  const script = String(run ?? inputs?.run ?? inputs?.command ?? inputs?.args ?? '');
  const [{ words: [program, flag, inner] = [] } = {}] = commandsIn(script);
  return /^(?:ba)?sh$/.test(program ?? '') && flag === '-c' && inner ? unquoted(inner) : script;
}

function isForConfig({ dir, config = '' }: TestCall & TestArguments, location: ConfigLocation): boolean {
  const path = resolve(dir, config);
  if (!existsSync(path)) return false;
  const named = locateConfig(path);
  return named.dir === location.dir && named.file === location.file;
}
