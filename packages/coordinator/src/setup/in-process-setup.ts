// The setup of a run with one shard. Its one Playwright process starts the web servers and runs the global setup
// itself, as in plain Playwright, and waits with the suite loaded while the plan is made.

import type { Suite } from '@shardwright/core/suite/suite';
import type { Journals } from '../journal/journals.ts';
import { settingByProject } from '../planning/prepare-suite.ts';
import { resolveSettings } from '../planning/settings.ts';
import type { Launcher } from '../processes/launcher.ts';
import type { RunRequest } from '../request.ts';
import { projectOverrides, type Setup, serverVariables } from './setup.ts';

export function inProcessSetup(request: RunRequest, launcher: Launcher, journals: Journals): Setup {
  const { work } = request.mode;
  const position = ('shard' in work && work.shard) || { index: 1, total: 1 };
  let suite: Suite | undefined;
  const setup: Setup = {
    sharesSetupProjects: false,
    load: async () => setup.settings && suite && { settings: setup.settings, suite, declared: launcher.declared },
    optionsFor: async () => ({
      adaptation: { projects: projectOverrides(request.suite, new Map()) },
      usesTerminal: true,
      env: { ...launcher.environment(position), ...(await serverVariables(request.suite)) },
    }),
    async direct(_, configured) {
      const isFirst = !setup.settings;
      setup.settings ??= resolveSettings(request, configured, launcher);
      await journals.openUnplanned(setup.settings);
      const { job, subfolder } = setup.settings;
      return {
        // A process that starts after a crash must not empty the folder that the first one wrote to.
        output: { subfolder, empties: isFirst },
        shard: job,
        ignoreMaxFailures: settingByProject(request.suite, 'maxFailures').size > 0 || request.quarantine !== undefined,
        env: launcher.variables(job ?? position),
      };
    },
    keepFirstSuite(loaded) {
      suite ??= loaded;
      return suite;
    },
    close: async () => ({ errors: [], isSuiteBroken: false }),
  };
  return setup;
}
