// Loads the test files of each API project, and applies the command line's filters as Playwright would.

import { join, relative, sep } from 'node:path';
import { type JsonProject, type JsonSuite, type JsonTest, plainProject } from '@shardwright/blob/events';
import { compareText, groupBy, range } from '@shardwright/core/collections';
import { digest } from '@shardwright/core/digest';
import type { Location, TestError } from '@shardwright/core/records/playwright-types';
import { createJiti } from 'jiti';
import { globSync } from 'tinyglobby';
import type { BoundTest } from './bound-test.ts';
import { type Declared, type Group, newGroup, registry } from './declarations.ts';
import { createFilter } from './filter.ts';
import * as api from './index.ts';
import type { ApiProject, ApiThreadSettings, LoadedApi } from './protocol.ts';
import { errorAt, toTestError } from './test-error.ts';

type Settings = Omit<ApiThreadSettings, 'env' | 'port' | 'vitals'>;

/** Tests get the copy of `shardwright/api` that is loaded already. Node would first scan all its source for exports. */
const virtualModules = { 'shardwright/api': api };

const posix = (path: string): string => path.replaceAll(sep, '/');

export async function loadTests(settings: Settings): Promise<{ tests: BoundTest[]; loaded: LoadedApi }> {
  const { projects, filters, rootDir } = settings;
  const filter = createFilter(filters);
  const errors: TestError[] = [];
  const files = new Map<string, Group>();
  let tests: BoundTest[] = [];
  for (const project of projects) {
    const jiti = createJiti(join(project.testDir, 'index.js'), { tsconfigPaths: true, virtualModules });
    const found = globSync(project.testMatch, { cwd: project.testDir, ignore: ['**/node_modules/**'] }).sort(
      compareText,
    );
    for (const path of found.map((name) => join(project.testDir, name)).filter(filter.file)) {
      const file =
        files.get(path) ??
        (await loadFile(path, posix(relative(rootDir, path)), (specPath) => jiti.import(specPath), errors));
      files.set(path, file);
      for (const repeat of range(filters.repeatEach))
        for (const test of bind([file], project, repeat, settings)) tests.push(test);
    }
  }

  for (const [, { declared, described }] of [...groupBy(tests, (test) => test.described.id).values()].filter(
    (twins): twins is [BoundTest, BoundTest] => twins.length > 1,
  )) {
    errors.push(
      errorAt(
        `Error: two tests have the title "${described.titlePath.join(' › ')}". Give each its own.`,
        declared.location,
      ),
    );
  }
  tests = tests.filter(filter.test);
  const focusOf = ({ groups, declared }: BoundTest): Declared | undefined =>
    [...groups, declared].find(({ only }) => only);
  const focused = tests.filter(focusOf);
  for (const { title, location } of new Set(filters.forbidOnly ? focused.flatMap((test) => focusOf(test) ?? []) : [])) {
    errors.push(errorAt(`Error: "${title}" is marked with .only, which --forbid-only does not allow.`, location));
  }
  if (focused.length > 0) tests = focused;

  const serialLeads = new Map<string, string>();
  for (const [index, { described }] of tests.entries()) {
    if (described.serialKey && !serialLeads.has(described.serialKey))
      serialLeads.set(described.serialKey, described.id);
    Object.assign(described, {
      dispatchIndex: index,
      unit: serialLeads.get(described.serialKey ?? '') ?? described.id,
    });
  }
  const trees = [...groupBy(tests, (test) => test.project)].map(([project, projectTests]) =>
    serializeProject(project, projectTests, rootDir),
  );
  return {
    tests,
    loaded: {
      tests: tests.map((test) => test.described),
      timeoutsMs: tests.map((test) => test.timeoutMs),
      focused: focused.length > 0,
      projects: trees,
      errors,
    },
  };
}

async function loadFile(
  path: string,
  title: string,
  load: (path: string) => Promise<unknown>,
  errors: TestError[],
): Promise<Group> {
  const file = newGroup({ title, location: { file: path, line: 0, column: 0 }, tags: [] });
  registry.groups = [file];
  try {
    await load(path);
  } catch (error) {
    // A syntax error has its place in its message alone.
    const line = Number(/:(\d+):\d+\s*$/.exec(String((error as Error | undefined)?.message))?.[1] ?? 1);
    errors.push(toTestError(error, { file: path, line, column: 1 }));
  }
  registry.groups = [];
  return file;
}

function* bind(groups: Group[], project: ApiProject, repeat: number, settings: Settings): Generator<BoundTest> {
  const [file] = groups as [Group];
  for (const entry of groups.at(-1)?.entries ?? []) {
    if ('entries' in entry) {
      yield* bind([...groups, entry], project, repeat, settings);
      continue;
    }
    const chain: Declared[] = [...groups, entry];
    const titlePath = chain.slice(1).map(({ title }) => title);
    // The id uses the path from the project's `testDir`, so that history survives a change of the Playwright config.
    const idOf = (titles: string[]): string =>
      `api-${digest([project.name, posix(relative(project.testDir, file.location.file)), titles, repeat], 32)}`;
    const serialDepth = groups.findIndex(({ serial }) => serial);
    const skip = chain.find((link) => link.skip)?.skip;
    const ownRetries = chain.findLast(({ retries }) => retries !== undefined)?.retries;
    const { line, column } = entry.location;
    const id = idOf(titlePath);
    const serialKey = serialDepth === -1 ? undefined : idOf(titlePath.slice(0, serialDepth));
    yield {
      described: {
        id,
        project: project.name,
        file: file.title,
        titlePath,
        line,
        column,
        skipped: skip !== undefined,
        unit: id,
        dispatchIndex: 0,
        hasHooks: false,
        serialKey,
        locks: [],
      },
      declared: entry,
      groups,
      project,
      tags: [...settings.tags, ...(titlePath.join(' ').match(/@\S+/g) ?? []), ...chain.flatMap(({ tags }) => tags)],
      timeoutMs: chain.findLast(({ timeout }) => timeout !== undefined)?.timeout ?? project.timeoutMs,
      retries: settings.filters.hasNoRetries ? 0 : (ownRetries ?? project.retries),
      repeat,
      skip,
    };
  }
}

function serializeProject(project: ApiProject, tests: readonly BoundTest[], rootDir: string): JsonProject {
  const placed = (location: Location): Location => ({ ...location, file: relative(rootDir, location.file) });
  const leaf = ({ described, declared, retries, tags, repeat, skip }: BoundTest): JsonTest => ({
    testId: described.id,
    title: declared.title,
    location: placed(declared.location),
    retries,
    tags,
    repeatEachIndex: repeat,
    annotations: skip ? [{ type: 'skip', description: skip.reason }] : [],
  });
  const entries = (inSuite: readonly BoundTest[], depth: number): JsonSuite['entries'] =>
    [...groupBy(inSuite, (test) => test.groups[depth] ?? test)].map(([key, members]) =>
      'entries' in key
        ? {
            title: depth === 0 ? placed(key.location).file : key.title,
            location: placed(key.location),
            entries: entries(members, depth + 1),
          }
        : leaf(key),
    );
  const { name, retries, timeoutMs, testDir } = project;
  return {
    ...plainProject(name),
    retries,
    timeout: timeoutMs,
    testDir: relative(rootDir, testDir),
    suites: entries(tests, 0) as JsonSuite[],
  };
}
