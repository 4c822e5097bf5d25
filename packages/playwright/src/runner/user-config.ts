// Reads the user's config as they wrote it, from the module cache where Playwright has just put it.

import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { exportedConfig, reportersIn, type UserConfig } from '../adapt-config.ts';
import type { Declared } from '../protocol.ts';

export async function loadedUserConfig(configFile: string | undefined): Promise<UserConfig> {
  if (!configFile) return {};
  const required = createRequire(configFile).cache[realpathSync(configFile)];
  return exportedConfig(required ? required.exports : await import(pathToFileURL(configFile).href));
}

/** A percentage depends on the machine, so it counts as not declared. */
const fixedCount = (workers: UserConfig['workers']): number | undefined =>
  typeof workers === 'number' ? workers : undefined;

export function declaredIn(config: UserConfig): Declared {
  return {
    reporters: reportersIn(config)?.map(([name, options]) => (options ? [name, plainOptions(options)] : [name])),
    isSharded: Boolean(config.shard),
    isolatesRetries: config.retryStrategy === 'isolated',
    workers: fixedCount(config.workers),
    projectWorkers: (config.projects ?? []).flatMap(({ name = '', workers }) => {
      const count = fixedCount(workers);
      return count ? [[name, count] as [string, number]] : [];
    }),
  };
}

/**
 * Keeps the string, number and boolean options, which are all that the reports we write ourselves need. Other reporters
 * run inside Playwright, and read their options from the config there.
 */
function plainOptions(options: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(options).filter(([, value]) => ['string', 'number', 'boolean'].includes(typeof value)),
  );
}

export function webServerCommands(config: UserConfig): string[] {
  return [config, ...(config.projects ?? [])]
    .flatMap(({ webServer }) => webServer ?? [])
    .flatMap(({ command }) => command || []);
}
