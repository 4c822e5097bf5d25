// Sets a project up for CI.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, usageError } from '@shardwright/core/errors';
import { findPlaywright, requirePlaywright } from '@shardwright/playwright/install';
import { hasRemote, whyGitDistrusts } from '@shardwright/system/git';
import { displayPath, pathFrom } from '@shardwright/system/paths';
import { packageCommand } from '@shardwright/system/shell';
import type { Controls } from '../controls.ts';
import { currentRevision } from '../job/checkout.ts';
import type { Project } from '../project.ts';
import { tryPlaywrightConfig } from '../suite/load.ts';
import { tryConfigOnCi } from './config-on-ci.ts';
import { editsFor, removalsOf } from './existing/advice.ts';
import { type CarriedOver, carryOver } from './existing/carry-over.ts';
import { type GitLabHost, inspectGitLab, OWN_PIPELINE } from './existing/gitlab.ts';
import { findSuiteJobs, rankOf, type SuiteJob } from './existing/suite-jobs.ts';
import { WORKFLOWS, workflowFilesIn } from './existing/workflows.ts';
import {
  type Change,
  ignoreOutputs,
  mentions,
  REUSABLE,
  shareHistory,
  writeReusableWorkflow,
  writeUnlessThere,
} from './files.ts';
import { checkName, githubWorkflow } from './github.ts';
import { gitlabPipeline } from './gitlab.ts';
import { describePipeline, type Pipeline } from './pipeline.ts';
import { inspectRepository, type Repository } from './repository.ts';
import { protectTarball } from './tarball.ts';

export type CiSystem = 'github' | 'gitlab';

export interface Initialised {
  /** Set if the new workflow is modelled on a job of the repository. */
  carried?: Pick<CarriedOver, 'source' | 'summary' | 'leftBehind'>;
  /** What the user must mend before the pipeline can work. */
  obstacles: string[];
  /** The command with which to try Shardwright on this machine. */
  trial: string;
  /** What is left for the user to do once the files are pushed. */
  steps: string[];
}

type OnChange = (change: Change) => void;
type SetUp = Pick<Initialised, 'carried' | 'obstacles' | 'steps'>;

/** `onChange` is called for each file as it is written, so that the user knows of it even if the next one fails. */
export async function initProject(
  project: Project,
  system: CiSystem,
  controls: Controls,
  onChange: OnChange,
): Promise<Initialised> {
  const { location, given, config } = project;
  if (!location.file && !project.hasApiTests)
    throw usageError(
      `There is no Playwright config in ${location.dir}, so nothing was written. Run init beside the config, or name it with --config.`,
    );
  const repository = inspectRepository(location);
  // A Playwright that is too old is refused before anything is written.
  if (findPlaywright(location)) requirePlaywright(location);
  const caller = system === 'github' ? findCaller(repository) : undefined;
  const { jobs, faults } =
    system === 'github' && !caller ? findSuiteJobs(repository, location) : { jobs: [], faults: [] };
  const model = jobs.filter(({ workflow }) => workflow === jobs[0]?.workflow && Number.isFinite(rankOf(workflow.data)));
  const carried = model.length > 0 ? carryOver(model, repository) : undefined;
  const here = location.file ? await tryPlaywrightConfig(project, [], controls) : {};
  const onCi = location.file ? await tryConfigOnCi(project, carried, controls) : {};
  // On CI a config may insist on secrets that this machine lacks.
  const { configured, fault } = onCi.fault ? here : onCi;
  const pipeline = describePipeline(project, repository, (await currentRevision(project)).base, configured, carried);

  let done: SetUp;
  if (caller) done = renewReusable(repository, caller, onChange);
  else if (system === 'github') done = setUpGitHub(repository, pipeline, jobs, carried, onChange);
  else done = setUpGitLab(repository, pipeline, onChange);
  if (!caller) onChange(shareHistory(project));
  onChange(ignoreOutputs(repository));

  const usesOrigin = !caller && (config.history ?? 'git:origin') === 'git:origin';
  const obstacles = [
    ...(await protectTarball(repository, onChange)),
    ...faults,
    ...done.obstacles,
    ...(await gitObstacles(repository, usesOrigin)),
  ];
  if (fault && !caller)
    obstacles.push(
      `The Playwright config did not load, so the matrix has only chromium. Add any other browser. ${fault}`,
    );
  // Tests that must run one at a time, as over one database, would collide in two shards on one machine.
  const shards = (here.declared ?? onCi.declared)?.workers === 1 || fault ? [] : ['--shards', '2'];
  const words = [
    'test',
    ...shards,
    ...(given.config === undefined ? [] : [`--config=${given.config}`]),
    ...pipeline.projects.map((name) => `--project=${name}`),
  ];
  const trial = [
    ...(carried?.test.before ?? []),
    [packageCommand('shardwright', words), ...(carried?.test.args ?? [])].join(' '),
  ].join(' && ');
  return { ...done, obstacles, trial };
}

async function gitObstacles({ root }: Repository, usesOrigin: boolean): Promise<string[]> {
  const distrust = await whyGitDistrusts(root);
  if (distrust) return [`Runs have no history while ${distrust}`];
  if (!usesOrigin || (await hasRemote(root, 'origin'))) return [];
  return [
    'The history is kept in the remote "origin", which this repository lacks. Until you add it, runs have no history.',
  ];
}

const summaryOf = ({ browsers, shards, base }: Pipeline): string =>
  `It runs ${shards} shards of ${browsers.join(', ')} for each change to ${base}.`;

/** A workflow that calls the reusable one. */
function findCaller({ root }: Repository): string | undefined {
  return workflowFilesIn(root).find(
    (file) => file !== join(root, WORKFLOWS, REUSABLE) && mentions(file, /uses:.*\/shardwright\.yml/),
  );
}

function renewReusable(repository: Repository, caller: string, onChange: OnChange): SetUp {
  onChange(writeReusableWorkflow(repository));
  onChange({
    action: 'Kept',
    path: caller,
    detail: 'It calls that workflow. For a workflow of your own, delete both.',
  });
  return { obstacles: [], steps: [] };
}

function setUpGitHub(
  repository: Repository,
  pipeline: Pipeline,
  jobs: readonly SuiteJob[],
  carried: CarriedOver | undefined,
  onChange: OnChange,
): SetUp {
  const path = join(repository.root, WORKFLOWS, `shardwright-${pipeline.name || 'tests'}.yml`);
  const change = writeUnlessThere(path, githubWorkflow(pipeline, carried), summaryOf(pipeline));
  onChange(change);
  const steps = [`On GitHub, make "${checkName(pipeline)}" the required check.`, ...removalsOf(jobs, carried)];
  // A workflow that the user has edited may no longer have what was carried over.
  if (!carried || change.isEdited) return { obstacles: [], steps };
  return { carried, obstacles: editsFor(carried, displayPath(path), repository, pipeline.node), steps };
}

/** A repository has one pipeline on GitLab. If it has one already, our jobs go into a file for that to include. */
function setUpGitLab({ root }: Repository, pipeline: Pipeline, onChange: OnChange): SetUp {
  const main = join(root, '.gitlab-ci.yml');
  const isOurs =
    !existsSync(main) || mentions(main, new RegExp(`^\\.playwright${pipeline.name && `-${pipeline.name}`}:`, 'm'));
  const path = isOurs ? main : join(root, '.gitlab', `shardwright-${pipeline.name || 'tests'}.yml`);
  onChange(
    writeUnlessThere(path, gitlabPipeline(pipeline, isOurs ? OWN_PIPELINE : hostOf(root, path)), summaryOf(pipeline)),
  );
  const file = pathFrom(root, path);
  const isIncluded = isOurs || mentions(main, new RegExp(file));
  return {
    obstacles: isIncluded ? [] : [`Add "- local: ${file}" under "include:" in ${displayPath(main)}.`],
    steps: [
      'On GitLab, add a protected variable SHARDWRIGHT_TOKEN for the environment "shardwright": an access token with write_repository. Without it, no history is recorded.',
      ...(mentions(main, /\bplaywright test\b/)
        ? [`Take "playwright test" out of ${displayPath(main)}, or the suite runs twice.`]
        : []),
    ],
  };
}

function hostOf(root: string, ours: string): GitLabHost {
  try {
    return inspectGitLab(root, ours);
  } catch (error) {
    throw usageError(`${messageOf(error)}. Nothing was written, because our jobs must fit its stages and rules.`);
  }
}
