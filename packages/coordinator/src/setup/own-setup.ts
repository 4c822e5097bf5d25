// The setup of a run with one shard. Its one Playwright process starts the web servers and runs the global setup
// itself, as in plain Playwright, and waits with the suite loaded while the plan is made.

import type { TaskLayout } from '@shardwright/core/run/layout';
import type { Suite } from '@shardwright/core/suite/suite';
import type { Configured, Directions } from '@shardwright/playwright/protocol';
import { type LoadedSuite, settingByProject } from '../planning/prepare-suite.ts';
import { resolveSettings, type Settings } from '../planning/settings.ts';
import type { Launcher, ProcessRole } from '../processes/launcher.ts';
import type { RunRequest } from '../request.ts';
import { projectOverrides, type Setup, type SetupEnd, serverVariables } from './setup.ts';

const WHOLE = { index: 1, total: 1 };

export class OwnSetup implements Setup {
  settings: Settings | undefined;
  readonly sharesSetupProjects = false;
  readonly #request: RunRequest;
  readonly #launcher: Launcher;
  readonly #onConfigured: (settings: Settings) => Promise<void>;
  #suite: Suite | undefined;

  constructor(request: RunRequest, launcher: Launcher, onConfigured: (settings: Settings) => Promise<void>) {
    this.#request = request;
    this.#launcher = launcher;
    this.#onConfigured = onConfigured;
  }

  async load(): Promise<LoadedSuite | undefined> {
    const [settings, suite] = [this.settings, this.#suite];
    return settings && suite && { settings, suite, declared: this.#launcher.declared };
  }

  async roleOf(): Promise<ProcessRole> {
    const { work } = this.#request.mode;
    const env = this.#launcher.environment(('shard' in work && work.shard) || WHOLE);
    return {
      adaptation: { projects: projectOverrides(this.#request, new Map()) },
      env: { ...env, ...(await serverVariables(this.#request)) },
    };
  }

  async direct(_: TaskLayout, configured: Configured): Promise<Directions> {
    const isFirst = !this.settings;
    this.settings ??= resolveSettings(this.#request, configured);
    const { job, subfolder } = this.settings;
    await this.#onConfigured(this.settings);
    const emptied = subfolder ? ({ kind: 'subfolder', subfolder } as const) : ({ kind: 'own' } as const);
    return {
      // A process that starts after a crash must not empty the folder that the first one wrote to.
      output: isFirst ? emptied : { kind: 'shared', subfolder },
      shard: job,
      ignoreMaxFailures: settingByProject(this.#request, 'maxFailures').size > 0,
      env: this.#launcher.variables(job ?? WHOLE),
    };
  }

  firstSuite(loaded: Suite): Suite {
    this.#suite ??= loaded;
    return this.#suite;
  }

  async close(): Promise<SetupEnd> {
    return { errors: [], isSuiteBroken: false };
  }
}
