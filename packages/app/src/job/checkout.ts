// Which branch and commit are under test, and which branch they are compared with.
// Our own flag and variables come first, then the CI system, then git.

import { existsSync, readFileSync } from 'node:fs';
import { relative, sep } from 'node:path';
import type { Checkout } from '@shardwright/coordinator/request';
import { digest } from '@shardwright/core/digest';
import type { Revision } from '@shardwright/core/records/manifest';
import type { Environment } from '@shardwright/system/environment';
import { changedSince, readGitStatus } from '@shardwright/system/git';

/** For GitHub, GitLab, CircleCI, Buildkite and Azure. In a pull request, the first of a system's two variables is set. */
const VARIABLES = {
  branch:
    'GITHUB_HEAD_REF GITHUB_REF_NAME CI_MERGE_REQUEST_SOURCE_BRANCH_NAME CI_COMMIT_REF_NAME CIRCLE_BRANCH BUILDKITE_BRANCH SYSTEM_PULLREQUEST_SOURCEBRANCH BUILD_SOURCEBRANCH',
  commit: 'GITHUB_SHA CI_COMMIT_SHA CIRCLE_SHA1 BUILDKITE_COMMIT BUILD_SOURCEVERSION',
  target:
    'GITHUB_BASE_REF CI_MERGE_REQUEST_TARGET_BRANCH_NAME BUILDKITE_PULL_REQUEST_BASE_BRANCH SYSTEM_PULLREQUEST_TARGETBRANCH',
  defaultBranch: 'CI_DEFAULT_BRANCH BUILDKITE_PIPELINE_DEFAULT_BRANCH',
};

export const branchName = (text: string | undefined): string | undefined =>
  text?.trim().replace(/^(refs\/heads|(refs\/remotes\/)?origin)\//, '') || undefined;

function fromCi(env: Environment, what: keyof typeof VARIABLES): string | undefined {
  return VARIABLES[what]
    .split(' ')
    .map((name) => branchName(env[name]))
    .find(Boolean);
}

function defaultBranchOnGitHub({ GITHUB_EVENT_PATH: path }: Environment): string | undefined {
  try {
    return path ? branchName(JSON.parse(readFileSync(path, 'utf8')).repository.default_branch) : undefined;
  } catch {
    return undefined;
  }
}

/** The branch, commit and base from our own variables and flag. They also win over what blobs have recorded. */
export function givenRevision(env: Environment, baseFlag: string | undefined): Partial<Revision> {
  const [branch, commit, base] = [
    branchName(env.SHARDWRIGHT_BRANCH),
    env.SHARDWRIGHT_COMMIT?.trim(),
    branchName(baseFlag),
  ];
  return { ...(branch && { branch }), ...(commit && { commit, hasChanges: undefined }), ...(base && { base }) };
}

const digestOfFiles = (paths: readonly string[]): string =>
  digest(paths.toSorted().map((path) => (existsSync(path) ? readFileSync(path, 'utf8') : '')));

/** Edits to the files in `ignored` do not count as local changes. */
export async function readCheckout(
  dir: string,
  env: Environment,
  baseFlag: string | undefined,
  ignored: readonly string[],
): Promise<Checkout> {
  const status = await readGitStatus(dir);
  const { root = dir, modified = [], untracked = [] } = status ?? {};
  const [ciBranch, ciCommit, target] = [fromCi(env, 'branch'), fromCi(env, 'commit'), fromCi(env, 'target')];
  const given = givenRevision(env, baseFlag);
  const base =
    given.base ??
    target ??
    fromCi(env, 'defaultBranch') ??
    defaultBranchOnGitHub(env) ??
    status?.defaultBranch ??
    'main';
  // A pull request from a fork may come from a branch with the very name of the base.
  const branch = target && ciBranch === base ? `${ciBranch} (pull request)` : (ciBranch ?? status?.branch);
  const changed = new Set([...modified, ...(status ? await changedSince(root, base) : [])]);

  const inRepository = (path: string): string => relative(root, path).replaceAll(sep, '/');
  const isUntracked = (path: string): boolean =>
    untracked.some((entry) =>
      entry.endsWith('/') ? inRepository(path).startsWith(entry) : entry === inRepository(path),
    );
  const isEdited = modified.some((file) => !ignored.map(inRepository).includes(file));
  return {
    differsFromBase: (file) => changed.has(inRepository(file)) || isUntracked(file),
    // A CI job never has local changes: what it edits in its checkout, such as a lockfile, it edits in every run.
    revisionFor: (specFiles) => ({
      branch,
      commit: ciCommit ?? status?.commit,
      base,
      hasChanges: (!ciCommit && (isEdited || specFiles.some(isUntracked))) || undefined,
      specs: (given.commit ?? ciCommit ?? status?.commit) ? undefined : digestOfFiles(specFiles),
      ...given,
    }),
  };
}
