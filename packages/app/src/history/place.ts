// The place of a history as a user writes it: the path of a file, or `git:` and a remote.

import { resolve } from 'node:path';
import { usageError } from '@shardwright/core/errors';

/**
 * Returns the git remote that `place` names, or undefined for a file. A `git://` URL needs no further `git:` before it.
 */
export const remoteOf = (place: string): string | undefined =>
  place.startsWith('git://') ? place : /^git:(.*)/s.exec(place)?.[1];

/** Makes the path of a file absolute, and also that of a remote which is a relative path. */
export function resolvePlace(dir: string, place: string): string {
  const remote = remoteOf(place)?.trim();
  if (remote === undefined) return resolve(dir, place);
  if (remote === '') throw usageError('The history "git:" names no remote. Write git:origin, or git: and a URL.');
  return `git:${remote.startsWith('.') ? resolve(dir, remote) : remote}`;
}

/** The file that the page of trends is written to, unless the user names another. */
export const HISTORY_PAGE = 'shardwright-history.html';
