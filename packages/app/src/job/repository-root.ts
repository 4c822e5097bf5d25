// The folder from which the paths of configs count, so that two packages never pass for one.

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

/** A Docker image is often built without `.git`. Then it is the workspace, or the folder that the command names it from. */
export function repositoryRoot(configDir: string): string {
  const own = packageRoot(configDir);
  return rootOf(configDir) ?? workspaceAround(own) ?? (isInside(own, process.cwd()) ? process.cwd() : own);
}
