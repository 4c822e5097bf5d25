// The flags of `playwright test`, so that they can be told from filters and from typing errors.

import { execFileSync } from 'node:child_process';
import { findPlaywright } from './install.ts';

export type Arity = 'none' | 'one' | 'optional' | 'many';

export interface Flag {
  name: string;
  value?: string;
}

const withArity = (arity: Arity, names: string): [string, Arity][] =>
  names.split(' ').map((name) => [`--${name}`, arity]);

export const PLAYWRIGHT_FLAGS: ReadonlyMap<string, Arity> = new Map([
  ['-x', 'none'],
  ...withArity(
    'none',
    'fail-on-flaky-tests forbid-only fully-parallel headed ignore-snapshots last-failed list no-deps',
  ),
  ...withArity('none', 'pass-with-no-tests quiet ui'),
  ...withArity(
    'one',
    'add-reporter browser config global-timeout grep grep-invert last-failed-file max-failures output',
  ),
  ...withArity('one', 'repeat-each reporter retries run-agents test-list test-list-invert timeout trace tsconfig'),
  ...withArity('one', 'ui-host ui-port update-source-method workers'),
  ...withArity('optional', 'debug only-changed shuffle update-snapshots'),
  ...withArity('many', 'project'),
]);

export const SHORT_FLAGS: ReadonlyMap<string, string> = new Map([
  ['-c', '--config'],
  ['-g', '--grep'],
  ['-G', '--grep-invert'],
  ['-j', '--workers'],
  ['-u', '--update-snapshots'],
]);

/** Flags that decide which tests a run holds. */
export const SELECTING_FLAGS: readonly string[] = [
  '--browser',
  '--fully-parallel',
  '--grep',
  '--grep-invert',
  '--no-deps',
  '--only-changed',
  '--project',
  '--repeat-each',
  '--test-list',
  '--test-list-invert',
];

/** These flags start an interactive session, so the command is handed to plain Playwright. */
export const INTERACTIVE_FLAGS: readonly string[] = ['--ui', '--ui-host', '--ui-port', '--debug'];

/** Asks the installed Playwright, which may be newer than the table above. It takes a second, so ask only about an unknown flag. */
export function installedArity(flag: string): Arity | undefined {
  const playwright = findPlaywright({ dir: process.cwd() });
  const help = playwright
    ? execFileSync(process.execPath, [playwright.cli, 'test', '--help'], { encoding: 'utf8' })
    : '';
  const [, name, value = ''] =
    [...help.matchAll(/^ {2}(?:-\w, )?(--[\w-]+)(?: ([<[]\S+))?/gm)].find((match) => match[1] === flag) ?? [];
  if (!name) return undefined;
  return value.includes('...') ? 'many' : value.startsWith('<') ? 'one' : value ? 'optional' : 'none';
}

export const BUILT_IN_REPORTERS: readonly string[] =
  'blob coverage dot failures github html json junit line list null perfetto'.split(' ');

/** The reports that only Shardwright writes. */
export const OWN_REPORTERS: readonly string[] = ['markdown', 'triage', 'triage-html', 'github-comment'];

/** True for a reporter that is neither Playwright's nor ours. */
export const isCustomReporter = (name: string): boolean =>
  !BUILT_IN_REPORTERS.includes(name) && !OWN_REPORTERS.includes(name);

/** The built-in reporters that show a run and its failures in the terminal. */
export const TERMINAL_REPORTERS: readonly string[] = ['list', 'line', 'dot', 'failures'];

/** Under these flags a test may pass that would fail without them. */
export const LENIENT_FLAGS: readonly string[] = [
  '--ignore-snapshots',
  '--update-snapshots',
  '--no-deps',
  '--timeout',
  '--tsconfig',
];

/** These flags change how a test runs, so a command that runs it again must have them too. */
export const RUN_FLAGS: readonly string[] = [
  ...LENIENT_FLAGS,
  '--browser',
  '--headed',
  '--repeat-each',
  '--retries',
  '--trace',
];

export function toFlag(word: string): Flag {
  const [, name = word, value] = /^(.*?)=(.*)$/s.exec(word) ?? [];
  return { name, value };
}

export const toWord = ({ name, value }: Flag): string => (value === undefined ? name : `${name}=${value}`);

export const has = (flags: readonly Flag[], ...names: string[]): boolean =>
  flags.some(({ name }) => names.includes(name));

/** When a flag is given several times, its last value wins, as in Playwright. */
export const flagValue = (flags: readonly Flag[], name: string): string | undefined =>
  flags.findLast((flag) => flag.name === name)?.value;

export const flagValues = (flags: readonly Flag[], name: string): string[] =>
  flags.flatMap((flag) => (flag.name === name ? (flag.value ?? []) : []));
