// What the uncommitted files of a checkout hold, so that two jobs can tell whether they ran the same code.

import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { lstat, readFile, readlink } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { digest } from '@shardwright/core/digest';
import type { Revision } from '@shardwright/core/records/manifest';
import { type GitStatus, readGitStatus, untrackedIn } from '@shardwright/system/git';
import { isInside } from '@shardwright/system/paths';

export interface Changes {
  /** Relative to the repository's root. */
  files: ReadonlySet<string>;
  /**
   * Returns digests of the uncommitted files, without `outputs`, which are further files and folders that runs write.
   */
  digests(outputs: readonly string[]): Pick<Revision, 'changes' | 'hasUnreadFiles' | 'edits' | 'specEdits'>;
}

interface Content {
  /** Equal for equal contents. */
  id: string;
  hasTests?: boolean;
  isUnread?: boolean;
}

/** What runs and installs leave behind, whether or not git is told to ignore it. */
const LEFT_BY_RUNS =
  /(^|\/)(node_modules\/|test-results\/|playwright-report\/|blob-reports?\/|\.shardwright[-/]|[^/]+\.journal\/|shardwright-history\.html$)/;
const SPEC_NAME = /\.(spec|test)\.[cm]?[jt]sx?$/;
const CODE_NAME = /\.[cm]?[jt]sx?$/;
/** A spec may have any name. It is known by its text, because jobs with other filters load other files. */
const DECLARES_TEST = /(?<![.\w])(?:test|it|setup|teardown)(?:\.\w+)*\((?:\s*['"`]|\w+,\s*(?:async|\(|\{))/;
/** Untracked files beyond these limits are known only by their size, unless they are specs. */
const MOST_FILES = 2000;
const MOST_FILE_BYTES = 50_000_000;

/** The files are read at once, before any test can change them. `configDir` is never taken for an output. */
export async function readChanges(
  { root, modified, untracked }: GitStatus,
  configDir: string,
  ours: readonly string[],
): Promise<Changes> {
  const isCode = (outputs: readonly string[]) => {
    const places = outputs.map((path) => resolve(path)).filter((path) => !isInside(configDir, path));
    return (file: string): boolean =>
      !LEFT_BY_RUNS.test(file) && !places.some((place) => isInside(join(root, file), place));
  };
  const listed = untracked.filter(isCode(ours));
  const inFolders = await untrackedIn(
    root,
    listed.filter((entry) => entry.endsWith('/')),
  );
  const files = [...modified, ...listed.filter((entry) => !entry.endsWith('/')), ...inFolders]
    .filter(isCode(ours))
    .sort();
  const contents = new Map<string, Content>();
  const tracked = new Set(modified);
  for (const file of files) {
    const isNeeded = tracked.has(file) || SPEC_NAME.test(file);
    const mostBytes = isNeeded ? Number.POSITIVE_INFINITY : contents.size < MOST_FILES ? MOST_FILE_BYTES : -1;
    contents.set(file, await contentOf(join(root, file), mostBytes).catch(() => ({ id: 'gone' })));
  }
  return {
    files: new Set(files),
    digests(outputs) {
      const code = files.filter(isCode(outputs));
      const digestOf = (some: readonly string[]): string | undefined =>
        some.length > 0 ? digest(some.map((file) => [file, contents.get(file)?.id])) : undefined;
      const edited = code.filter((file) => tracked.has(file));
      return {
        changes: digestOf(code),
        hasUnreadFiles: code.some((file) => contents.get(file)?.isUnread) || undefined,
        edits: digestOf(edited),
        specEdits: digestOf(code.filter((file) => SPEC_NAME.test(file) || contents.get(file)?.hasTests)),
      };
    },
  };
}

async function contentOf(path: string, mostBytes: number): Promise<Content> {
  const stats = await lstat(path);
  if (stats.isSymbolicLink()) return { id: await readlink(path) };
  // Git lists a submodule, or a repository within this one, as a whole.
  const inner = stats.isDirectory() ? await readGitStatus(path) : undefined;
  if (inner && resolve(inner.root) === resolve(path)) {
    const { changes, hasUnreadFiles } = (await readChanges(inner, path, [])).digests([]);
    return { id: `${inner.commit} ${changes}`, isUnread: hasUnreadFiles };
  }
  if (!stats.isFile()) return { id: 'no file' };
  if (stats.size > mostBytes) return { id: `${stats.size}`, isUnread: true };
  const hash = createHash('sha1');
  await pipeline(createReadStream(path), hash);
  const isCode = CODE_NAME.test(path) && stats.size <= MOST_FILE_BYTES;
  return { id: hash.digest('hex'), hasTests: isCode && DECLARES_TEST.test(await readFile(path, 'utf8')) };
}
