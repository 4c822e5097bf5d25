// What `shardwright init` needs to know about the repository: where its parts are, and how CI installs it.

import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { messageOf, usageError } from '@shardwright/core/errors';
import { type ConfigLocation, packageRoot } from '@shardwright/playwright/install';
import { readTextFile } from '@shardwright/system/text-file';

export interface Repository {
  root: string;
  /** The folder of the package that holds the Playwright config. */
  packageDir: string;
  /** The inputs of the reusable workflow that fit this repository. */
  inputs: Record<'install' | 'working-directory' | 'config', string>;
  /** What would keep that workflow from running, each with its fix. */
  obstacles: string[];
}

interface PackageJson {
  packageManager?: string;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
}

const MANAGERS = [
  { name: 'pnpm', lockfiles: ['pnpm-lock.yaml'], install: 'corepack enable && pnpm install --frozen-lockfile' },
  // Every version of Yarn takes this flag. From version 2 on, it stands for --immutable.
  { name: 'yarn', lockfiles: ['yarn.lock'], install: 'corepack enable && yarn install --frozen-lockfile' },
  { name: 'bun', lockfiles: ['bun.lock', 'bun.lockb'], install: 'npx --yes bun install --frozen-lockfile' },
  { name: 'npm', lockfiles: ['package-lock.json', 'npm-shrinkwrap.json'], install: 'npm ci' },
];

function ancestorsOf(dir: string): string[] {
  return dirname(dir) === dir ? [dir] : [dir, ...ancestorsOf(dirname(dir))];
}

function readPackageJson(dir: string): PackageJson {
  const path = join(dir, 'package.json');
  try {
    return JSON.parse(readTextFile(path) ?? '{}') ?? {};
  } catch (error) {
    throw usageError(`${path} is not JSON, so nothing was written. Correct it: ${messageOf(error)}`);
  }
}

/** `dirs` lead from the package up to the repository's root, because a workspace keeps its lockfile above its packages. */
function installCommand(dirs: readonly string[]): string {
  for (const dir of dirs) {
    const declared = String(readPackageJson(dir).packageManager).split('@')[0];
    const locked = MANAGERS.filter(({ lockfiles }) => lockfiles.some((file) => existsSync(join(dir, file))));
    const manager = locked.find(({ name }) => name === declared) ?? locked[0];
    if (manager) return manager.install;
  }
  return 'npm install';
}

function obstaclesIn(root: string, packageDir: string, dirs: readonly string[]): string[] {
  const { dependencies, devDependencies } = readPackageJson(packageDir);
  const [, source] = /^(?:file:|(?=[./]))(.+)/.exec({ ...dependencies, ...devDependencies }.shardwright ?? '') ?? [];
  const fromRoot = source && relative(root, resolve(packageDir, source));
  return [
    fromRoot &&
      (fromRoot.startsWith(`..${sep}`) || isAbsolute(fromRoot)) &&
      `Shardwright is installed from ${source}, which is outside this repository, so CI cannot install it. Copy that file into the repository, and install it from there.`,
    dirs.some((dir) => existsSync(join(dir, '.pnp.cjs'))) &&
      "The workflow needs a node_modules folder, which Yarn's Plug'n'Play does not make. Set nodeLinker: node-modules in .yarnrc.yml.",
  ].flatMap((obstacle) => obstacle || []);
}

export function inspectRepository(config: ConfigLocation): Repository {
  const packageDir = packageRoot(config.dir);
  const above = ancestorsOf(packageDir);
  const root = above.find((dir) => existsSync(join(dir, '.git'))) ?? packageDir;
  const dirs = above.slice(0, above.indexOf(root) + 1);
  const pathFrom = (dir: string, path: string): string => relative(dir, path).replaceAll(sep, '/') || '.';
  const hasUsualName = /[\\/]playwright\.config\.[cm]?[jt]s$/.test(config.file ?? '');
  return {
    root,
    packageDir,
    inputs: {
      install: installCommand(dirs),
      'working-directory': pathFrom(root, packageDir),
      config: pathFrom(packageDir, hasUsualName ? config.dir : (config.file ?? config.dir)),
    },
    obstacles: obstaclesIn(root, packageDir, dirs),
  };
}
