// One config for the merged run, and the place of its sources on this machine.

import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { JsonConfig } from '@shardwright/blob/events';
import { sumOf } from '@shardwright/core/collections';
import type { MergedRun } from '@shardwright/core/records/results';
import type { SpooledRecording } from '@shardwright/results/recording';

export function mergedConfig({ recordings }: MergedRun<SpooledRecording>): JsonConfig {
  const configs = recordings.map((recording) => recording.config);
  const actualWorkers = sumOf(configs, ({ metadata }) => Number(metadata.actualWorkers) || 0);
  const metadata = Object.assign({}, ...configs.map((config) => config.metadata), { actualWorkers });
  return Object.assign({}, ...configs, { metadata, shard: null, workers: sumOf(configs, (config) => config.workers) });
}

/** The folder on this machine that each package's spec files are relative to, by the package's name. */
export type RootDirs = ReadonlyMap<string | undefined, string>;

/**
 * Finds the suite's root folder on this machine, as blobs come from other checkouts and systems. It prefers the first
 * candidate that holds the first test's spec file.
 */
export function localRootDir({ recordings, tests }: MergedRun<SpooledRecording>, configDir: string): string {
  const recorded = recordings.map(({ config, pathSeparator }) => ({
    config,
    segments: config.rootDir.split(pathSeparator),
  }));
  // `configFile` is relative to the recorded root. If it starts with `../` n times, the last n folders of that root are
  // looked for under this machine's config folder.
  const transplanted = recorded.map(({ config, segments }) => {
    const depth = config.configFile?.match(/\.\.[\\/]/g)?.length ?? 0;
    return resolve(configDir, ...segments.slice(segments.length - depth));
  });
  const candidates = [...new Set([...transplanted, ...recorded.map(({ config }) => config.rootDir)])];
  return candidates.find((dir) => tests[0] && existsSync(join(dir, tests[0].file))) ?? candidates[0] ?? configDir;
}
