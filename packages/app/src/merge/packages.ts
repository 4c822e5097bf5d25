// Finds the project of each package whose blobs a merge has, so that its own quarantine and history apply to its tests.

import { existsSync } from 'node:fs';
import { dirname, extname, posix, resolve } from 'node:path';
import { slug } from '@shardwright/blob/blob-name';
import { groupBy } from '@shardwright/core/collections';
import { usageError } from '@shardwright/core/errors';
import { joinQuarantines } from '@shardwright/core/quarantine/quarantine';
import type { Quarantine } from '@shardwright/core/records/quarantine';
import type { Recording } from '@shardwright/core/records/results';
import type { Places } from '@shardwright/core/triage/next-steps';
import { configOf, configsOf, packageName } from '@shardwright/core/verdict/parts';
import { locateConfig } from '@shardwright/playwright/install';
import { rootOf } from '@shardwright/system/git';
import { isInside, pathFrom } from '@shardwright/system/paths';
import { type HistoryUse, historyForMerge } from '../history/compare.ts';
import { remoteOf } from '../history/place.ts';
import { configPathOf } from '../job/job.ts';
import { repositoryRoot } from '../job/repository-root.ts';
import { openProject, type Project, readQuarantine } from '../project.ts';

export interface Package {
  /** The package's name. Absent if the run has only one package. */
  name?: string;
  project: Project;
  quarantine?: Quarantine;
  history?: HistoryUse;
  /** What the commands that we suggest need to find the project and the blobs. */
  places: Places;
}

/**
 * Returns a package for each config that the blobs have. `merging` is the package in which the merge runs, and it
 * stands in for any package that this checkout lacks.
 */
export async function openPackages(merging: Package, recordings: readonly Recording[]): Promise<Package[]> {
  const [only, ...others] = configsOf(recordings);
  const usesMergingProject = merging.project.isNamed || only === configPathOf(merging.project);
  if (others.length === 0)
    return [
      withCarriedQuarantine(
        usesMergingProject ? withJobsConfig(merging, only) : await openPackage(merging, only),
        only,
        recordings,
      ),
    ];
  const packages: Package[] = [];
  for (const [config, own] of groupBy(recordings, configOf)) {
    const name = packageName(config);
    packages.push({ ...withCarriedQuarantine(await openPackage(merging, config, name), config, own), name });
  }
  return packages;
}

/**
 * Makes the commands that we suggest name the config that the jobs ran under. The merge's own config may hold only
 * reporters, and so cannot run the tests.
 */
function withJobsConfig(merging: Package, config: string | undefined): Package {
  const file = findConfig(merging.project, config);
  if (!file || file === merging.project.location.file) return merging;
  return { ...merging, places: { ...merging.places, flags: flagsFor(file, merging.places) } };
}

function flagsFor(configFile: string, { flags }: Places): string[] {
  const others = flags.filter((word) => !word.startsWith('--config='));
  if (locateConfig(undefined).file === configFile) return others;
  return [`--config=${packageName(pathFrom(process.cwd(), configFile))}`, ...others];
}

/** The config's file in this checkout. Its path comes from a blob, which may name any file. */
function findConfig({ location }: Project, config: string | undefined): string | undefined {
  const root = repositoryRoot(location.dir);
  const file = resolve(root, config ?? '');
  return file !== root && isInside(file, root) && existsSync(file) ? file : undefined;
}

/**
 * Uses the quarantine entries that the blobs carry if the package is not checked out here and there is no quarantine
 * file.
 */
function withCarriedQuarantine(opened: Package, config: string | undefined, recordings: readonly Recording[]): Package {
  const { project } = opened;
  const isCheckedOut = config === '.' ? rootOf(project.location.dir) : findConfig(project, config);
  if (isCheckedOut || existsSync(project.quarantineFile)) return opened;
  return { ...opened, quarantine: joinQuarantines(recordings.flatMap(({ manifest }) => manifest?.quarantine ?? [])) };
}

async function openPackage(merging: Package, config: string | undefined, name?: string): Promise<Package> {
  const { given } = merging.project;
  const file = findConfig(merging.project, config);
  if (!file) return merging;
  const here = process.cwd();
  const history = name === undefined ? given.history : historyOfPackage(given.history, name);
  const project = await openProject({ ...given, history, config: file }, isInside(file, here) ? here : dirname(file));
  return {
    project,
    quarantine: await readQuarantine(project),
    history: await historyForMerge(project),
    places: {
      blobs: merging.places.blobs,
      flags: flagsFor(file, merging.places),
      history: history === given.history ? merging.places.history : [`--history=${history}`],
    },
  };
}

/**
 * Returns the place of one package's history. Tests of two packages may have the same id, so each package gets a file
 * of its own. A remote already has a ref for each config.
 */
function historyOfPackage(place: string | undefined, name: string): string | undefined {
  if (place === undefined || remoteOf(place) !== undefined) return place;
  const extension = extname(place);
  return `${place.slice(0, place.length - extension.length)}.${slug(name)}${extension}`;
}

export const packageOf = (packages: readonly Package[], recording: Recording): Package | undefined =>
  packages.length === 1 ? packages[0] : packages.find(({ name }) => name === packageName(configOf(recording)));

/**
 * Returns the recordings of this project's config, for a command that may have been given the blobs of a whole
 * workspace.
 */
export function recordingsOf<R extends Recording>(project: Project, recordings: R[]): R[] {
  const configs = configsOf(recordings);
  if (configs.length < 2) return recordings;
  const config = configPathOf(project);
  const dir = project.location.file ? posix.dirname(config) : config;
  const meant = configs.includes(config) ? [config] : configs.filter((other) => posix.dirname(other) === dir);
  if (meant.length === 0)
    throw usageError(`The blobs are of several configs. Name one with --config:\n  ${configs.join('\n  ')}`);
  return recordings.filter((recording) => meant.includes(configOf(recording) ?? ''));
}
