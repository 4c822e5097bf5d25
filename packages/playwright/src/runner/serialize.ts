// Playwright's config and test tree in the blob format.

import { relative } from 'node:path';
import type { FullConfig, FullProject, Suite, TestCase } from '@playwright/test/reporter';
import type { JsonConfig, JsonProject, JsonSuite, JsonTest } from '@shardwright/blob/events';
import type { Annotation, Location } from '@shardwright/core/results';

export function relativeLocation<L extends Location | undefined>(rootDir: string, location: L): L {
  return location && { ...location, file: relative(rootDir, location.file) };
}

export function relativeAnnotations(rootDir: string, annotations: readonly Annotation[]): Annotation[] {
  return annotations.map((annotation) => ({ ...annotation, location: relativeLocation(rootDir, annotation.location) }));
}

/** `configFile` is the user's, where `config` came through a wrapper. */
export function serializeConfig(config: FullConfig, configFile: string | undefined): JsonConfig {
  const { rootDir, version, workers, maxFailures, globalTimeout, globalSetup, globalTeardown, tags, failOnFlakyTests } =
    config;
  const file = configFile && relative(rootDir, configFile);
  const metadata = asJson(config.metadata);
  return {
    configFile: file,
    rootDir,
    version,
    workers,
    maxFailures,
    globalTimeout,
    globalSetup,
    globalTeardown,
    tags,
    failOnFlakyTests,
    metadata,
  };
}

/** Metadata is whatever the user put there, cycles included. */
export function asJson(metadata: object): Record<string, unknown> {
  try {
    return JSON.parse(JSON.stringify(metadata));
  } catch {
    return {};
  }
}

function patterns(value: string | RegExp | (string | RegExp)[] | null): object[] {
  return [value ?? []]
    .flat()
    .map((one) => (typeof one === 'string' ? { s: one } : { r: { source: one.source, flags: one.flags } }));
}

/** `outputDir` is the configured one, wherever this pass has been told to write. */
export function serializeProject(rootDir: string, suite: Suite, outputDir: string): JsonProject {
  const project = suite.project() as FullProject;
  const test = (own: TestCase): JsonTest => ({
    testId: own.id,
    title: own.title,
    location: relativeLocation(rootDir, own.location),
    retries: own.retries,
    tags: own.tags,
    repeatEachIndex: own.repeatEachIndex,
    annotations: relativeAnnotations(rootDir, own.annotations),
  });
  const branch = (own: Suite): JsonSuite => ({
    title: own.title,
    location: relativeLocation(rootDir, own.location),
    entries: own.entries().map((entry) => (entry.type === 'test' ? test(entry) : branch(entry))),
  });
  const { name, repeatEach, retries, timeout, dependencies, teardown, workers } = project;
  return {
    name,
    // Playwright adds to it until the run begins, so it is made plain only when it is written.
    metadata: { toJSON: () => asJson(project.metadata) },
    outputDir: relative(rootDir, outputDir),
    testDir: relative(rootDir, project.testDir),
    snapshotDir: relative(rootDir, project.snapshotDir),
    testIgnore: patterns(project.testIgnore),
    testMatch: patterns(project.testMatch),
    grep: patterns(project.grep),
    grepInvert: patterns(project.grepInvert),
    ignoreSnapshots: project.ignoreSnapshots || undefined,
    use: { testIdAttribute: project.use.testIdAttribute },
    repeatEach,
    retries,
    timeout,
    dependencies,
    teardown,
    workers,
    suites: suite.suites.map(branch),
  };
}
