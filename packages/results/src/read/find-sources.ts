// Finds the zips and journals among the folders, files and globs that a merge is given.

import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { EARLIER_DIR } from '@shardwright/blob/blob-name';
import { JOURNAL_SUFFIX } from '@shardwright/blob/journal';
import { compareText } from '@shardwright/core/collections';
import { messageOf, usageError } from '@shardwright/core/errors';
import { displayPath } from '@shardwright/system/paths';

export interface Source {
  kind: 'zip' | 'journal';
  path: string;
  /** What messages call it. */
  name: string;
  bytes: number;
}

export interface Found {
  sources: Source[];
  otherFiles: string[];
  /** Places that may hold blobs and cannot be looked into. */
  unreadable: string[];
}

/** The inputs without the plain paths at which there is nothing. */
export const existingInputs = (inputs: readonly string[]): string[] =>
  inputs.filter((input) => existsSync(input) || /[*?{[]/.test(input));

export async function findSources(inputs: readonly string[]): Promise<Found> {
  const found: Found = { sources: [], otherFiles: [], unreadable: [] };
  const seen = new Set<string>();

  const visit = (path: string, named: boolean): void => {
    const name = displayPath(path);
    const lower = path.toLowerCase();
    try {
      const stats = statSync(path);
      const real = realpathSync(path);
      if (seen.has(real)) return;
      seen.add(real);
      if (stats.isDirectory() && lower.endsWith(JOURNAL_SUFFIX))
        found.sources.push({ kind: 'journal', path, name, bytes: 0 });
      else if (stats.isDirectory()) {
        const children = readdirSync(path).filter(
          (child) =>
            child !== EARLIER_DIR &&
            !/^(node_modules|\.git|\.gitkeep|\.gitignore|\.DS_Store|__MACOSX|\._.*)$/.test(child),
        );
        for (const child of children.sort(compareText)) visit(join(path, child), false);
      } else if (stats.isFile() && (named || lower.endsWith('.zip')))
        found.sources.push({ kind: 'zip', path, name, bytes: stats.size });
      else found.otherFiles.push(name);
    } catch (cause) {
      found.unreadable.push(`${name} cannot be read: ${messageOf(cause)}.`);
    }
  };

  for (const input of inputs) {
    // Several inputs may be a glob that the shell expanded, with other files among its matches. So only a lone input is
    // read as a zip whatever its extension.
    if (existsSync(input)) visit(resolve(input), inputs.length === 1);
    else for (const match of await expand(input)) visit(match, false);
  }
  return found;
}

async function expand(pattern: string): Promise<string[]> {
  const { glob, isDynamicPattern } = await import('tinyglobby');
  const posix = process.platform === 'win32' ? pattern.replaceAll('\\', '/') : pattern;
  const matches = isDynamicPattern(posix)
    ? await glob(posix, { absolute: true, onlyFiles: false, expandDirectories: false, caseSensitiveMatch: false })
    : [];
  if (matches.length > 0) return matches.map((match) => resolve(match)).sort(compareText);
  throw usageError(
    `No blobs to merge: there is nothing at ${resolve(pattern)}. Name the folder, zips or glob that hold the shards' blobs.`,
  );
}
