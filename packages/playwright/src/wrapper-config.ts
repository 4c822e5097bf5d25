// A config that loads the user's and adapts it. Playwright resolves every relative path against the folder of the config
// that it is given, so the wrapper's path is beside the user's config. That folder may be read-only, so no file is
// written there: the wrapper is a module that exists only in the processes that need it.

import fs from 'node:fs';
import Module, { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { adaptConfig, exportedConfig, type UserConfig } from './adapt-config.ts';
import type { Adaptation } from './protocol.ts';
import { internalsOf } from './reporters/internals.ts';

export const wrapperPathOf = (configFile: string): string => join(dirname(configFile), '.shardwright-config.cjs');

/** Makes `path` look like a file, until the function that this returns is called. */
function pretendToExist(path: string, like: string): () => void {
  const { existsSync, statSync } = fs;
  const real = (given: fs.PathLike): fs.PathLike => (given === path ? like : given);
  Object.assign(fs, {
    existsSync: (given: fs.PathLike) => existsSync(real(given)),
    statSync: (given: fs.PathLike, options?: fs.StatSyncOptions) => statSync(real(given), options),
  });
  return () => void Object.assign(fs, { existsSync, statSync });
}

/**
 * Makes the wrapper config loadable in this process. It must be called before Playwright loads, because some versions
 * then take a copy of the functions of `fs`.
 */
export function provideWrapper(configFile: string, adaptationOf: () => Adaptation, libDir: string): void {
  const path = wrapperPathOf(configFile);
  const stopPretending = pretendToExist(path, configFile);
  const load = async (): Promise<UserConfig> => {
    stopPretending();
    const exports = (await internalsOf(libDir).requireOrImport(configFile)) as UserConfig;
    return adaptConfig(await exportedConfig(exports), adaptationOf());
  };
  const wrapper = Object.assign(new Module(path), { filename: path, loaded: true });
  // Playwright awaits the module that it has loaded, and by then it is ready to compile the user's config.
  Object.defineProperty(wrapper, 'exports', { get: load });
  createRequire(path).cache[path] = wrapper;
  const loader = Module as unknown as { _resolveFilename(request: string, ...rest: unknown[]): string };
  const resolve = loader._resolveFilename;
  loader._resolveFilename = function (request, ...rest) {
    return request === path ? path : resolve.call(this, request, ...rest);
  };
}
