// The suite that reporters see. It is made of Playwright's own classes, and is apart from the one that Playwright
// dispatches, in which the tests of other processes count as skipped.

import { resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { FullConfig, FullProject, Suite, TestCase } from '@playwright/test/reporter';
import type { JsonProject, JsonSuite, JsonTest } from '@shardwright/blob/events';
import { toPlain } from '@shardwright/blob/values';
import type { Annotation, Location } from '@shardwright/core/records/playwright-types';
import { currentMask, masked } from '@shardwright/system/secrets';
import type { Internals, PrivateSuite, PrivateTest } from './internals.ts';

type Entry = PrivateSuite | PrivateTest;

function adopt(suite: PrivateSuite, entries: Entry[]): PrivateSuite {
  suite._entries = entries;
  for (const entry of entries) entry.parent = suite;
  return suite;
}

function copyOf(entry: Entry): Entry {
  const copy = Object.assign(Object.create(Object.getPrototypeOf(entry)), entry);
  if (entry.type !== 'test') return adopt(copy, entry._entries.map(copyOf));
  return Object.assign(copy, { results: [], annotations: [...entry.annotations] });
}

export const copyTree = (root: Suite): Suite => copyOf(root as PrivateSuite) as Suite;

/**
 * Swaps the file suites of two equal trees, so that `copy` holds the original objects. A reporter that has seen the
 * tests in `preprocess` then gets those same objects in its later hooks.
 */
export function exchangeFiles(root: Suite, copy: Suite): void {
  const copies = copy.suites as PrivateSuite[];
  for (const [index, project] of (root.suites as PrivateSuite[]).entries()) {
    const files = project._entries;
    const other = copies[index] as PrivateSuite;
    adopt(project, other._entries);
    adopt(other, files);
  }
}

/** Masks the titles and annotations of the tests and groups. */
export function maskTree(suite: Suite): void {
  for (const entry of suite.entries()) {
    if (entry.type === 'test' || entry.type === 'describe') entry.title = masked(entry.title);
    if (entry.type === 'test') entry.annotations = masked(entry.annotations);
    else maskTree(entry);
  }
}

/** A copy in which each field that holds a secret is replaced by masked plain data. */
function withMaskedFields<T extends object>(source: T): T {
  const fields = Object.entries(source).map(([key, value]) => {
    const plain = toPlain(value);
    const hidden = masked(plain);
    return [key, isDeepStrictEqual(plain, hidden) ? value : hidden];
  });
  return Object.fromEntries(fields);
}

/** The JSON reporter writes out the whole config. Workers need it unmasked, so this is a copy. */
export function maskedConfig(config: FullConfig): FullConfig {
  return currentMask() ? withMaskedFields({ ...config, projects: config.projects.map(withMaskedFields) }) : config;
}

/** Removes the tests that are not in `ids`, and the suites that this leaves empty. */
export function keepOnly(suite: Suite, ids: ReadonlySet<string>): void {
  const branch = suite as PrivateSuite;
  for (const child of branch.suites) keepOnly(child, ids);
  branch._entries = branch._entries.filter((entry) =>
    entry.type === 'test' ? ids.has(entry.id) : entry._entries.length > 0,
  );
}

export function absolute(rootDir: string, location: Location | undefined): Location | undefined {
  return location && { ...location, file: resolve(rootDir, location.file) };
}

export function absoluteAnnotations(rootDir: string, annotations: readonly Annotation[] = []): TestCase['annotations'] {
  return annotations.map((annotation) =>
    annotation.location ? { ...annotation, location: absolute(rootDir, annotation.location) } : annotation,
  );
}

/** Adds a project that this process has not loaded: one of API tests, or one from a blob. */
export function addProject(root: Suite, config: FullConfig, json: JsonProject, internals: Internals): void {
  const { rootDir } = config;
  const test = ({ testId, title, location, retries, repeatEachIndex, tags, annotations }: JsonTest): Entry => {
    const made = new internals.TestCase(title, () => {}, undefined, absolute(rootDir, location) as Location);
    Object.assign(made, {
      id: testId,
      retries,
      repeatEachIndex,
      annotations: absoluteAnnotations(rootDir, annotations),
    });
    return Object.defineProperty(made, 'tags', { value: tags });
  };
  const branch = ({ title, location, entries }: JsonSuite, type: Suite['type']): Entry => {
    const suite = Object.assign(new internals.Suite(title, type), { location: absolute(rootDir, location) });
    return adopt(
      suite,
      entries.map((entry) => ('entries' in entry ? branch(entry, 'describe') : test(entry))),
    );
  };
  const project = Object.assign(new internals.Suite(json.name, 'project'), {
    _fullProject: { project: projectFor(config, json), fullConfig: { config } },
  });
  const files = json.suites.map((file) => branch(file, 'file'));
  adopt(root as PrivateSuite, [...(root as PrivateSuite)._entries, adopt(project, files)]);
}

type Pattern = { s?: string; r?: { source: string; flags: string } };

/**
 * Returns the project for a recorded one. The config's project of the same name supplies what a blob does not hold,
 * such as `use`. The recorded project supplies the settings that the tests ran with, such as `retries`.
 */
function projectFor({ projects, rootDir }: FullConfig, { suites: _, ...json }: JsonProject): FullProject {
  const { name, retries, repeatEach, timeout, metadata, dependencies, teardown } = json;
  const configured = projects.find((project) => project.name === name);
  if (configured) {
    Object.assign(configured.metadata, { ...(metadata as object), ...configured.metadata });
    return Object.assign(configured, { retries, repeatEach, timeout, dependencies, teardown });
  }

  const patterns = (value: unknown): (string | RegExp)[] =>
    [value ?? []].flat().map(({ s, r }: Pattern) => s ?? new RegExp(r?.source ?? '', r?.flags));
  const project = { use: {}, __projectId: name, ...json };
  for (const key of ['testDir', 'outputDir', 'snapshotDir'])
    Object.assign(project, { [key]: resolve(rootDir, String(json[key] ?? '')) });
  for (const key of ['testMatch', 'testIgnore', 'grep', 'grepInvert'])
    Object.assign(project, { [key]: patterns(json[key]) });
  projects.push(project as unknown as FullProject);
  return project as unknown as FullProject;
}
