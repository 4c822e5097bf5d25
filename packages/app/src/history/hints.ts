// Catches a history or a base branch whose name is nearly right. Either would otherwise just look new and empty.

import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { usageError } from '@shardwright/core/errors';
import { didYouMean } from '@shardwright/core/suggest';
import { branchesIn, hasRemote } from '@shardwright/system/git';
import { displayPath } from '@shardwright/system/paths';
import { branchName } from '../job/ci-revision.ts';
import type { Project } from '../project.ts';
import { remoteOf } from './place.ts';

/** Throws for the name of a remote without `git:`, and returns a warning for each other name that may be mistyped. */
export async function checkNames({ location, namedHistory, given, config }: Project): Promise<string[]> {
  const warnings: string[] = [];
  if (namedHistory !== undefined && remoteOf(namedHistory) === undefined && !existsSync(namedHistory)) {
    const name = basename(namedHistory);
    if (!name.includes('.') && (await hasRemote(location.dir, name)))
      throw usageError(
        `The history "${name}" would be a file. Did you mean "git:${name}"? For a file, give it an extension, as in ${name}.json.`,
      );
    const dir = dirname(namedHistory);
    const hint = didYouMean(name, existsSync(dir) ? readdirSync(dir) : []);
    if (hint) warnings.push(`There is no history in ${displayPath(namedHistory)} yet.${hint}`);
  }
  // A clone on CI often has few branches, so only a name that is close to a known one gets a warning.
  const base = branchName(given.baseBranch ?? config.baseBranch);
  const branches = base === undefined ? [] : await branchesIn(location.dir);
  const hint = base === undefined || branches.includes(base) ? '' : didYouMean(base, branches);
  return hint ? [...warnings, `This clone has no branch "${base}" to compare with.${hint}`] : warnings;
}
