// Describes Playwright's suite in our terms. It knows the private fields that decide which tests run
// together, and follows the grouping of Playwright's `createTestGroups`.

import { sep } from 'node:path';
import type { FullConfig, FullProject, Suite as PlaywrightSuite, TestCase } from '@playwright/test/reporter';
import { toText } from '@shardwright/blob/values';
import { getOrCreate, groupBy } from '@shardwright/core/collections';
import type { Suite, SuiteProject, SuiteTest } from '@shardwright/core/suite/suite';
import { pathFrom } from '@shardwright/system/paths';

type PrivateSuite = PlaywrightSuite & { _parallelMode: string; _hooks: { type: string }[] };
type PrivateTest = TestCase & { _workerHash: string; _requireFile: string; _locks?: string[] };

/** The id that workers know a project by. It differs from the name where two projects share one. */
export const projectId = (project: FullProject): string =>
  (project as { __projectId?: string }).__projectId ?? project.name;

interface Placed {
  test: PrivateTest;
  /** Tests of one file go out in this order: 0 sequential, 1 parallel, 2 parallel under hooks. */
  order: 0 | 1 | 2;
  /** The outermost serial or default suite inside a parallel one. */
  sequence?: PlaywrightSuite;
  serial?: PlaywrightSuite;
  hasHooks: boolean;
}

function place(test: TestCase): Placed {
  const placed: Placed = { test: test as PrivateTest, order: 0, hasHooks: false };
  let parallel = false;
  for (let suite = test.parent as PrivateSuite | undefined; suite; suite = suite.parent as PrivateSuite | undefined) {
    const mode = suite._parallelMode;
    if (mode === 'serial') placed.serial = suite;
    if (mode === 'serial' || mode === 'default') placed.sequence = suite;
    parallel ||= mode === 'parallel';
    placed.hasHooks ||= suite._hooks.some(({ type }) => type === 'beforeAll' || type === 'afterAll');
  }
  if (parallel) placed.order = placed.hasHooks && !placed.sequence ? 2 : 1;
  return placed;
}

/** The tests that Playwright retries together with this one. Empty outside a serial group. */
export function serialGroupOf(test: TestCase): TestCase[] {
  return place(test).serial?.allTests() ?? [];
}

/** A project's tests in the groups that Playwright dispatches, in order. Tests under hooks are not yet cut into chunks. */
function groupsOf(project: PlaywrightSuite): Placed[][] {
  const byWorker = groupBy(project.allTests().map(place), ({ test }) => test._workerHash).values();
  return [...byWorker]
    .flatMap((placed) => [...groupBy(placed, ({ test }) => test._requireFile).values()])
    .flatMap((file) => {
      const sorted = file.sort((a, b) => a.order - b.order);
      return [...groupBy(sorted, ({ order, sequence, test }) => (order === 1 ? (sequence ?? test) : order)).values()];
    });
}

/** The groups as Playwright dispatches them, where it has cut the tests under hooks for `chunks` workers. */
export function dispatchGroups(project: PlaywrightSuite, chunks: number): TestCase[][] {
  return groupsOf(project).flatMap((group) => {
    const size = group[0]?.order === 2 ? Math.ceil(group.length / chunks) : group.length;
    const tests: TestCase[] = group.map(({ test }) => test);
    return [...groupBy(tests.entries(), ([index]) => Math.floor(index / size)).values()].map((chunk) =>
      chunk.map(([, test]) => test),
    );
  });
}

const isFocused = (entry: PlaywrightSuite | TestCase): boolean =>
  (entry as { _only?: boolean })._only === true || (entry.type !== 'test' && entry.entries().some(isFocused));

/** Before the run, Playwright lists setup projects first. Reports list all in the config's order. */
export function projectSuites(config: FullConfig, root: PlaywrightSuite): PlaywrightSuite[] {
  const indexOf = (suite: PlaywrightSuite): number => config.projects.indexOf(suite.project() as FullProject);
  return root.suites.sort((a, b) => indexOf(a) - indexOf(b));
}

export function describeSuite(config: FullConfig, root: PlaywrightSuite, noDeps: boolean): Suite {
  const projects = projectSuites(config, root);
  const described = new Map<TestCase, SuiteTest>();
  // A group's key is the id of its first test, which is the same on every machine.
  const serialKeys = new Map<PlaywrightSuite, string>();
  for (const group of projects.flatMap(groupsOf)) {
    const leadId = group[0]?.test.id ?? '';
    for (const { test, order, serial, hasHooks } of group) {
      const [, project = '', file = '', ...titlePath] = test.titlePath();
      described.set(test, {
        id: test.id,
        project,
        file: file.replaceAll(sep, '/'),
        titlePath: titlePath.map(toText),
        line: test.location.line,
        column: test.location.column,
        declaredIn: test.location.file === test._requireFile ? undefined : pathFrom(config.rootDir, test.location.file),
        skipped: test.expectedStatus === 'skipped',
        unit: order === 2 ? test.id : leadId,
        dispatchIndex: described.size,
        hasHooks,
        chunkKey: order === 2 ? leadId : undefined,
        serialKey: serial && getOrCreate(serialKeys, serial, () => test.id),
        locks: test._locks ?? [],
      });
    }
  }
  return {
    focused: isFocused(root),
    projects: config.projects.map((project) => describeProject(project, noDeps)),
    tests: projects.flatMap((project) => project.allTests()).flatMap((test) => described.get(test) ?? []),
  };
}

export function browserOf({ use }: FullProject): string {
  const branded = use.channel && /^(chrome|msedge)/.test(use.channel) ? use.channel : undefined;
  return [branded, use.browserName, use.defaultBrowserType].find((value) => typeof value === 'string') ?? 'chromium';
}

function describeProject(project: FullProject, noDeps: boolean): SuiteProject {
  const { name, dependencies, teardown } = project;
  const browser = browserOf(project);
  return noDeps ? { name, browser, dependencies: [] } : { name, browser, dependencies, teardown };
}
