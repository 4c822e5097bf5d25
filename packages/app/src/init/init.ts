// Sets a project up for CI.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { usageError } from '@shardwright/core/errors';
import { displayPath, pathFrom } from '@shardwright/system/paths';
import type { Controls } from '../controls.ts';
import { currentRevision } from '../job/checkout.ts';
import type { Project } from '../project.ts';
import { tryPlaywrightConfig } from '../suite/load.ts';
import {
  type Change,
  ignoreOutputs,
  mentions,
  shareHistory,
  WORKFLOWS,
  workflowsWith,
  writeReusableWorkflow,
  writeUnlessThere,
} from './files.ts';
import { checkName, githubWorkflow } from './github.ts';
import { gitlabPipeline } from './gitlab.ts';
import { describePipeline, type Pipeline } from './pipeline.ts';
import { inspectRepository, obstaclesIn, type Repository } from './repository.ts';

export type CiSystem = 'github' | 'gitlab';

export interface Initialised {
  /** What would keep the pipeline from working, each with its fix. */
  obstacles: string[];
  /** What is left for the user to do once the files are pushed. */
  steps: string[];
}

/** `onChange` hears of each file as it is written, so that the user knows of it even if the next one fails. */
export async function initProject(
  project: Project,
  system: CiSystem,
  controls: Controls,
  onChange: (change: Change) => void,
): Promise<Initialised> {
  const { location } = project;
  if (!location.file && !project.hasApiTests)
    throw usageError(
      `There is no Playwright config in ${location.dir}, so nothing was written. Run init beside the config, or name it with --config.`,
    );
  const repository = inspectRepository(location);
  const [caller] = system === 'github' ? workflowsWith(repository, /uses:.*\/shardwright\.yml/) : [];
  if (caller) {
    onChange(writeReusableWorkflow(repository));
    onChange({
      action: 'Kept',
      path: caller,
      detail: 'It calls that workflow. For a workflow of your own, delete both.',
    });
    onChange(ignoreOutputs(repository));
    return { obstacles: await obstaclesIn(repository, false), steps: [] };
  }

  const { configured, fault } = location.file ? await tryPlaywrightConfig(project, [], controls) : {};
  const pipeline = describePipeline(project, repository, (await currentRevision(project)).base, configured);
  const steps = (system === 'github' ? setUpGitHub : setUpGitLab)(repository, pipeline, onChange);
  onChange(shareHistory(project));
  onChange(ignoreOutputs(repository));
  const obstacles = await obstaclesIn(repository, (project.config.history ?? 'git:origin') === 'git:origin');
  if (fault)
    obstacles.push(
      `The Playwright config did not load, so the matrix has only chromium. Add any other browser. ${fault}`,
    );
  return { obstacles, steps };
}

const summaryOf = ({ browsers, shards, base, install }: Pipeline): string =>
  `It runs ${shards} shards of ${browsers.join(', ')} for each change to ${base}, and installs with: ${install.at(-1)}`;

const rivalStep = (path: string): string =>
  `Take "playwright test" out of ${displayPath(path)}, or the suite runs twice.`;
const PLAIN_PLAYWRIGHT = /\bplaywright test\b/;

function setUpGitHub(repository: Repository, pipeline: Pipeline, onChange: (change: Change) => void): string[] {
  const path = join(repository.root, WORKFLOWS, `shardwright-${pipeline.name || 'tests'}.yml`);
  onChange(writeUnlessThere(path, githubWorkflow(pipeline), summaryOf(pipeline)));
  const rivals = workflowsWith(repository, PLAIN_PLAYWRIGHT);
  return [`On GitHub, make "${checkName(pipeline)}" the required check.`, ...rivals.map(rivalStep)];
}

/** A repository has one pipeline on GitLab. If it has one already, our jobs go into a file for that to include. */
function setUpGitLab({ root }: Repository, pipeline: Pipeline, onChange: (change: Change) => void): string[] {
  const main = join(root, '.gitlab-ci.yml');
  const isOurs =
    !existsSync(main) || mentions(main, new RegExp(`^\\.playwright${pipeline.name && `-${pipeline.name}`}:`, 'm'));
  const path = isOurs ? main : join(root, '.gitlab', `shardwright-${pipeline.name || 'tests'}.yml`);
  onChange(writeUnlessThere(path, gitlabPipeline(pipeline), summaryOf(pipeline)));
  const file = pathFrom(root, path);
  return [
    ...(isOurs || mentions(main, new RegExp(file))
      ? []
      : [`Add "- local: ${file}" under "include:" in ${displayPath(main)}.`]),
    'On GitLab, add a protected variable SHARDWRIGHT_TOKEN for the environment "shardwright": an access token with write_repository. Without it, no history is recorded.',
    ...(mentions(main, PLAIN_PLAYWRIGHT) ? [rivalStep(main)] : []),
  ];
}
