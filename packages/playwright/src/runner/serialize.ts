// Playwright's config and test tree in the blob format.

import { dirname, relative } from 'node:path';
import type { FullConfig, FullProject, Suite, TestCase } from '@playwright/test/reporter';
import type { JsonConfig, JsonProject, JsonSuite, JsonTest } from '@shardwright/blob/events';
import { toAnnotation, toList, toLocation, toPlain, toText } from '@shardwright/blob/values';
import type { Annotation, Location } from '@shardwright/core/records/playwright-types';
import type { UserConfig } from '../adapt-config.ts';
import type { Configured, ConfiguredProject } from '../protocol.ts';
import { browserOf } from './describe-suite.ts';

/** Returns a location relative to the root. `given` is unknown, because a test can set a location to any value. */
export function relativeLocation(rootDir: string, given: unknown): Location | undefined {
  const location = toLocation(given);
  return location && { ...location, file: relative(rootDir, location.file) };
}

export function relativeAnnotations(rootDir: string, annotations: unknown): Annotation[] {
  return toList(annotations, toAnnotation).map((annotation) => ({
    ...annotation,
    location: relativeLocation(rootDir, annotation.location),
  }));
}

const USUAL_TEMPLATE = '{snapshotDir}/{testFileDir}/{testFileName}-snapshots/{arg}{-projectName}{-snapshotSuffix}{ext}';

/** Only these options tell runs apart, because the rest of `use` may hold ports, tokens and paths of one job. */
const PAGE_OPTIONS = [
  'browserName',
  'defaultBrowserType',
  'channel',
  'locale',
  'timezoneId',
  'colorScheme',
  'viewport',
  'isMobile',
  'javaScriptEnabled',
] as const;

function snapshotTemplates(user: UserConfig, name: string): string[] {
  const project = user.projects?.find((candidate) => (candidate.name ?? '') === name);
  const { toHaveScreenshot, toMatchAriaSnapshot } = project?.expect ?? user.expect ?? {};
  const general = project?.snapshotPathTemplate ?? user.snapshotPathTemplate ?? USUAL_TEMPLATE;
  return [general, toHaveScreenshot?.pathTemplate, toMatchAriaSnapshot?.pathTemplate].flatMap(
    (template) => template || [],
  );
}

export function describeConfig(config: FullConfig, configFile: string | undefined, user: UserConfig): Configured {
  const { rootDir, shard, forbidOnly, updateSnapshots, updateSourceMethod = 'patch' } = config;
  const projects = config.projects.map((project): ConfiguredProject => {
    const { name, dependencies, teardown, outputDir, use, testDir, testMatch, testIgnore, grep, grepInvert } = project;
    const choices = [relative(rootDir, testDir), testMatch, testIgnore, grep, grepInvert];
    return {
      name,
      browser: browserOf(project),
      dependencies,
      teardown,
      outputDir,
      snapshots: { testDir, snapshotDir: project.snapshotDir, templates: snapshotTemplates(user, name) },
      isSelected: config.filteredProjects?.includes(project),
      baseURL: typeof use.baseURL === 'string' ? use.baseURL : undefined,
      use: PAGE_OPTIONS.flatMap((option) =>
        use[option] == null
          ? []
          : `${option}=${Object.values(use[option] instanceof Object ? use[option] : [use[option]]).join('x')}`,
      ),
      selectors: choices.map((choice) =>
        String(choice)
          .replaceAll(dirname(configFile ?? rootDir), '')
          .replaceAll('\\', '/'),
      ),
    };
  });
  return {
    config: serializeConfig(config, configFile),
    projects,
    shard: shard ? { index: shard.current, total: shard.total } : undefined,
    forbidOnly,
    hasWebServer: [user.webServer ?? []].flat().length > 0,
    hasGlobalSetup: [user.globalSetup ?? []].flat().length > 0,
    updateSourceMethod: updateSnapshots === 'none' ? undefined : updateSourceMethod,
  };
}

/** `configFile` is the path of the user's config. `config.configFile` may name our wrapper config instead. */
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

/** Returns the metadata as plain JSON data. The user may have put anything there, cycles included. */
export function asJson(metadata: object): Record<string, unknown> {
  return JSON.parse(JSON.stringify(toPlain(metadata ?? {})));
}

function patterns(value: string | RegExp | (string | RegExp)[] | null): object[] {
  return [value ?? []]
    .flat()
    .map((one) => (typeof one === 'string' ? { s: one } : { r: { source: one.source, flags: one.flags } }));
}

/** `outputDir` is the folder that the user configured, even if this process has been told to write elsewhere. */
export function serializeProject(rootDir: string, suite: Suite, outputDir: string): JsonProject {
  const project = suite.project() as FullProject;
  const test = (testCase: TestCase): JsonTest => ({
    testId: testCase.id,
    title: toText(testCase.title),
    location: relativeLocation(rootDir, testCase.location) as Location,
    retries: testCase.retries,
    tags: testCase.tags,
    repeatEachIndex: testCase.repeatEachIndex,
    annotations: relativeAnnotations(rootDir, testCase.annotations),
  });
  const branch = (group: Suite): JsonSuite => ({
    title: toText(group.title),
    location: relativeLocation(rootDir, group.location),
    entries: group.entries().map((entry) => (entry.type === 'test' ? test(entry) : branch(entry))),
  });
  const { name, repeatEach, retries, timeout, dependencies, teardown, workers } = project;
  return {
    name,
    // Playwright adds to the metadata until the run begins, so it is turned into JSON only when it is written.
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
