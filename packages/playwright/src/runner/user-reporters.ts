// The user's reporters in one process of a run: loading them, their `preprocess`, and the suite that they are shown.

import type { FullConfig, Suite } from '@playwright/test/reporter';
import { messageOf } from '@shardwright/core/errors';
import type { UserConfig } from '../adapt-config.ts';
import type { ChosenReporter, ProcessSettings } from '../protocol.ts';
import { type Internals, internalsOf } from '../reporters/internals.ts';
import { LiveReporters } from '../reporters/live.ts';
import { type LoadedReporter, loadReporter } from '../reporters/load.ts';
import { choosesTests, preprocess, type TestRun } from '../reporters/preprocess.ts';
import { ReporterSet } from '../reporters/reporter-set.ts';
import { copyTree, exchangeFiles } from '../reporters/tree.ts';
import { tell } from './channel.ts';

const notify = (message: string): void => tell({ type: 'notice', message });

export class UserReporters {
  /** Set from `configure` on, if any reporter is to hear the run. */
  live: LiveReporters | undefined;
  readonly #settings: ProcessSettings;
  readonly #choosers: LoadedReporter[] = [];
  #listeners: { reporters: ReporterSet; internals: Internals } | undefined;

  constructor(settings: ProcessSettings) {
    this.#settings = settings;
  }

  get chooseTests(): boolean {
    return this.#choosers.length > 0;
  }

  /** As in Playwright, a reporter that cannot be loaded ends the process before anything has started. */
  async load(chosen: readonly ChosenReporter[], user: UserConfig): Promise<void> {
    if (chosen.length === 0) return;
    const { libDir, configDir, reporterLimits } = this.#settings;
    const internals: Internals = internalsOf(libDir);
    const live: LoadedReporter[] = [];
    for (const wanted of chosen) {
      const reporter = await loadReporter(wanted, user, configDir, internals, 'test').catch((error) => {
        if (!wanted.onlyPreprocess) throw error;
        // This reporter is to run only at the merge, and may need a secret that only the merge has.
        notify(`The reporter ${wanted.name} could not be loaded here, so it chooses no tests. ${messageOf(error)}`);
      });
      if (reporter && choosesTests(reporter)) this.#choosers.push(reporter);
      if (reporter && !wanted.onlyPreprocess) live.push(reporter);
    }
    if (live.length > 0) this.#listeners = { reporters: new ReporterSet(live, reporterLimits, notify), internals };
  }

  configure(config: FullConfig): void {
    if (!this.#listeners) return;
    const { reporters, internals } = this.#listeners;
    this.live = new LiveReporters(reporters, config, internals);
    tell({ type: 'reporting', ownsTerminal: reporters.printsToStdio });
  }

  get ownTerminal(): boolean {
    return this.#listeners?.reporters.printsToStdio ?? false;
  }

  async preprocess(config: FullConfig, root: Suite, testRun: TestRun): Promise<void> {
    tell({ type: 'chose', choice: await preprocess(this.#choosers, config, root, testRun) });
  }

  /**
   * Gives the live reporters their copy of the suite. It must be called before any test is excluded or declined.
   * `projects` are the project suites of `root`, in the order in which reporters should see them.
   */
  showSuite(root: Suite, projects: readonly Suite[]): void {
    if (!this.live) return;
    const copy = copyTree(root);
    if (this.chooseTests) exchangeFiles(root, copy);
    const places = new Map(
      copy.suites.map((projectSuite, index) => [projectSuite, projects.indexOf(root.suites[index] as Suite)]),
    );
    copy.entries().sort((a, b) => (places.get(a as Suite) ?? 0) - (places.get(b as Suite) ?? 0));
    this.live.root = copy;
  }
}
