// Guesses from its words what a command in an existing workflow is for.

import { isAssignment, type ShellCommand } from './shell.ts';

export const PACKAGE_MANAGERS: readonly string[] = ['npm', 'pnpm', 'yarn', 'bun'];

const CHECK =
  /^(?:\w*lint\w*|biome|prettier|format|fmt|typecheck|type-check|check|tests?|vitest|jest|mocha|audit|knip|coverage)$/;
const PREPARATION =
  /^(?:build|setup|prepare|seed|migrate|migrations?|install|generate|gen|start|serve|server|db|init|up)$/;
const RUNNERS = [...PACKAGE_MANAGERS, 'npx', 'bunx', 'make', 'turbo', 'nx'];

const programWords = ({ words }: ShellCommand): string[] => words.slice(words.findIndex((word) => !isAssignment(word)));

/** True for a linter or another suite of tests. In doubt a command is taken to prepare something, and so is kept. */
export function isOtherCheck(command: ShellCommand): boolean {
  const [program = '', ...rest] = programWords(command);
  if (!RUNNERS.includes(program)) return false;
  const names = rest
    .filter((word) => !word.startsWith('-') && !/[/@]/.test(word))
    .flatMap((word) => [word, ...word.split(/[:_-]/)]);
  const isCheck = names.some((name) => CHECK.test(name)) || (names.includes('tsc') && rest.includes('--noEmit'));
  return isCheck && !names.some((name) => PREPARATION.test(name)) && !installsPackages(command);
}

export function installsPackages(command: ShellCommand): boolean {
  const [program = '', ...rest] = programWords(command);
  const [action = program === 'yarn' ? 'install' : ''] = rest.filter((word) => !word.startsWith('-'));
  const isGlobal =
    rest.includes('-g') || rest.includes('--global') || rest.includes('--version') || rest.includes('-v');
  return PACKAGE_MANAGERS.includes(program) && ['ci', 'clean-install', 'install', 'i'].includes(action) && !isGlobal;
}

/** The index of the word after `playwright` and its subcommand, or -1 if the command is another. */
export function afterPlaywright(words: readonly string[], subcommand: RegExp): number {
  const index = words.findIndex(
    (word, at) =>
      /(?:^|\/)playwright(?:@.*)?$|^@playwright\/test(?:@.*)?$/.test(word) && subcommand.test(words[at + 1] ?? ''),
  );
  return index === -1 || ['echo', 'printf'].includes(words[0] ?? '') ? -1 : index + 2;
}
