// Sets a project up for CI.

import { usageError } from '@shardwright/core/errors';
import { currentRevision } from '../job/checkout.ts';
import type { Project } from '../project.ts';
import { type Change, ignoreOutputs, workflowsWith, writeCaller, writeReusableWorkflow } from './files.ts';
import { inspectRepository } from './repository.ts';

export interface Initialised {
  /** What would keep the workflow from running, each with its fix. */
  obstacles: string[];
  /** A workflow that runs plain Playwright, and so would run the suite a second time. */
  rival?: string;
}

/** `onChange` hears of each file as it is written, so that the user knows of it even if the next one fails. */
export async function initProject(project: Project, onChange: (change: Change) => void): Promise<Initialised> {
  const { location } = project;
  if (!location.file && !project.hasApiTests)
    throw usageError(
      `There is no Playwright config in ${location.dir}, so nothing was written. Run init beside the config, or name it with --config.`,
    );
  const repository = inspectRepository(location);
  const { base } = await currentRevision(project);
  for (const write of [writeReusableWorkflow, writeCaller, ignoreOutputs]) onChange(write(repository, base));
  return { obstacles: repository.obstacles, rival: workflowsWith(repository, /\bplaywright test\b/)[0] };
}
