// The command line and environment of one process.

import { copyFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { isatty } from 'node:tty';
import type { Environment } from '@shardwright/system/environment';
import { bundled } from './bundled.ts';
import type { ConfigLocation, Playwright } from './install.ts';
import {
  type Adaptation,
  type ProcessSettings,
  type ReporterFlags,
  type ReporterLimits,
  SETTINGS_VARIABLE,
} from './protocol.ts';
import { workerListIn } from './worker/numbering.ts';
import { wrapperPathOf } from './wrapper-config.ts';

/** A suite as the user asked for it. */
export interface Invocation {
  hasNoRetries?: boolean;
  playwright: Playwright;
  config: ConfigLocation;
  /** Filters and flags for `playwright test`, without `--config`, `--reporter`, `--shard` and `--last-failed`. */
  args: string[];
  /** The command line after `test`, less the flags that only Shardwright has. */
  words: string[];
  reporterFlags: ReporterFlags;
  reporterLimits: ReporterLimits;
}

export interface LaunchOptions {
  scratchDir: string;
  /** The folder that holds the `scratchDir` of every process of the run. */
  runScratchDir: string;
  adaptation: Adaptation;
  hold?: boolean;
  isSpare?: boolean;
  /** A host has loaded the suite before this process, and enforces `globalTimeout`. */
  isHosted?: boolean;
  /** The process runs the global setup, which may want to ask the user something. */
  usesTerminal?: boolean;
  env: Environment;
}

export interface Launch {
  args: string[];
  env: Environment;
  /** Set for a process that stays in the user's terminal: which of its streams go there directly. */
  terminal?: { stdout: boolean; stderr: boolean };
}

/** With these, Playwright reads the config, starts nothing and loads no test. */
export const NO_TESTS: readonly string[] = ['^$', '--list', '--pass-with-no-tests'];
export const PRIVATE_LAST_RUN = 'last-run.json';

/**
 * Returns a path to our reporter that avoids the commas in folder names, because Playwright splits `--reporter` at
 * each.
 */
export function reporterPath(scratchDir: string): string {
  const path = bundled('reporter');
  const usable = [path, relative(process.cwd(), path)].find((spelling) => !spelling.includes(','));
  if (usable) return usable;
  const copy = join(scratchDir, 'reporter.cjs');
  copyFileSync(path, copy);
  return copy;
}

export function launchOf(invocation: Invocation, options: LaunchOptions): Launch {
  const { playwright, config, args, words, reporterFlags, reporterLimits } = invocation;
  const { scratchDir, runScratchDir, hold = false, isSpare = false } = options;
  const adaptation = { ...options.adaptation };
  if (hold) adaptation.holdScript = bundled('hold');
  if (Object.keys(adaptation.projects ?? {}).length === 0) adaptation.projects = undefined;
  // Playwright refuses --browser for a config that has projects.
  if (adaptation.apiProjects && args.some((arg) => arg.startsWith('--browser='))) adaptation.apiProjects = [];
  const isAdapted = Object.values(adaptation).some(Boolean);

  const settings: ProcessSettings = {
    scratchDir,
    coordinatorPid: process.pid,
    runScratchDir,
    configFile: config.file,
    adaptation,
    isAdapted,
    hasNoRetries: invocation.hasNoRetries ?? false,
    hold,
    isSpare,
    loadsQuietly: options.isHosted ?? false,
    noDeps: args.includes('--no-deps'),
    libDir: playwright.libDir,
    configDir: config.dir,
    words,
    reporterFlags,
    reporterLimits,
    workerList: workerListIn(runScratchDir),
  };
  const ours = [
    `--config=${(isAdapted && config.file ? wrapperPathOf(config.file) : config.file) ?? config.dir}`,
    `--reporter=${reporterPath(scratchDir)}`,
    // Playwright may find no tests, because the tests of the run may all be API tests.
    ...(adaptation.apiProjects ? ['--pass-with-no-tests'] : []),
    ...(options.isHosted ? ['--global-timeout=0'] : []),
  ];
  // What follows `--` belongs to the user's config.
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  const stdin = isatty(0);
  const stdout = isatty(1);
  const stderr = isatty(2);
  return {
    terminal: options.usesTerminal && (stdin || stdout || stderr) ? { stdout, stderr } : undefined,
    args: [bundled('runner-main'), playwright.cli, 'test', ...args.toSpliced(end, 0, ...ours)],
    env: {
      ...options.env,
      [SETTINGS_VARIABLE]: JSON.stringify(settings),
      PLAYWRIGHT_LAST_RUN_OUTPUT_FILE: join(scratchDir, PRIVATE_LAST_RUN),
    },
  };
}
