// Finds the project of each package whose blobs a merge has, so that its own quarantine and history apply to its tests.

import { existsSync } from 'node:fs';
import { dirname, extname, posix, resolve } from 'node:path';
import { slug } from '@shardwright/blob/blob-name';
import { unique } from '@shardwright/core/collections';
import { usageError } from '@shardwright/core/errors';
import type { Quarantine } from '@shardwright/core/quarantine/quarantine';
import type { Recording } from '@shardwright/core/records/results';
import type { Places } from '@shardwright/core/triage/next-steps';
import { configOf, configsOf, packageName } from '@shardwright/core/verdict/parts';
import { isInside, pathFrom } from '@shardwright/system/paths';
import { type HistoryUse, historyForMerge } from '../history/compare.ts';
import { remoteOf } from '../history/place.ts';
import { configPathOf } from '../job/job.ts';
import { repositoryRoot } from '../job/repository-root.ts';
import { openProject, type Project, readQuarantine } from '../project.ts';

export interface Package {
  /** Absent if the run has only one. */
  name?: string;
  project: Project;
  quarantine?: Quarantine;
  history?: HistoryUse;
  /** What the commands that we suggest need to find the project and the blobs. */
  places: Places;
}

/** `merging` is the package in which the merge runs. It also stands in for each that this checkout does not have. */
export async function openPackages(merging: Package, recordings: readonly Recording[]): Promise<Package[]> {
  const [only, ...others] = configsOf(recordings);
  const isMeant = merging.project.isNamed || only === configPathOf(merging.project);
  if (others.length === 0) return [isMeant ? merging : await openPackage(merging, only)];
  const packages: Package[] = [];
  for (const config of unique(recordings.map(configOf))) {
    const name = packageName(config);
    packages.push({ ...(await openPackage(merging, config, name)), name });
  }
  return packages;
}

async function openPackage(merging: Package, config: string | undefined, name?: string): Promise<Package> {
  const { location, given } = merging.project;
  const root = repositoryRoot(location.dir);
  const file = resolve(root, config ?? '');
  // The path comes from a blob, which may name any file.
  if (file === root || !isInside(file, root) || !existsSync(file)) return merging;
  const here = process.cwd();
  const history = name === undefined ? given.history : historyOfPackage(given.history, name);
  const project = await openProject({ ...given, history, config: file }, isInside(file, here) ? here : dirname(file));
  const { blobs, flags } = merging.places;
  const near = pathFrom(here, file);
  return {
    project,
    quarantine: await readQuarantine(project),
    history: await historyForMerge(project),
    places: {
      blobs,
      flags: [`--config=${packageName(near)}`, ...flags.filter((word) => !word.startsWith('--config='))],
      history: history === given.history ? merging.places.history : [`--history=${history}`],
    },
  };
}

/** Tests of two packages may have one id. A remote has a ref for each config, and so each gets a file of its own too. */
function historyOfPackage(place: string | undefined, name: string): string | undefined {
  if (place === undefined || remoteOf(place) !== undefined) return place;
  const extension = extname(place);
  return `${place.slice(0, place.length - extension.length)}.${slug(name)}${extension}`;
}

export const packageOf = (packages: readonly Package[], recording: Recording): Package | undefined =>
  packages.length === 1 ? packages[0] : packages.find(({ name }) => name === packageName(configOf(recording)));

/** For a command that works on one project, and may have been given the blobs of a whole workspace. */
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
