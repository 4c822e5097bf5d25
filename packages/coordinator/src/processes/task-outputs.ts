// What processes hand to the rest of the run beside results: variables, inline snapshot updates and request timings.

import { join } from 'node:path';
import { Endpoints } from '@shardwright/core/endpoints';
import { messageOf } from '@shardwright/core/errors';
import type { TestError } from '@shardwright/core/records/playwright-types';
import type { ProjectLinks } from '@shardwright/core/suite/suite';
import { readProducedEnv, readSnapshotUpdates, type SnapshotUpdate } from '@shardwright/playwright/worker/notes';
import type { Environment } from '@shardwright/system/environment';
import type { Settings } from '../planning/settings.ts';
import type { Launcher } from './launcher.ts';

export class TaskOutputs {
  readonly endpoints: Endpoints = new Endpoints();
  /** By project: the variables that its tests set. */
  readonly #variables = new Map<string, Environment>();
  readonly #snapshots: SnapshotUpdate[] = [];

  /** Reads what the workers of a process that has ended left in its folder. */
  collect(scratchDir: string, { withVariables }: { withVariables: boolean }): void {
    this.#snapshots.push(...readSnapshotUpdates(scratchDir));
    for (const [project, env] of withVariables ? readProducedEnv(scratchDir) : [])
      this.#variables.set(project, { ...this.#variables.get(project), ...env });
  }

  /**
   * The variables that project `name` inherits. As in Playwright, a project gets those that its setup projects set, and
   * a teardown project gets those of the projects that name it as their teardown.
   */
  inheritedBy(name: string, projects: readonly ProjectLinks[]): Environment {
    const sources = projects.flatMap((project) =>
      project.name === name ? project.dependencies : project.teardown === name ? [project.name] : [],
    );
    return Object.assign(
      {},
      ...sources.flatMap((source) => [this.inheritedBy(source, projects), this.#variables.get(source)]),
    );
  }

  /** Writes the inline snapshot updates of all processes together. Returns the error, if they cannot be written. */
  async writeSnapshots({ configured, outputDir, subfolder = '' }: Settings, launcher: Launcher): Promise<TestError[]> {
    if (this.#snapshots.length === 0 || !configured.updateSourceMethod) return [];
    try {
      const { applySnapshotUpdates } = await import('@shardwright/playwright/inline-snapshots');
      const text = applySnapshotUpdates(this.#snapshots, configured.updateSourceMethod, join(outputDir, subfolder));
      if (text) launcher.show({ type: 'output', stream: 'stderr', text: `\n${text}\n\n` });
      return [];
    } catch (error) {
      return [{ message: `Error: The inline snapshots were not updated. ${messageOf(error)}` }];
    }
  }
}
