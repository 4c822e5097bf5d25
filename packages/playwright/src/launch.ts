// The command line and environment of one pass.

import { join } from 'node:path';
import type { Environment } from '@shardwright/system/environment';
import { bundled } from './bundled.ts';
import type { ConfigLocation, Playwright } from './install.ts';
import { type Adaptation, PASS_VARIABLE, type PassSettings } from './protocol.ts';
import { hasPreprocess } from './versions.ts';
import type { WrapperConfig } from './wrapper-config.ts';

/** A suite as the user asked for it. */
export interface Invocation {
  playwright: Playwright;
  config: ConfigLocation;
  /** Filters and flags for `playwright test`, without `--config`, `--reporter`, `--shard` and `--last-failed`. */
  args: string[];
}

export interface PassOptions {
  scratchDir: string;
  /** The run's folder of such folders. */
  runScratchDir: string;
  wrapper?: WrapperConfig;
  adaptation: Adaptation;
  hold?: boolean;
  /** Another pass keeps the time for this one. */
  untimed?: boolean;
  env: Environment;
}

export interface Launch {
  args: string[];
  env: Environment;
}

export const PRIVATE_LAST_RUN = 'last-run.json';

export function launchOf({ playwright, config, args }: Invocation, options: PassOptions): Launch {
  const { scratchDir, runScratchDir, wrapper, hold = false } = options;
  const adaptation = { ...options.adaptation };
  if (hold && !hasPreprocess(playwright.version)) adaptation.holdScript = bundled('hold');
  if (Object.keys(adaptation.projects ?? {}).length === 0) adaptation.projects = undefined;
  const adapted = Object.values(adaptation).some(Boolean);

  const settings: PassSettings = {
    scratchDir,
    coordinatorPid: process.pid,
    temporaryPaths: wrapper ? [wrapper.path, runScratchDir] : [runScratchDir],
    configFile: config.file,
    adaptation,
    hold,
    noDeps: args.includes('--no-deps'),
  };
  const ours = [
    `--config=${(adapted ? wrapper?.use() : config.file) ?? config.dir}`,
    `--reporter=${bundled('reporter')}`,
    // The tests of the run may all be API tests.
    ...(adaptation.apiProjects ? ['--pass-with-no-tests'] : []),
    ...(options.untimed ? ['--global-timeout=0'] : []),
  ];
  // What follows `--` belongs to the user's config.
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  return {
    args: ['--require', bundled('runner-preload'), playwright.cli, 'test', ...args.toSpliced(end, 0, ...ours)],
    env: {
      ...options.env,
      [PASS_VARIABLE]: JSON.stringify(settings),
      PLAYWRIGHT_LAST_RUN_OUTPUT_FILE: join(scratchDir, PRIVATE_LAST_RUN),
    },
  };
}
