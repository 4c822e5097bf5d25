// `test` and `describe`: they build a tree while a file loads, and reach the running test after that.

import { AsyncLocalStorage } from 'node:async_hooks';
import type { Location } from '@shardwright/core/records/playwright-types';
import { callerIn } from '@shardwright/fixtures/call-site';
import type { Declare, Describe, Test, TestBody, TestDetails, TestInfo } from './types.ts';

export interface Declared extends Omit<TestDetails, 'tag'> {
  title: string;
  location: Location;
  tags: string[];
  only?: boolean;
  skip?: { reason?: string };
}

export interface DeclaredTest extends Declared {
  body: TestBody;
}

export interface Group extends Declared {
  serial?: boolean;
  entries: (Group | DeclaredTest)[];
  beforeEach: TestBody[];
  afterEach: TestBody[];
}

/** The part of a running test that its own code can reach. */
export interface Scope {
  attempt: {
    readonly index: number;
    readonly info: TestInfo;
    step<T>(title: string, category: string, location: Location | undefined, body: () => T | Promise<T>): Promise<T>;
    skip(reason: string | undefined): never;
    print(stream: 'stdout' | 'stderr', chunk: string | Uint8Array): void;
    /** Reports an exception or a rejection that nothing caught. */
    stray(error: unknown): void;
  };
  /**
   * Aborts when the current phase is over. The test's body is one phase, and its `afterEach` hooks and cleanups are
   * another.
   */
  signal: AbortSignal;
  stepId?: string;
}

interface Registry {
  scope: AsyncLocalStorage<Scope>;
  /** The open groups of the file that is loading, the innermost last. */
  groups: Group[];
}

// Tests import a different bundle from the one that runs them, so the two meet in a global.
const KEY = Symbol.for('shardwright.api');
const holder = globalThis as { [KEY]?: Registry };
holder[KEY] ??= { scope: new AsyncLocalStorage(), groups: [] };
export const registry: Registry = holder[KEY];

export function newGroup(declared: Declared): Group {
  return { ...declared, entries: [], beforeEach: [], afterEach: [] };
}

function openGroup(call: string): Group {
  const group = registry.groups.at(-1);
  if (group) return group;
  if (registry.scope.getStore()) throw new Error(`${call}() cannot be called inside a running test.`);
  throw new Error(
    `${call}() from shardwright/api belongs in a file that "shardwright test" loads: one that matches api.testMatch in shardwright.config.ts, by default *.api.ts.`,
  );
}

function running(call: string): Scope['attempt'] {
  const scope = registry.scope.getStore();
  if (!scope) throw new Error(`${call}() can only be called inside a running test.`);
  return scope.attempt;
}

const here = (): Location | undefined => callerIn(new Error().stack);

function declarer<Body>(
  call: string,
  add: (parent: Group, declared: Declared, body: Body) => void,
): (marks?: Partial<Group>) => Declare<Body> {
  return (marks) =>
    (title: string, ...rest: [Body] | [TestDetails, Body]) => {
      const parent = openGroup(call);
      const [{ tag = [], timeout, retries }, body] = rest.length === 2 ? rest : [{} as TestDetails, rest[0]];
      if (typeof title !== 'string' || typeof body !== 'function')
        throw new TypeError(`${call}() takes a title and a function.`);
      const tags = [tag].flat();
      const bare = tags.find((tag) => !tag.startsWith('@'));
      if (bare !== undefined) throw new TypeError(`A tag must start with "@". Write "@${bare}".`);
      add(parent, { title, location: here() ?? parent.location, tags, timeout, retries, ...marks }, body);
    };
}

const declareTest = declarer<TestBody>('test', (parent, declared, body) => parent.entries.push({ ...declared, body }));

const declareGroup = declarer<() => unknown>('describe', (parent, declared, body) => {
  const group = newGroup(declared);
  parent.entries.push(group);
  registry.groups.push(group);
  try {
    if (body() instanceof Promise)
      throw new TypeError(
        'The function of a describe must not be async. Do what takes time in a hook or with shared().',
      );
  } finally {
    registry.groups.pop();
  }
});

/** Groups tests. */
export const describe: Describe = Object.assign(declareGroup(), {
  serial: declareGroup({ serial: true }),
  skip: declareGroup({ skip: {} }),
  only: declareGroup({ only: true }),
  configure({ mode, ...settings }: Parameters<Describe['configure']>[0]): void {
    Object.assign(openGroup('describe.configure'), settings, mode && { serial: mode === 'serial' });
  },
});

function skip(...args: unknown[]): void {
  if (typeof args.at(-1) === 'function') Reflect.apply(declareTest({ skip: {} }), undefined, args);
  else if (args.length === 0 || args[0]) {
    const reason = args[1] as string | undefined;
    registry.scope.getStore()?.attempt.skip(reason);
    openGroup('test.skip').skip = { reason };
  }
}

function noHook(): never {
  throw new Error(
    'API tests have no beforeAll or afterAll, because the tests of a file run at once and on any shard. Use shared(key, create), or globalSetup.',
  );
}

/** Declares an API test. */
export const test: Test = Object.assign(declareTest(), {
  only: declareTest({ only: true }),
  skip,
  describe,
  beforeEach: (hook: TestBody) => void openGroup('test.beforeEach').beforeEach.push(hook),
  afterEach: (hook: TestBody) => void openGroup('test.afterEach').afterEach.push(hook),
  beforeAll: noHook,
  afterAll: noHook,
  step: <T>(title: string, body: () => T | Promise<T>) => running('test.step').step(title, 'test.step', here(), body),
  info: () => running('test.info').info,
});
