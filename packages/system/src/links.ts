// Finds symbolic links on the way to a file, through which a write would land somewhere else.

import { lstatSync } from 'node:fs';
import { dirname, isAbsolute, relative, sep } from 'node:path';

function contains(dir: string, path: string): boolean {
  const way = relative(dir, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

/** The file itself, or a folder above it, that is a link. The folders that hold `trustedDir` may be links. */
export function linkOnTheWay(path: string, trustedDir: string): string | undefined {
  if (contains(path, trustedDir) || dirname(path) === path) return undefined;
  return linkOnTheWay(dirname(path), trustedDir) ?? (isLink(path) ? path : undefined);
}

function isLink(path: string): boolean {
  try {
    return lstatSync(path).isSymbolicLink();
  } catch {
    return false;
  }
}
