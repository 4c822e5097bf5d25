// Counts failed tests against `maxFailures`, for the whole run and for single projects.

import { plural } from '../wording.ts';

export interface FailureLimits {
  /** For all projects without a limit of their own, together. 0 is no limit. */
  run: number;
  /** A project with a limit of its own counts against that alone. 0 is no limit. */
  projects: ReadonlyMap<string, number>;
}

export interface Exhausted {
  /** The projects that must start no further test. */
  projects: string[];
  reason: string;
}

export class FailureBudget {
  readonly #limits: FailureLimits;
  readonly #projects: readonly string[];

  constructor(limits: FailureLimits, projects: readonly string[]) {
    this.#limits = limits;
    this.#projects = projects;
  }

  /** The name of the count that a failure in this project adds to. Undefined if there is no limit to it. */
  accountOf(project: string): string | undefined {
    const { run, projects } = this.#limits;
    if ((projects.get(project) ?? run) === 0) return undefined;
    return projects.has(project) ? `project ${project}` : 'run';
  }

  /** Answers once for each limit: when `count`, that of the project's account, has just reached it. */
  exhaustedAt(project: string, count: number): Exhausted | undefined {
    const { run, projects } = this.#limits;
    if (count !== (projects.get(project) ?? run)) return undefined;
    const after = `stopped after ${plural(count, 'failure')} (maxFailures)`;
    if (projects.has(project)) return { projects: [project], reason: `project "${project}" ${after}` };
    return { projects: this.#projects.filter((name) => !projects.has(name)), reason: `the run ${after}` };
  }
}
