// Finds and constructs a user's reporters, by Playwright's rules.

import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import type { Reporter } from '@playwright/test/reporter';
import { reportersIn, type UserConfig } from '../adapt-config.ts';
import { isCustomReporter } from '../flags.ts';
import type { ChosenReporter, ReporterDescription, ReporterFlags } from '../protocol.ts';
import type { Internals } from './internals.ts';

export interface LoadedReporter {
  /** The reporter's name or path, as the user wrote it. */
  name: string;
  /** Absent for a reporter that comes with Playwright. */
  file?: string;
  instance: Reporter & { version?(): string };
}

type ReporterClass = new (options: object) => Reporter;

const resolveFrom = (dir: string, name: string): string => createRequire(resolve(dir, 'index.js')).resolve(name);

function resolveConfigured(name: string, configDir: string): string {
  return isCustomReporter(name) ? resolveFrom(configDir, name) : name;
}

function resolveNamed(name: string): string {
  if (!isCustomReporter(name)) return name;
  return existsSync(name) ? resolve(name) : resolveFrom(process.cwd(), name);
}

/** Resolves the values of `--reporter` or `--add-reporter` as Playwright would. */
export function describeNamed(names: readonly string[]): ReporterDescription[] {
  return names.map((name) => [resolveNamed(name)]);
}

/** What plain Playwright would have as `config.reporter`. */
export function describeAll(
  user: UserConfig,
  configDir: string,
  { names, added }: ReporterFlags,
): ReporterDescription[] {
  const configured = reportersIn(user)?.map(
    ([name, options]): ReporterDescription => [resolveConfigured(name, configDir), options],
  );
  const usual: ReporterDescription[] = [[process.env.CI ? 'dot' : 'list']];
  return [...(names ? describeNamed(names) : (configured ?? usual)), ...describeNamed(added)];
}

/** A reporter that is wanted only for its `preprocess` is not constructed unless it has one. */
export async function loadReporter(
  { name, index, outputFile, onlyPreprocess }: ChosenReporter,
  user: UserConfig,
  configDir: string,
  { requireOrImport, createBuiltIn }: Internals,
  mode: 'test' | 'merge',
): Promise<LoadedReporter | undefined> {
  const options = { ...(index !== undefined && reportersIn(user)?.[index]?.[1]), ...(outputFile && { outputFile }) };
  if (!isCustomReporter(name))
    return onlyPreprocess ? undefined : { name, instance: await createBuiltIn(name, options, configDir) };

  const file = index === undefined ? resolveNamed(name) : resolveConfigured(name, configDir);
  const exported = (await requireOrImport(file)) as { default?: unknown } | undefined;
  const found = typeof exported === 'object' && exported && 'default' in exported ? exported.default : exported;
  if (typeof found !== 'function') throw new Error(`${file}: file must export a single class.`);
  // A `preprocess` that is a class field is not on the prototype, so the source of the class is searched too.
  if (onlyPreprocess && !found.prototype?.preprocess && !/\bpreprocess\b/.test(String(found))) return undefined;
  return {
    name,
    file,
    instance: new (found as ReporterClass)({ configDir, _mode: mode, _commandHash: '', ...options }),
  };
}
