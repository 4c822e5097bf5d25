// Follows a script of a workflow, through the scripts of packages, to its `playwright test`.

import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { ancestorsOf } from '@shardwright/system/paths';
import { readTextFile } from '@shardwright/system/text-file';
import { parse as parseJsonc } from 'jsonc-parser';
import { readPackageJson } from '../package-manager.ts';
import type { Repository } from '../repository.ts';
import { afterPlaywright, PACKAGE_MANAGERS } from './commands.ts';
import { commandsIn, hasBlocks, isAssignment, type ShellCommand, unquoted } from './shell.ts';

/** A command, with the folder in which it runs. */
export interface PlacedCommand extends ShellCommand {
  dir: string;
}

export interface TestCall {
  dir: string;
  /** The words after `playwright test`. */
  args: string[];
  /** The variables that are set in front of the command, each as `NAME=value`. */
  assignments: string[];
  /** A program that starts the command, such as `xvfb-run`, with its arguments. */
  wrapper: string[];
  before: PlacedCommand[];
  after: PlacedCommand[];
  /** True if the call stands in a condition or a loop. The commands around it are then not listed. */
  isInBlock: boolean;
}

/** The words with which a package manager starts a program. */
const STARTERS = [
  ...PACKAGE_MANAGERS,
  'npx',
  'bunx',
  'exec',
  'run',
  'dlx',
  'x',
  'env',
  'cross-env',
  'time',
  '-y',
  '--yes',
];
/** The flags with which a package manager is sent to another package, by its name or its folder. */
const PACKAGE_FLAGS = ['--filter', '-F', '--workspace', '-w', 'workspace', '--prefix', '--dir', '-C', '--cwd'];
const MOST_NESTED_SCRIPTS = 5;

export function testCallsIn(script: string, start: string, repository: Repository, depth = 0): TestCall[] {
  const all = commandsIn(script);
  const isInBlock = hasBlocks(all);
  let dir = start;
  const commands = all.flatMap((command): PlacedCommand[] => {
    const placed = { ...(depth > 0 ? startedBy(repository, command, dir) : command), dir };
    if (command.words[0] !== 'cd') return [placed];
    dir = resolve(dir, unquoted(command.words[1] ?? ''));
    return [];
  });
  return commands.flatMap((command, index) =>
    callsOf(command, repository, depth).map((call) => ({
      ...call,
      before: isInBlock ? call.before : [...commands.slice(0, index), ...call.before],
      after: isInBlock ? call.after : [...call.after, ...commands.slice(index + 1)],
      isInBlock: isInBlock || call.isInBlock,
    })),
  );
}

/**
 * Puts the package manager's `exec` before a program from `node_modules/.bin`. A package's script finds such a program
 * by its name, and a workflow step does not.
 */
function startedBy({ manager }: Repository, command: ShellCommand, dir: string): ShellCommand {
  const index = command.words.findIndex((word) => !isAssignment(word));
  const program = command.words[index] ?? '';
  const isInstalled = ancestorsOf(dir).some((above) => existsSync(join(above, 'node_modules/.bin', program)));
  if (!/^[\w-]+$/.test(program) || !isInstalled || PACKAGE_MANAGERS.includes(program)) return command;
  const words = command.words.toSpliced(index, 0, ...manager.exec.split(' '));
  return { text: words.join(' '), words };
}

function callsOf({ words: all, dir }: PlacedCommand, repository: Repository, depth: number): TestCall[] {
  const end = all.findIndex((word) => /^(?:\d?[<>]|[|&])/.test(word));
  const words = end === -1 ? all : all.slice(0, end);
  const argsAt = afterPlaywright(words, /^test$/);
  const managerAt = words.findLastIndex(
    (word, at) => [...PACKAGE_MANAGERS, 'turbo'].includes(word) && words[at - 1] !== '--filter',
  );
  const lead = words.slice(0, argsAt === -1 ? Math.max(0, managerAt) : argsAt - 2);
  const { rest, dir: inPackage } = withoutPackageFlags(lead, dir, repository);
  const assignments = rest.filter(isAssignment);
  const others = rest.filter(
    (word) => !isAssignment(word) && !STARTERS.includes(word) && !/^(?:then|do|else)$/.test(word),
  );
  // A wrapper keeps the package manager's words in front of it, as in `npx dotenv -e .env --`.
  const wrapper = others.some((word) => word !== '--')
    ? rest.slice(0, rest.lastIndexOf(others.at(-1) ?? '') + 1).filter((word) => !isAssignment(word))
    : [];
  if (argsAt !== -1)
    return [
      { dir: inPackage, args: words.slice(argsAt), assignments, wrapper, before: [], after: [], isInBlock: false },
    ];
  if (managerAt === -1 || depth === MOST_NESTED_SCRIPTS) return [];
  return callsThroughScript(words.slice(managerAt), dir, repository, depth).map((call) => ({
    ...call,
    assignments: [...assignments, ...call.assignments],
    wrapper: [...wrapper, ...call.wrapper],
  }));
}

/**
 * Removes the flags that choose a package, and returns the folder that they choose. That is the suite's package if the
 * flags may mean it.
 */
function withoutPackageFlags(
  words: readonly string[],
  dir: string,
  { packageDir }: Repository,
): { rest: string[]; dir: string } {
  const rest: string[] = [];
  let chosen = dir;
  for (let index = 0; index < words.length; index++) {
    const [flag = '', attached] = (words[index] ?? '').split(/=(.*)/s);
    if (!PACKAGE_FLAGS.includes(flag) || (flag === '-w' && words.includes('pnpm'))) rest.push(words[index] ?? '');
    else {
      const name = unquoted(attached ?? words[++index] ?? '').replace(/^\.\.\.|\.\.\.$/g, '');
      const own = readPackageJson(packageDir).name;
      const isOurs = name.includes('*') || own === name || own?.endsWith(`/${name}`) || chosen === packageDir;
      chosen = isOurs ? packageDir : resolve(dir, name);
    }
  }
  return { rest, dir: chosen };
}

/** `words` start with a package manager, or with `turbo`. */
function callsThroughScript(
  words: readonly string[],
  start: string,
  repository: Repository,
  depth: number,
): TestCall[] {
  const ownEnd = words.includes('--') ? words.indexOf('--') : words.length;
  const { rest, dir: named } = withoutPackageFlags(words.slice(0, ownEnd), start, repository);
  const [manager = '', ...own] = rest;
  const isForAll =
    named === start &&
    (manager === 'turbo' || own.some((word) => ['-r', '--recursive', '--workspaces'].includes(word)));
  const dir = isForAll ? repository.packageDir : named;
  const nameAt = own.findIndex((word) => !word.startsWith('-') && word !== 'run' && word !== 'run-script');
  const name = own[nameAt] ?? '';
  const { scripts = {} } = readPackageJson(dir);
  // npm and turbo keep their own flags, and pass on only what follows `--`.
  const passed = [...(['npm', 'turbo'].includes(manager) ? [] : own.slice(nameAt + 1)), ...words.slice(ownEnd + 1)];
  const calls = Object.hasOwn(scripts, name)
    ? testCallsIn([scripts[name], ...passed].join(' '), dir, repository, depth + 1)
    : [];
  const first =
    manager === 'turbo'
      ? turboDependencies(name, repository)
      : scripts[`pre${name}`]
        ? [`${manager} run pre${name}`]
        : [];
  const before = first.flatMap(commandsIn).map((command) => ({ ...command, dir }));
  return calls.map((call) => ({ ...call, before: [...before, ...call.before] }));
}

/** The commands that run what turbo would run before a task of the suite's package. */
function turboDependencies(task: string, { dirs, packageDir, manager }: Repository): string[] {
  const { name = '.' } = readPackageJson(packageDir);
  const tasks = dirs
    .map((dir) => parseJsonc(readTextFile(join(dir, 'turbo.json')) ?? '{}'))
    .map((config) => config?.tasks ?? config?.pipeline);
  const dependsOn: string[] =
    tasks.map((all) => (all?.[`${name}#${task}`] ?? all?.[task])?.dependsOn).find(Boolean) ?? [];
  return dependsOn.map((other) => {
    const filter = other.includes('#') ? '' : ` --filter='${name}${other.startsWith('^') ? '^...' : ''}'`;
    return `${manager.exec} turbo run ${other.replace('^', '')}${filter}`;
  });
}
