// The place of a history as a user writes it: the path of a file, or `git:` and a remote.

import { resolve } from 'node:path';
import { usageError } from '@shardwright/core/errors';

/** Undefined for a file. A URL of git's own protocol starts with `git:` too, and may stand alone. */
export const remoteOf = (place: string): string | undefined =>
  place.startsWith('git://') ? place : /^git:(.*)/s.exec(place)?.[1];

/** Makes a path absolute, that of a remote too. */
export function resolvePlace(dir: string, place: string): string {
  const remote = remoteOf(place)?.trim();
  if (remote === undefined) return resolve(dir, place);
  if (remote === '') throw usageError('The history "git:" names no remote. Write git:origin, or git: and a URL.');
  return `git:${remote.startsWith('.') ? resolve(dir, remote) : remote}`;
}

/** The file that the page of trends is written to, unless the user names another. */
export const HISTORY_PAGE = 'shardwright-history.html';
