// Divides the steps around an existing test job into those that the tests need and those that stay behind.

import { resolve } from 'node:path';
import { readPackageJson } from '../package-manager.ts';
import type { Repository } from '../repository.ts';
import { afterPlaywright, installsPackages, isOtherCheck, PACKAGE_MANAGERS } from './commands.ts';
import { commandsIn, hasBlocks, type ShellCommand } from './shell.ts';
import { type PlacedStep, type Step, stepsWithin } from './workflows.ts';

/** Something of the old job that the new workflow does not have. */
export interface LeftBehind {
  place: string;
  what: string;
}

export const usesAction = ({ uses }: Step, name: string): boolean => uses?.startsWith(`${name}@`) ?? false;

export const nameOfStep = ({ name, uses, run = '' }: Step): string => `"${name ?? uses ?? run.trim().split('\n')[0]}"`;

/** The step, and all steps of the repository's own action if it uses one. */
export const withInnerSteps = (root: string, step: Step): Step[] => [
  step,
  ...stepsWithin(root, step).map((inner) => inner.step),
];

export const isInstallStep = (root: string, step: Step): boolean =>
  withInnerSteps(root, step).some(
    (inner) =>
      commandsIn(inner.run ?? '').some(installsPackages) ||
      /\/npm-install@/.test(inner.uses ?? '') ||
      Boolean(inner.with?.run_install),
  );

/**
 * Whether the command installs browsers, directly or through a package script that does nothing else. Our workflow does
 * that itself.
 */
export function installsBrowsers({ words }: ShellCommand, dir: string): boolean {
  const { scripts = {} } = PACKAGE_MANAGERS.includes(words[0] ?? '') ? readPackageJson(dir) : {};
  const name = words.find((word) => Object.hasOwn(scripts, word));
  const commands = [{ words }, ...(name === undefined ? [] : commandsIn(scripts[name] ?? ''))];
  const installs = commands.map((command) => afterPlaywright(command.words, /^install(?:-deps)?$/) !== -1);
  return installs[0] || (installs.length > 1 && installs.slice(1).every(Boolean));
}

/** Whether the step uploads Playwright's report or results. Our workflow does that itself. */
export function uploadsResults(step: Step): boolean {
  return (
    usesAction(step, 'actions/upload-artifact') && /playwright|blob-report|test-results/i.test(String(step.with?.path))
  );
}

/** The step without what our workflow does itself, and without other checks, which stay in the old job. */
export function filterStep({ step, place }: PlacedStep, { root }: Repository): { kept?: Step; left: LeftBehind[] } {
  // Every job of our matrix would upload under the same name.
  if (usesAction(step, 'actions/upload-artifact') || /codecov|coveralls/.test(step.uses ?? ''))
    return { left: [{ place, what: `the step ${nameOfStep(step)}` }] };
  const commands = commandsIn(step.run ?? '');
  if (hasBlocks(commands)) return { kept: step, left: [] };
  const dir = resolve(root, step['working-directory'] ?? '');
  const checks = commands.filter(isOtherCheck);
  const needed = commands.filter((command) => !checks.includes(command) && !installsBrowsers(command, dir));
  const left = checks.map(({ text }) => ({ place, what: `"${text}", which looks like a check of its own` }));
  if (needed.length === commands.length) return { kept: step, left };
  const isEmpty = needed.every(({ words }) => words[0] === 'cd');
  return { kept: isEmpty ? undefined : { ...step, run: needed.map(({ text }) => text).join('\n') }, left };
}
