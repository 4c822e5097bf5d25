// Counts failed tests against `maxFailures`, for the whole run and for single projects.

import { plural } from './wording.ts';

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
  /** By project; the run's own count is under `undefined`. */
  readonly #failures = new Map<string | undefined, number>();

  constructor(limits: FailureLimits, projects: readonly string[]) {
    this.#limits = limits;
    this.#projects = projects;
  }

  /** Records a test that failed for good. Answers once for each limit, with the failure that reaches it. */
  recordFailure(project: string): Exhausted | undefined {
    const { run, projects } = this.#limits;
    const account = projects.has(project) ? project : undefined;
    const count = (this.#failures.get(account) ?? 0) + 1;
    this.#failures.set(account, count);
    if (count !== (projects.get(project) ?? run)) return undefined;
    const after = `stopped after ${plural(count, 'failure')} (maxFailures)`;
    if (account !== undefined) return { projects: [project], reason: `project "${project}" ${after}` };
    return { projects: this.#projects.filter((name) => !projects.has(name)), reason: `the run ${after}` };
  }
}
