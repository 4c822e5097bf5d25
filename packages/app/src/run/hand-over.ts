// What is left to Playwright's own commands: the runs that have nothing to shard, and serving a report.

import { unique } from '@shardwright/core/collections';
import { has, INTERACTIVE_FLAGS, toWord } from '@shardwright/playwright/flags';
import { runInForeground } from '@shardwright/playwright/foreground';
import { findPlaywright, requirePlaywright } from '@shardwright/playwright/install';
import { toPattern } from '@shardwright/playwright/solo-run';
import type { Controls } from '../controls.ts';
import type { Project } from '../project.ts';
import type { SuiteArguments } from '../suite/arguments.ts';
import { suiteFinder } from '../suite/named-tests.ts';
import type { SplitOptions } from './mode.ts';

/** With `--ui`, `--debug`, Playwright's watch mode or a plain `--list` there is nothing to shard. */
export function isForPlaywright(
  { hasApiTests }: Project,
  { flags, edited, named }: SuiteArguments,
  { shard }: SplitOptions,
): boolean {
  return (
    has(flags, ...INTERACTIVE_FLAGS) ||
    Boolean(process.env.PWTEST_WATCH) ||
    (has(flags, '--list') && !shard && !hasApiTests && !edited && !named)
  );
}

/** Playwright has no `--test`, so the named tests become its own filters: their places, and a pattern of their titles. */
async function asFilters(project: Project, args: SuiteArguments, controls: Controls): Promise<SuiteArguments> {
  if (!args.named) return args;
  const flags = args.flags.filter(({ name }) => !INTERACTIVE_FLAGS.includes(name));
  const tests = args.named.flatMap(await suiteFinder(project, controls, { ...args, flags }));
  const places = tests.map(({ file, declaredIn, line }) => toPattern(file) + (declaredIn ? '' : `:${line}`));
  const titles = unique(tests.map(({ titlePath }) => toPattern(titlePath.at(-1) ?? '')));
  const grep = { name: '--grep', value: ` (${titles.join('|')})( @\\S+)*$` };
  return { ...args, filters: unique(places), flags: [...args.flags, grep] };
}

/** Returns a function that runs `playwright test` and resolves with its exit code. */
export async function handOver(
  project: Project,
  args: SuiteArguments,
  controls: Controls,
): Promise<() => Promise<number>> {
  const { location, isNamed } = project;
  const { filters, flags, rest } = await asFilters(project, args, controls);
  const config = isNamed ? [`--config=${location.file ?? location.dir}`] : [];
  return () =>
    runInForeground([requirePlaywright(location).cli, 'test', ...filters, ...config, ...flags.map(toWord), ...rest]);
}

/** Returns a function that runs a command of the project's Playwright, if that is installed. */
export function playwrightOf({ location }: Project): ((args: readonly string[]) => Promise<number>) | undefined {
  const playwright = findPlaywright(location);
  return playwright && ((args) => runInForeground([playwright.cli, ...args]));
}
