// A user's project: its configs, and where its blobs, history and quarantine are.

import { existsSync, lstatSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { EARLIER_DIR } from '@shardwright/blob/blob-name';
import type { Quarantine } from '@shardwright/core/records/quarantine';
import { type ConfigLocation, locateConfig, packageRoot } from '@shardwright/playwright/install';
import { dayAfter } from '@shardwright/store/day';
import type { Config } from './config/config.ts';
import { loadConfig } from './config/load-config.ts';
import { resolvePlace } from './history/place.ts';

export interface ProjectOptions {
  /** The Playwright config, or its folder. */
  config?: string;
  blobDir?: string;
  history?: string;
  baseBranch?: string;
  /** Lets the command push the history over HTTP, and comment on a pull request. */
  token?: string;
}

export interface Project {
  /** The options that the user gave, which also hold for the other packages of the workspace. */
  given: ProjectOptions;
  location: ConfigLocation;
  /** Whether the user named the Playwright config. */
  isNamed: boolean;
  /** Set if the folder has no Playwright config: the config of the package around it, which the user probably meant. */
  configAbove?: string;
  config: Config;
  hasApiTests: boolean;
  blobDir: string;
  /** The history that the user named: a file, or `git:` and a remote. Jobs plan by no other, because each machine would have a different one. */
  namedHistory?: string;
  /** The named history, or else the one that whole local runs keep. */
  localHistory?: string;
  quarantineFile: string;
}

const QUARANTINE_NAME = 'shardwright.quarantine.json';

/** The Shardwright config and the quarantine stand beside the Playwright config, or else in the folder `here`. */
export async function openProject(options: ProjectOptions, here: string = process.cwd()): Promise<Project> {
  const location = locateConfig(options.config);
  const config = await loadConfig([location.dir, here]);
  const hasApiTests = [config.api ?? []].flat().length > 0;
  const isNamed = options.config !== undefined;
  const history = options.history ?? config.history;
  const namedHistory = history ? resolvePlace('.', history) : undefined;
  const usualHistory =
    config.history === false ? undefined : join(packageRoot(location.dir), '.shardwright', 'history.json');
  const beside = join(location.dir, QUARANTINE_NAME);
  return {
    location,
    isNamed,
    configAbove: location.file || isNamed || hasApiTests ? undefined : locateConfig(packageRoot(location.dir)).file,
    config,
    hasApiTests,
    blobDir: resolve(options.blobDir ?? config.blobDir ?? 'blob-reports'),
    namedHistory,
    localHistory: namedHistory ?? usualHistory,
    quarantineFile: [beside, join(here, QUARANTINE_NAME)].find(existsSync) ?? beside,
    given: options,
  };
}

/** The history for a command that only reads one: the named one, or the one that local runs have left. */
export function historyToRead({ namedHistory, localHistory }: Project): string | undefined {
  return namedHistory ?? (localHistory !== undefined && existsSync(localHistory) ? localHistory : undefined);
}

/** The folders, zips and globs that a command was given, or else the blob folder. */
export const blobsIn = ({ blobDir }: Project, given: readonly string[]): readonly string[] =>
  given.length > 0 ? given : [blobDir];

/**
 * Like `blobsIn`, for a command that works on failures. It adds each folder's subfolder of earlier blobs, which keeps a
 * whole run's failures after a run of only a few tests.
 */
export const blobsToInspect = (project: Project, given: readonly string[]): readonly string[] =>
  blobsIn(project, given).flatMap((input) => [input, ...[join(input, EARLIER_DIR)].filter(existsSync)]);

/** False if a command in the current folder finds the project's config by itself. */
export function needsConfigFlag({ location }: Project): boolean {
  const usual = locateConfig(undefined);
  return usual.dir !== location.dir || usual.file !== location.file;
}

/** Reads the project's quarantine. Returns undefined if no test is quarantined. */
export async function readQuarantine({ quarantineFile, config }: Project): Promise<Quarantine | undefined> {
  if (!lstatSync(quarantineFile, { throwIfNoEntry: false })) return undefined;
  const { readQuarantineFile } = await import('@shardwright/store/quarantine-file');
  const entries = readQuarantineFile(quarantineFile)?.entries ?? [];
  return entries.length > 0 ? { entries, today: dayAfter(0), cap: config.quarantineCap } : undefined;
}
