// The files that `shardwright init` writes. None of these functions changes a line that is there already.

import { appendFileSync, lstatSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeError } from '@shardwright/core/errors';
import { writeTextAtomically } from '@shardwright/system/atomic-file';
import { readTextFile } from '@shardwright/system/text-file';
import type { Repository } from './repository.ts';

export interface Change {
  action: 'Wrote' | 'Added to' | 'Kept';
  path: string;
  detail: string;
}

const WORKFLOWS = '.github/workflows';
const REUSABLE = 'shardwright.yml';
const CALLER = 'shardwright-tests.yml';
const IGNORED = ['blob-reports', 'playwright-report', 'test-results'];

const exists = (path: string): boolean => lstatSync(path, { throwIfNoEntry: false }) !== undefined;

/** The workflows of the repository in which a line that is no comment matches `pattern`. */
export function workflowsWith({ root }: Repository, pattern: RegExp): string[] {
  const dir = join(root, WORKFLOWS);
  return (exists(dir) ? readdirSync(dir) : [])
    .filter((name) => /\.ya?ml$/.test(name) && name !== REUSABLE)
    .map((name) => join(dir, name))
    .filter((path) => pattern.test(readTextFile(path, { orWindows1252: true })?.replace(/^\s*#.*/gm, '') ?? ''));
}

export function writeReusableWorkflow({ root }: Repository): Change {
  const path = join(root, WORKFLOWS, REUSABLE);
  const text = readFileSync(new URL(REUSABLE, import.meta.url), 'utf8');
  if (!exists(path)) {
    writeTextAtomically(path, text);
    return { action: 'Wrote', path, detail: 'It plans the shards, runs a job for each, and merges them.' };
  }
  const isCurrent = readTextFile(path, { orWindows1252: true })?.replaceAll('\r\n', '\n') === text;
  const differs = "It differs from this version's. To replace it, delete it and run init again.";
  return { action: 'Kept', path, detail: isCurrent ? 'It is up to date.' : differs };
}

function callerText({ inputs }: Repository, base: string): string {
  const lines = Object.entries(inputs).flatMap(([name, value]) =>
    value === '.' ? [] : `      ${name}: ${JSON.stringify(value)}\n`,
  );
  return `name: Playwright tests

on:
  # Runs of this branch make the history that the failures of a pull request are compared with.
  push:
    branches: [${JSON.stringify(base)}]
  pull_request:

permissions:
  contents: read

jobs:
  playwright:
    uses: ./${WORKFLOWS}/${REUSABLE}
    with:
      shards: 4
${lines.join('')}`;
}

export function writeCaller(repository: Repository, base: string): Change {
  const [caller] = workflowsWith(repository, /uses:.*\/shardwright\.yml/);
  if (caller) return { action: 'Kept', path: caller, detail: `It calls ${REUSABLE} already.` };
  const path = join(repository.root, WORKFLOWS, CALLER);
  if (exists(path))
    return { action: 'Kept', path, detail: `It does not call ${REUSABLE}. Rename it, and run init again.` };
  writeTextAtomically(path, callerText(repository, base));
  const detail = `It calls that workflow for pull requests and pushes to ${base}, and installs with: ${repository.inputs.install}`;
  return { action: 'Wrote', path, detail };
}

export function ignoreOutputs({ packageDir }: Repository): Change {
  const path = join(packageDir, '.gitignore');
  const text = readTextFile(path, { orWindows1252: true });
  const present = text?.split(/\r?\n/).map((line) => line.trim().replace(/^(\*\*)?\/|\/\**$/g, ''));
  const missing = IGNORED.filter((name) => !present?.includes(name)).map((name) => `/${name}/`);
  if (missing.length === 0) return { action: 'Kept', path, detail: 'It ignores the reports already.' };
  const lines = [...(text && !text.endsWith('\n') ? [''] : []), ...missing, ''];
  try {
    appendFileSync(path, lines.join(text?.includes('\r\n') ? '\r\n' : '\n'));
  } catch (cause) {
    throw writeError('incomplete', path, cause);
  }
  return { action: text === undefined ? 'Wrote' : 'Added to', path, detail: `It now ignores ${missing.join(', ')}` };
}
