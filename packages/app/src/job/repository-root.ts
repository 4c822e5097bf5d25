// Finds the folder that the paths of configs are relative to, so that the configs of two packages never get the same
// path.

import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { packageRoot } from '@shardwright/playwright/install';
import { rootOf } from '@shardwright/system/git';
import { isInside } from '@shardwright/system/paths';

function workspaceAround(dir: string): string | undefined {
  const manifest = join(dir, 'package.json');
  const listsPackages = existsSync(manifest) && /"workspaces"\s*:/.test(readFileSync(manifest, 'utf8'));
  if (listsPackages || existsSync(join(dir, 'pnpm-workspace.yaml'))) return dir;
  return dirname(dir) === dir ? undefined : workspaceAround(dirname(dir));
}

/**
 * Returns the root of the git repository. Without git, as in many Docker images, it uses the workspace root, or else
 * the current folder if that contains the package, or else the package's own folder.
 */
export function repositoryRoot(configDir: string): string {
  const own = packageRoot(configDir);
  return rootOf(configDir) ?? workspaceAround(own) ?? (isInside(own, process.cwd()) ? process.cwd() : own);
}
