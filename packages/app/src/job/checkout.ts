// Which branch and commit are under test, and which branch they are compared with.
// Our own flag and variables come first. Then git says which commit it is, and the CI system which branch.

import { existsSync, readFileSync } from 'node:fs';
import type { Checkout } from '@shardwright/coordinator/request';
import { digest } from '@shardwright/core/digest';
import type { Origin } from '@shardwright/core/history/history';
import { originOf } from '@shardwright/core/history/record';
import type { Revision } from '@shardwright/core/records/manifest';
import type { Recording } from '@shardwright/core/records/results';
import { shortCommit } from '@shardwright/core/wording';
import type { Environment } from '@shardwright/system/environment';
import {
  changedSince,
  commitTimeOf,
  type GitStatus,
  headOf,
  isOnRemoteBranch,
  readGitStatus,
} from '@shardwright/system/git';
import { pathFrom } from '@shardwright/system/paths';
import type { Project } from '../project.ts';
import { readChanges } from './changes.ts';
import { branchName, type CiRevision, ciRevision } from './ci-revision.ts';

/** The branch, commit and base from our own variables and flag. They also win over what blobs have recorded. */
function givenRevision(env: Environment, baseFlag: string | undefined): Partial<Revision> {
  const branch = branchName(env.SHARDWRIGHT_BRANCH);
  const commit = env.SHARDWRIGHT_COMMIT?.trim();
  const base = branchName(baseFlag);
  return { ...(branch && { branch }), ...(commit && { commit, hasChanges: undefined }), ...(base && { base }) };
}

const digestOfFiles = (paths: readonly string[]): string =>
  digest(paths.toSorted().map((path) => (existsSync(path) ? readFileSync(path, 'utf8') : '')));

/** `inputs` are the blobs that the command reads. Like its outputs, they do not count as changes to the code. */
export async function readCheckout(project: Project, inputs: readonly string[] = []): Promise<Checkout> {
  const { env } = process;
  const { dir } = project.location;
  const status = await readGitStatus(dir);
  const root = status?.root ?? dir;
  const ci = ciRevision(env);
  const { commit: ciCommit, target, defaultBranch, forkPoint } = ci;
  const given = givenRevision(env, project.given.baseBranch);
  const base =
    given.base ?? target ?? branchName(project.config.baseBranch) ?? defaultBranch ?? status?.defaultBranch ?? 'main';
  const branch = await branchUnderTest(ci, base, status, given.commit);
  const ours = [project.blobDir, project.localHistory ?? [], project.quarantineFile, ...inputs].flat();
  const [committed, changes] = status
    ? await Promise.all([
        changedSince(root, base, base === target ? forkPoint : undefined),
        readChanges(status, dir, ours),
      ])
    : [];
  const changed = new Set([...(committed ?? []), ...(changes?.files ?? [])]);
  // Two checkouts that are given one commit may still be at different ones.
  const head = given.commit !== undefined && given.commit !== status?.commit ? status?.commit : undefined;
  return {
    warning:
      status && target && !committed
        ? `Changed tests cannot start first, because this checkout does not reach back to ${base}. On GitHub, give actions/checkout "fetch-depth: 2".`
        : undefined,
    differsFromBase: (file) => changed.has(pathFrom(root, file)),
    async editsNow(outputs) {
      const now = status && (await readGitStatus(dir));
      return now && (await readChanges({ ...now, untracked: [] }, dir, ours)).digests(outputs).edits;
    },
    revisionFor(specFiles, outputs = []) {
      const digests = changes?.digests(outputs) ?? {};
      const isEdited =
        digests.edits !== undefined || specFiles.some((file) => changes?.files.has(pathFrom(root, file)));
      return {
        branch,
        commit: status?.commit ?? ciCommit,
        base,
        // For the history, a CI job never has local changes: what it edits, such as a lockfile, it edits in every run.
        hasChanges: (!ciCommit && isEdited) || undefined,
        ...digests,
        ...(head && { changes: digest([head, digests.changes]) }),
        specs: status ? undefined : digestOfFiles(specFiles),
        ...given,
      };
    },
  };
}

/** A CI system may name the base as the branch although the checkout is not of it. Such a run gets another name. */
async function branchUnderTest(
  ci: CiRevision,
  base: string,
  status: GitStatus | undefined,
  givenCommit: string | undefined,
): Promise<string | undefined> {
  if (ci.branch !== base) return ci.branch ?? status?.branch;
  // A pull request from a fork may come from a branch with the very name of the base.
  if (ci.target) return `${base} (pull request)`;
  // A workflow that a comment starts runs on the base, and then checks out the pull request.
  if (!status?.commit || !ci.commit || [status.commit, givenCommit].includes(ci.commit)) return base;
  if (await isOnRemoteBranch(status.root, status.commit, base)) return base;
  return status.branch && status.branch !== base ? status.branch : `${base} (other checkout)`;
}

export async function currentCommit({ location }: Project): Promise<string | undefined> {
  const { env } = process;
  return givenRevision(env, undefined).commit ?? (await headOf(location.dir)) ?? ciRevision(env).commit;
}

/** When the commit under test was made. Jobs that are given one commit agree on it, whatever each has checked out. */
export async function commitTime({ location: { dir } }: Project): Promise<number | undefined> {
  const given = givenRevision(process.env, undefined).commit;
  if (given === undefined) return commitTimeOf(dir, 'HEAD');
  const announced = ciRevision(process.env).commit;
  return (await commitTimeOf(dir, given)) ?? (announced ? commitTimeOf(dir, announced) : undefined);
}

/** The branch and commit of this folder. */
export const currentRevision = async (project: Project): Promise<Revision> =>
  (await readCheckout(project)).revisionFor([]);

/**
 * Returns the origin of each blob. For a blob that records no revision, such as one of plain Playwright, that of this
 * checkout is used. The user's variables win over both.
 */
export async function originsOf(project: Project, recordings: readonly Recording[]): Promise<Origin[]> {
  const here = recordings.every(({ manifest }) => manifest?.revision) ? undefined : await currentRevision(project);
  const given = givenRevision(process.env, project.given.baseBranch);
  return recordings.map((recording) =>
    originOf(recording, { ...(recording.manifest?.revision ?? (here as Revision)), ...given }),
  );
}

/** Returns a warning if the blobs are of another commit than the one that is checked out. */
export async function otherCommitWarning(
  project: Project,
  recordings: readonly Recording[],
): Promise<string | undefined> {
  const { commit } = await currentRevision(project);
  const recorded = recordings
    .map(({ manifest }) => manifest?.revision?.commit)
    .find((other) => other && other !== commit);
  return (
    commit &&
    recorded &&
    `The blobs are of commit ${shortCommit(recorded)}, and this checkout is at ${shortCommit(commit)}.`
  );
}
