// What git knows of a folder. Where there is no git or no repository, it knows nothing, and that is no error.

import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { shellWord } from './shell.ts';

export interface GitStatus {
  root: string;
  /** Absent where HEAD is detached. */
  branch?: string;
  commit?: string;
  defaultBranch?: string;
  /**
   * Tracked files that differ from the commit. Here and in `untracked`, paths are relative to `root`, with forward
   * slashes.
   */
  modified: string[];
  /** Untracked files. A folder with no tracked file is listed in place of its contents, and ends in a slash. */
  untracked: string[];
}

const TIMEOUT_MS = 10_000;

function git(cwd: string, ...args: string[]): Promise<string | undefined> {
  // Without this variable, `git status` takes a lock that the user's own git commands would run into.
  const options = {
    cwd,
    env: { ...process.env, GIT_OPTIONAL_LOCKS: '0' },
    timeout: TIMEOUT_MS,
    maxBuffer: 2 ** 28,
    windowsHide: true,
  };
  return new Promise((resolve) =>
    execFile('git', args, options, (error, output) => resolve(error ? undefined : output)),
  );
}

/** The nearest folder with a `.git`, whether or not git can read it. */
export function rootOf(dir: string): string | undefined {
  if (existsSync(join(dir, '.git'))) return dir;
  return dirname(dir) === dir ? undefined : rootOf(dirname(dir));
}

/**
 * Returns a sentence with the remedy if git refuses the repository because another user owns it. That is common for the
 * checkout of a container job.
 */
export function whyGitDistrusts(dir: string): Promise<string | undefined> {
  const root = rootOf(dir);
  const why = `git distrusts this repository, because another user owns it. Before this command, run: git config --global --add safe.directory ${shellWord(root ?? '')}`;
  return new Promise((resolve) =>
    execFile(
      'git',
      ['rev-parse', '--git-dir'],
      { cwd: dir, timeout: TIMEOUT_MS, windowsHide: true },
      (_error, _output, stderr) => resolve(root && stderr.includes('safe.directory') ? why : undefined),
    ),
  );
}

export async function readGitStatus(dir: string): Promise<GitStatus | undefined> {
  const root = rootOf(dir);
  if (!root) return undefined;
  const [status, refs = ''] = await Promise.all([
    git(
      root,
      'status',
      '--porcelain=v2',
      '--branch',
      '--no-ahead-behind',
      '--no-renames',
      '--untracked-files=normal',
      '-z',
    ),
    git(
      root,
      'for-each-ref',
      '--format=%(refname) %(symref)',
      'refs/remotes/origin/HEAD',
      'refs/heads/main',
      'refs/heads/master',
    ),
  ]);
  if (status === undefined) return undefined;
  const all = (pattern: RegExp): string[] => status.split('\0').flatMap((entry) => pattern.exec(entry)?.[1] ?? []);
  return {
    root,
    branch: all(/^# branch\.head (?!\(detached\)$)(.+)/)[0],
    commit: all(/^# branch\.oid ([0-9a-f]+)$/)[0],
    defaultBranch: (/ refs\/remotes\/origin\/(.+)/.exec(refs) ?? /^refs\/heads\/(\w+)/.exec(refs))?.[1],
    modified: all(/^(?:1(?: \S+){7}|u(?: \S+){9}) (.+)/s),
    untracked: all(/^\? (.+)/s),
  };
}

/** What may name the base branch in a clone, the most exact first. `forkPoint` is the commit that a CI system names. */
const namesOfBase = (branch: string, forkPoint: string | undefined): string[] => [
  ...(forkPoint ? [forkPoint] : []),
  `refs/remotes/origin/${branch}`,
  `refs/heads/${branch}`,
];

/** The files that commits have changed since HEAD forked from `branch`, if the clone reaches back that far. */
export async function changedSince(root: string, branch: string, forkPoint?: string): Promise<string[] | undefined> {
  for (const name of namesOfBase(branch, forkPoint)) {
    const listed = await git(root, 'diff', '--name-only', '-z', `${name}...HEAD`, '--');
    if (listed !== undefined) return listed.split('\0').filter(Boolean);
  }
  return undefined;
}

/** The commit at which HEAD forked from `branch`, if the clone reaches back that far. */
export async function mergeBaseWith(root: string, branch: string, forkPoint?: string): Promise<string | undefined> {
  for (const name of namesOfBase(branch, forkPoint)) {
    const commit = await git(root, 'merge-base', name, 'HEAD');
    if (commit) return commit.trim();
  }
  return undefined;
}

/** The files in which the work tree differs from a commit, untracked ones too. Undefined if git fails. */
export async function differingFrom(root: string, commit: string): Promise<string[] | undefined> {
  const tracked = await git(root, 'diff', '--name-only', '--no-renames', '-z', commit, '--');
  const untracked = await git(root, 'ls-files', '--others', '--exclude-standard', '-z');
  return tracked === undefined || untracked === undefined
    ? undefined
    : (tracked + untracked).split('\0').filter(Boolean);
}

/** Returns a file's text at a commit, or undefined if the commit has no such file. */
export const textAt = (root: string, commit: string, path: string): Promise<string | undefined> =>
  git(root, 'cat-file', 'blob', `${commit}:${path}`);

/** True if git would leave this file out of a commit. */
export async function isIgnored(root: string, path: string): Promise<boolean> {
  return (await git(root, 'check-ignore', '--', path)) !== undefined;
}

/** The names of the local branches, and of those of `origin`. */
export async function branchesIn(dir: string): Promise<string[]> {
  const refs = await git(dir, 'for-each-ref', '--format=%(refname)', 'refs/heads', 'refs/remotes/origin');
  return refs?.match(/(?<=^refs\/(?:heads|remotes\/origin)\/)(?!HEAD$).+/gm) ?? [];
}

/** True if git would store or check out other bytes than the file has, because of its line ends or a filter. */
export async function isRewritten(root: string, path: string): Promise<boolean> {
  const listed = (await git(root, 'check-attr', '-z', 'text', 'eol', 'filter', '--', path))?.split('\0') ?? [];
  const [text, eol, filter] = [2, 5, 8].map((index) => listed[index] ?? 'unspecified');
  const isSet = (value?: string): boolean => value !== 'unspecified' && value !== 'unset';
  return text === 'set' || (text === 'unspecified' && isSet(eol)) || isSet(filter);
}

export async function isTracked(root: string, path: string): Promise<boolean> {
  return Boolean(await git(root, '--literal-pathspecs', 'ls-files', '--', path));
}

export async function hasRemote(root: string, name: string): Promise<boolean> {
  return (await git(root, 'remote', 'get-url', name)) !== undefined;
}

/** The untracked files inside these folders of `GitStatus.untracked`, less those that git ignores. */
export async function untrackedIn(root: string, folders: readonly string[]): Promise<string[]> {
  if (folders.length === 0) return [];
  const listed = await git(
    root,
    '--literal-pathspecs',
    'ls-files',
    '--others',
    '--exclude-standard',
    '-z',
    '--',
    ...folders,
  );
  return listed?.split('\0').filter(Boolean) ?? [...folders];
}

export const headOf = async (dir: string): Promise<string | undefined> =>
  (await git(dir, 'rev-parse', '--verify', '--quiet', 'HEAD'))?.trim();

/** Whether `commit` is one of the commits of `branch` on the remote, as far as this clone knows. */
export async function isOnRemoteBranch(root: string, commit: string, branch: string): Promise<boolean> {
  return (await git(root, 'merge-base', '--is-ancestor', commit, `refs/remotes/origin/${branch}`)) !== undefined;
}

/** When a commit was made. Undefined if the clone does not have it. */
export async function commitTimeOf(dir: string, commit: string): Promise<number | undefined> {
  const seconds = /^committer .* (\d+) \S+$/m.exec((await git(dir, 'cat-file', 'commit', commit)) ?? '')?.[1];
  return seconds === undefined ? undefined : Number(seconds) * 1000;
}

/** Returns the paths of the tracked files, relative to `root`. */
export async function trackedFiles(root: string): Promise<string[]> {
  return (await git(root, 'ls-files', '-z'))?.split('\0').filter(Boolean) ?? [];
}
