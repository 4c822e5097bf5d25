// The public face of the API test runner.

import type { DataFixtures } from '@shardwright/fixtures/surface';

/** What a test can learn about itself, and add to its result. */
export interface TestInfo {
  readonly title: string;
  /** The titles of the describes around the test, then its own. */
  readonly titlePath: readonly string[];
  readonly project: { readonly name: string; readonly baseURL: string | undefined };
  /** 0 on the first try. */
  readonly retry: number;
  /** How the test stands so far; for `afterEach` hooks. */
  readonly status: 'passed' | 'failed' | 'timedOut' | 'skipped' | 'interrupted';
  /** Aborts when the test times out or ends. Requests through `http` follow it by themselves. */
  readonly signal: AbortSignal;
  /** Push to it to annotate the result. */
  readonly annotations: { type: string; description?: string }[];
  /** Adds text, bytes or a file to the report. */
  attach(name: string, content: { body?: string | Uint8Array; path?: string; contentType?: string }): Promise<void>;
}

/** A test, or a hook around each test. */
export type TestBody = (fixtures: DataFixtures, info: TestInfo) => unknown;

/** Settings for a test, or for all tests of a describe. */
export interface TestDetails {
  /** One or more tags, each of which starts with `@`. */
  tag?: string | string[];
  /** The time limit of a test, in milliseconds. 0 is no limit. */
  timeout?: number;
  retries?: number;
}

/** Declares a test or a group. */
export interface Declare<Body> {
  (title: string, body: Body): void;
  (title: string, details: TestDetails, body: Body): void;
}

/** Groups tests. They still run at the same time, unless the group is serial. */
export interface Describe extends Declare<() => void> {
  /** Runs its tests in order. After a failure the rest are skipped, and a retry starts from the first. */
  serial: Declare<() => void>;
  skip: Declare<() => void>;
  only: Declare<() => void>;
  /** Settings for the enclosing describe, or for the file. */
  configure(options: Pick<TestDetails, 'timeout' | 'retries'> & { mode?: 'serial' | 'parallel' }): void;
}

/** Declares a test that runs at the same time as all others. */
export interface Test extends Declare<TestBody> {
  only: Declare<TestBody>;
  /** Declares a skipped test. With a condition, it skips the running test, or else the enclosing group. */
  skip: Declare<TestBody> & ((condition?: unknown, reason?: string) => void);
  describe: Describe;
  beforeEach(hook: TestBody): void;
  /** Runs however the test ended, with a time limit of its own. */
  afterEach(hook: TestBody): void;
  /** Shows a part of the test as a step in the report. */
  step<T>(title: string, body: () => T | Promise<T>): Promise<T>;
  /** The running test. */
  info(): TestInfo;
}
