// Turns `--only-browser` into the projects that it stands for, so that a CI matrix need not list them.

import { unique } from '@shardwright/core/collections';
import { usageError } from '@shardwright/core/errors';
import type { BrowserChoice } from '@shardwright/core/records/manifest';
import { didYouMean } from '@shardwright/core/suggest';
import { matchesProject, supportOf } from '@shardwright/core/suite/suite';
import { type Flag, flagValues, has } from '@shardwright/playwright/flags';
import type { ConfiguredProject } from '@shardwright/playwright/protocol';
import type { Controls } from '../controls.ts';
import type { Project } from '../project.ts';
import { apiRequest } from '../suite/api-request.ts';
import type { SuiteArguments } from '../suite/arguments.ts';
import { requirePlaywrightConfig } from '../suite/load.ts';

/** The value of `--only-browser` that selects the API tests, which need no browser. */
export const NO_BROWSER = 'api';

export interface ProjectsInUse {
  /** The projects that the run is for. */
  main: Pick<ConfiguredProject, 'name' | 'browser'>[];
  /** Their setup and teardown projects. */
  support: ConfiguredProject[];
}

/** `patterns` are the values of `--project`. */
export function projectsInUse(
  { config }: Project,
  configured: readonly ConfiguredProject[],
  patterns: readonly string[] = [],
): ProjectsInUse {
  const isNamed = ({ name }: { name: string }): boolean => patterns.some((pattern) => matchesProject(pattern, name));
  const api = apiRequest(config, { flags: [], filters: [] }, false).projects.map(({ name }) => ({
    name,
    browser: NO_BROWSER,
  }));
  const selected = configured.filter(
    (project) =>
      (patterns.length > 0 ? isNamed(project) : project.isSelected !== false) &&
      !api.some(({ name }) => name === project.name),
  );
  const support = supportOf(
    configured,
    selected.map(({ name }) => name),
  );
  return {
    main: [...selected.filter(({ name }) => !support.has(name)), ...(patterns.length > 0 ? api.filter(isNamed) : api)],
    support: configured.filter(({ name }) => support.has(name)),
  };
}

export async function chooseBrowser(
  project: Project,
  browser: string,
  { flags, rest }: SuiteArguments,
  controls: Controls,
): Promise<{ flags: Flag[]; choice: BrowserChoice }> {
  if (has(flags, '--browser'))
    throw usageError('--only-browser chooses the projects, so it cannot go with --browser. Pass one of them.');
  const { file } = project.location;
  const { configured } = file ? await requirePlaywrightConfig(project, rest, controls) : {};
  if (file && !configured) throw usageError(`${file} could not be loaded. To see why, run it without --only-browser.`);
  const patterns = flagValues(flags, '--project');
  const { main } = projectsInUse(project, configured?.projects ?? [], patterns);
  const unknown = patterns.find((pattern) => !main.some(({ name }) => matchesProject(pattern, name)));
  if (unknown !== undefined)
    throw usageError(`--project ${unknown}: the config has no such project, other than for setup or teardown.`);
  const browsers = unique(main.map((candidate) => candidate.browser));
  if (!browsers.includes(browser))
    throw usageError(
      `--only-browser ${browser}: no project of the config uses it.${didYouMean(browser, browsers) || ` Its projects use ${browsers.join(', ')}.`}`,
    );
  const names = main.flatMap((candidate) => (candidate.browser === browser ? candidate.name : []));
  const others = flags.filter(({ name }) => name !== '--project');
  return {
    flags: browsers.length > 1 ? [...others, ...names.map((value) => ({ name: '--project', value }))] : flags,
    choice: { name: browser, others: browsers.filter((other) => other !== browser) },
  };
}
