// What the repository says of the tests in a history: where they are, who owns them, and which are quarantined.

import { join } from 'node:path';
import { getOrCreate, groupBy } from '@shardwright/core/collections';
import type { PastTests } from '@shardwright/core/history/history';
import { CODEOWNERS_PATHS, ownersBy } from '@shardwright/core/owners';
import type { Surroundings } from '@shardwright/core/quarantine/list';
import { rootOf, trackedFiles } from '@shardwright/system/git';
import { pathFrom } from '@shardwright/system/paths';
import { readTextFile } from '@shardwright/system/text-file';
import { currentRevision } from '../job/checkout.ts';
import { type Project, readQuarantine } from '../project.ts';

/**
 * Guesses the config's `testDir`, to which a history's paths are relative, as the folder that holds the most of those
 * files. Loading the config could need secrets that a reader of the history lacks. The result is empty, or ends in a
 * slash.
 */
function testDirAmong(tracked: readonly string[], files: ReadonlySet<string>, configDir: string): string {
  const holders = tracked.flatMap((path) =>
    [0, ...[...path.matchAll(/\//g)].map(({ index }) => index + 1)]
      .filter((start) => files.has(path.slice(start)))
      .map((start) => path.slice(0, start)),
  );
  const scores = [...groupBy(holders, (dir) => dir)].map(([dir, { length }]) => ({
    dir,
    score: length + (dir.startsWith(configDir) ? 0.5 : 0),
  }));
  return scores.sort((a, b) => b.score - a.score)[0]?.dir ?? configDir;
}

/** Reads the CODEOWNERS file, and returns a function that gives the owners of a path in the repository. */
export function readOwners(root: string): (path: string) => string[] {
  const texts = CODEOWNERS_PATHS.map((path) => readTextFile(join(root, path), { orWindows1252: true }));
  const ownersOf = ownersBy(texts.find((text) => text !== undefined) ?? '');
  const known = new Map<string, string[]>();
  return (path) => getOrCreate(known, path, () => ownersOf(path));
}

export async function surroundingsOf(project: Project, tests: PastTests): Promise<Surroundings> {
  const { dir } = project.location;
  const root = rootOf(dir) ?? dir;
  const files = new Set([...tests.values()].map(({ file }) => file));
  const testDir = testDirAmong(await trackedFiles(root), files, `${pathFrom(root, dir)}/`.replace(/^\/$/, ''));
  const ownersOfPath = readOwners(root);
  return {
    base: (await currentRevision(project)).base,
    testDir: testDir.replace(/\/$/, ''),
    ownersOf: (file) => ownersOfPath(testDir + file),
    quarantine: (await readQuarantine(project))?.entries ?? [],
  };
}
