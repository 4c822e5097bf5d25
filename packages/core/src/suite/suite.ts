// A discovered suite: its tests, and how its projects depend on each other.

import { groupBy } from '../collections.ts';
import { digest } from '../digest.ts';

/** What it takes to name a test to a person and to find it in a report. */
export interface TestRef {
  id: string;
  project: string;
  /** The spec file, relative to the suite's root, with forward slashes. */
  file: string;
  /** The titles of the enclosing describes, then the test's own. */
  titlePath: string[];
  /** Set if the line is in another file than the spec, such as a helper or the source of a compiled spec. */
  declaredIn?: string;
  line: number;
  column: number;
}

export interface SuiteTest extends TestRef {
  /** True if the test is declared as skipped, so that it takes no time. */
  skipped: boolean;
  /** Tests with the same key must run together, in order. */
  unit: string;
  /** Its place in the order in which Playwright hands work to workers. */
  dispatchIndex: number;
  /** Whether a `beforeAll` or `afterAll` hook surrounds the test. */
  hasHooks: boolean;
  /** Parallel tests with the same key are dispatched in chunks, and each chunk pays for the hooks once. */
  chunkKey?: string;
  /** Tests with the same key form a serial group, which only ever starts from its first test. */
  serialKey?: string;
  locks: string[];
}

export interface SuiteProject {
  name: string;
  browser: string;
  dependencies: string[];
  teardown?: string;
  /** The most workers that this project may use at once. */
  workers?: number;
  /** The project asks for a single worker in the whole run, so it acts as a lock. */
  exclusive?: boolean;
  /** Set for a project of API tests, which has no browser: the most of its tests in flight in the whole run. */
  concurrency?: number;
}

export interface Suite {
  projects: SuiteProject[];
  /** In Playwright's order, with the tests of setup and teardown projects. */
  tests: SuiteTest[];
  /** True if a `test.only` or `describe.only` has left out the other tests. */
  focused?: boolean;
  /**
   * The projects that do not run because of an `only`: API projects if a Playwright test has one, and the other way
   * round.
   */
  outOfFocus?: string[];
}

export type ProjectLinks = Pick<SuiteProject, 'name' | 'dependencies' | 'teardown'>;

/** Every project reached from `names` through dependencies and, if asked, teardowns. */
function reach(projects: readonly ProjectLinks[], names: Iterable<string>, teardowns: boolean): Set<string> {
  const reached = new Set<string>();
  const pending = [...names];
  for (const name of pending) {
    for (const { dependencies, teardown } of projects.filter((project) => project.name === name)) {
      for (const next of teardowns && teardown ? [...dependencies, teardown] : dependencies) {
        if (!reached.has(next)) pending.push(next);
        reached.add(next);
      }
    }
  }
  return reached;
}

/** The projects that must pass before `names` may run. */
export function setupsOf(projects: readonly ProjectLinks[], names: Iterable<string>): Set<string> {
  return reach(projects, names, false);
}

/** The setup and teardown projects that run around `names`. */
export function supportOf(projects: readonly ProjectLinks[], names: Iterable<string>): Set<string> {
  return reach(projects, names, true);
}

export interface SuiteRoles {
  /** The tests that are split among shards. */
  main: SuiteTest[];
  setup: SuiteTest[];
  teardown: SuiteTest[];
}

export function rolesOf({ projects, tests }: Suite): SuiteRoles {
  const present = new Set(tests.map((test) => test.project));
  const support = supportOf(projects, present);
  const involved = projects.filter(({ name }) => present.has(name) || support.has(name));
  const teardowns = new Set(involved.map((project) => project.teardown));
  return {
    main: tests.filter((test) => !support.has(test.project)),
    setup: tests.filter((test) => support.has(test.project) && !teardowns.has(test.project)),
    teardown: tests.filter((test) => teardowns.has(test.project)),
  };
}

/** `main`, with the setup and teardown tests that it needs, in the suite's order. */
export function withSupport(suite: Suite, main: readonly TestRef[]): SuiteTest[] {
  const ids = new Set(main.map((test) => test.id));
  const support = supportOf(suite.projects, projectsOf(main));
  return suite.tests.filter((test) => ids.has(test.id) || support.has(test.project));
}

/**
 * Joins the Playwright tests and the API tests into one suite. An `only` in one kind of tests leaves out the other
 * kind, unless that kind has an `only` too.
 */
export function joinApiTests(
  playwright: Suite,
  api: Pick<Suite, 'tests' | 'focused'>,
  apiProjects: readonly { name: string; concurrency: number }[],
): Suite {
  const unfocused = playwright.focused ? api.tests : rolesOf(playwright).main;
  return {
    projects: [
      ...playwright.projects.filter(({ name }) => !apiProjects.some((project) => project.name === name)),
      ...apiProjects.map(({ name, concurrency }) => ({ name, browser: '', dependencies: [], concurrency })),
    ],
    tests: [
      ...withSupport(playwright, rolesOf(playwright).main),
      ...api.tests.map((test) => ({ ...test, dispatchIndex: test.dispatchIndex + playwright.tests.length })),
    ],
    outOfFocus: Boolean(playwright.focused) === Boolean(api.focused) ? [] : projectsOf(unfocused),
  };
}

/** Splits `items` into those of API projects and those of Playwright projects. */
export function byKind<T extends { project: string }>(
  items: readonly T[],
  projects: readonly SuiteProject[],
): { api: T[]; playwright: T[] } {
  const api = new Set(projects.flatMap(({ name, concurrency }) => (concurrency ? name : [])));
  return {
    api: items.filter((item) => api.has(item.project)),
    playwright: items.filter((item) => !api.has(item.project)),
  };
}

export function projectsOf(tests: readonly { project: string }[]): string[] {
  return [...new Set(tests.map((test) => test.project))];
}

/** Each serial group of several tests, once for all projects, as its file and the titles that all its tests share. */
export function serialPathsOf(tests: readonly SuiteTest[]): string[][] {
  const members = tests.filter(({ serialKey }) => serialKey !== undefined);
  const paths = new Map<string, string[]>();
  for (const [first, ...rest] of groupBy(members, ({ serialKey }) => serialKey).values()) {
    if (rest.length === 0) continue;
    const titles = first.titlePath.slice(0, -1);
    const end = titles.findIndex((title, depth) => rest.some(({ titlePath }) => titlePath[depth] !== title));
    const path = [first.file, ...(end === -1 ? titles : titles.slice(0, end))];
    paths.set(JSON.stringify(path), path);
  }
  return [...paths.values()];
}

export function digestOfIds(ids: Iterable<string>): string {
  return digest([...ids].sort());
}

export function suiteDigest(tests: readonly TestRef[]): string {
  return digestOfIds(tests.map((test) => test.id));
}

export function toRef({ id, project, file, titlePath, declaredIn, line, column }: TestRef): TestRef {
  return { id, project, file, titlePath, declaredIn, line, column };
}

/** A test's name as Playwright prints it: `[firefox] › board.spec.ts:12:3 › lists › renames one`. */
export function nameOf(test: TestRef): string {
  const project = test.project ? [`[${test.project}]`] : [];
  return [...project, `${test.declaredIn ?? test.file}:${test.line}:${test.column}`, ...test.titlePath].join(' › ');
}

/** Matches project names as `--project` does: in any case, with `*` as a wildcard. */
export function matchesProject(pattern: string, name: string): boolean {
  const literals = pattern.split('*').map((part) => part.replace(/[\\^$.|?+()[\]{}]/g, '\\$&'));
  return new RegExp(`^${literals.join('.*')}$`, 'is').test(name);
}
