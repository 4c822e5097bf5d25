// Paths as messages show them, and how they lie to each other.

import { dirname, isAbsolute, relative, sep } from 'node:path';

export function displayPath(path: string): string {
  const near = relative(process.cwd(), path) || '.';
  return near.startsWith('..') || isAbsolute(near) ? path : near;
}

/** A relative path with forward slashes, which is the same on every system. */
export const pathFrom = (dir: string, path: string): string => relative(dir, path).replaceAll(sep, '/');

/** Whether `path` is `dir` itself, or lies below it. */
export function isInside(path: string, dir: string): boolean {
  const way = pathFrom(dir, path);
  return way !== '..' && !way.startsWith('../') && !isAbsolute(way);
}

/** The folder itself, and each above it. */
export function ancestorsOf(dir: string): string[] {
  return dirname(dir) === dir ? [dir] : [dir, ...ancestorsOf(dirname(dir))];
}
