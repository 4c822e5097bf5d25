// Finds and loads `shardwright.config.{ts,mts,js,mjs}`.

import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, extname, join, resolve } from 'node:path';
import { messageOf, usageError } from '@shardwright/core/errors';
import { readTextFile } from '@shardwright/system/text-file';
import { resolvePlace } from '../history/place.ts';
import { type Config, defineConfig } from './config.ts';

const NAMES = ['ts', 'mts', 'js', 'mjs'].map((extension) => `shardwright.config.${extension}`);

/** The config in the first of these folders that has one. */
export const findConfig = (dirs: readonly string[]): string | undefined =>
  dirs.flatMap((dir) => NAMES.map((name) => join(dir, name))).find(existsSync);

/** Paths in the result are absolute. */
export async function loadConfig(dirs: readonly string[]): Promise<Config> {
  const file = findConfig(dirs);
  if (!file) return {};
  const { checkConfig } = await import('./config-schema.ts');
  // An import would first scan all of its source for exports, which takes longer than running it.
  const { createJiti }: typeof import('jiti') = createRequire(import.meta.url)('jiti');
  const source = readTextFile(file) ?? '';
  let exports: { default?: unknown } | undefined;
  try {
    // Evaluating the decoded text, and not the file, lets it be in any encoding that an editor saves.
    const jiti = createJiti(file, { interopDefault: false, virtualModules: { shardwright: { defineConfig } } });
    exports = (await jiti.evalModule(source, {
      filename: file,
      ext: extname(file),
      async: true,
      forceTranspile: true,
    })) as typeof exports;
  } catch (cause) {
    throw usageError(`${file} cannot be loaded: ${messageOf(cause).trim()}`, cause);
  }
  const config = checkConfig(exports && 'default' in exports ? exports.default : exports, file);
  const beside = (path: string): string => resolve(dirname(file), path);
  return {
    ...config,
    blobDir: config.blobDir && beside(config.blobDir),
    history: config.history && resolvePlace(dirname(file), config.history),
    api: [config.api ?? []].flat().map((project) => ({ ...project, testDir: beside(project.testDir) })),
  };
}
