// Environment variables as data.

import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { ancestorsOf } from './paths.ts';

export type Environment = Record<string, string | undefined>;

/**
 * Sets these variables in `process.env`, and removes each whose value is not a string. JSON turns undefined into null.
 */
export function applyEnv(env: Environment = {}): void {
  for (const [name, value] of Object.entries(env)) {
    if (typeof value === 'string') process.env[name] = value;
    else delete process.env[name];
  }
}

/** Reads a variable and removes it, so that no code of the user's and no process that we start has it. */
export function takeVariable(name: string): string | undefined {
  const value = process.env[name];
  delete process.env[name];
  return value || undefined;
}

/** Puts the programs of the installed packages on the path as `npx` does, so that a `webServer` can name a bare `vite`. */
export function addPackageProgramsToPath(from: string): void {
  const listed = process.env.PATH?.split(delimiter) ?? [];
  const missing = ancestorsOf(from)
    .map((dir) => join(dir, 'node_modules', '.bin'))
    .filter((dir) => !listed.includes(dir) && existsSync(dir));
  if (missing.length > 0) process.env.PATH = [...missing, ...listed].join(delimiter);
}
