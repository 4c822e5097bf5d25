// The types of `shardwright.config.ts`, which the package exports.

import type { HttpOptions } from '@shardwright/fixtures/http/types';

/** Settings for one project of the Playwright config. Command-line flags win over them. */
export interface ProjectConfig {
  /** The most workers that the project gets on one machine. */
  workers?: number;
  /**
   * Start no more of the project's tests after this many have failed; 0 is no limit. With this setting, the project's
   * failures do not count toward the run's `maxFailures`.
   */
  maxFailures?: number;
  /** How often to retry a failed test. */
  retries?: number;
}

/** A time with its unit, such as `30s`, `2m` or `1h 30m`. */
export type Duration = string;

/** A project of API tests, written with `shardwright/api`. */
export interface ApiConfig {
  /** The project's name, for `--project` and the reports. Default: `api`. */
  name?: string;
  /** The folder of the test files. */
  testDir: string;
  /**
   * Globs for the test files, relative to `testDir`. Default: every file whose name ends in `.api.ts`, or another
   * extension of TypeScript or JavaScript.
   */
  testMatch?: string | string[];
  /**
   * The base URL of the tests' requests. Default: the address that Playwright derives from the `port` of its
   * `webServer`.
   */
  baseURL?: string;
  /** The most tests in flight in the whole run, however many shards it has. Default: 20. */
  concurrency?: number;
  /** The timeout of each test, in milliseconds; 0 is no limit. Default: 30,000. */
  timeout?: number;
  /** How often to retry a failed test. Default: 0. */
  retries?: number;
  /** Defaults for the `http` fixture. */
  http?: Omit<HttpOptions, 'baseURL'>;
}

/** The timing of `--queue`. */
export interface QueueConfig {
  /**
   * How long a runner that has stopped responding keeps the tests that it claimed. Another runner takes them over
   * within 1.5 times this. Default: `10s`.
   */
  lock?: Duration;
  /** How long Redis may be unreachable during a run. Default: `30s`. */
  reconnect?: Duration;
  /** How long Redis keeps a run. Default: `24h`. */
  keep?: Duration;
}

/** What `shardwright.config.ts` exports. Paths are relative to that file. */
export interface Config {
  /**
   * How many shards `shardwright test` runs on this machine. `'project'` runs one shard for each project. Default: 1.
   */
  shards?: number | 'project';
  /** Settings for single projects of the Playwright config, by project name. */
  projects?: Record<string, ProjectConfig>;
  /** Where shards write their blobs, and where `merge-reports` looks. Default: `blob-reports`. */
  blobDir?: string;
  /**
   * Where the history is kept: a file, `git:origin` for a ref in that remote, or false for no history. By default, only
   * a command that runs all shards on one machine keeps a history, in `.shardwright/`.
   */
  history?: string | false;
  /** The branch that failures are compared with, where no pull request names one. Default: the repository's default branch. */
  baseBranch?: string;
  /** The longest that one fetch or push of a history in git may take. Default: `5s`. */
  historyTimeout?: Duration;
  /** The names of variables whose values are replaced by `***` in the terminal, the blobs, the traces and the reports. */
  secrets?: string[];
  /** The most failures that the quarantine mutes in one run, such as `10` or `'5%'`. Default: the larger of 5 and 2% of the suite. */
  quarantineCap?: number | `${number}%`;
  /**
   * After this many tests of a job have failed their last retry with the same cause, further failures with that cause
   * get no retry. Default: 0, which is off.
   */
  retryCutoff?: number;
  /**
   * The time that the planner adds to a shard for each browser after its first, such as the time to install it.
   * Default: `500ms`.
   */
  browserCost?: Duration;
  /** How long a Playwright process may be unresponsive before it is replaced. Default: `2m`. */
  hangTimeout?: Duration;
  /** Gives each local shard its own `webServer`, which must listen on `SHARDWRIGHT_PORT`, and its own setup projects. */
  webServerPerShard?: boolean;
  /**
   * Whether a `--shard` job or a queue runner writes to its own subfolder of `outputDir`, so that jobs in one folder do
   * not delete each other's files. Default: true.
   */
  outputPerShard?: boolean;
  /** One project of API tests, or several with names. */
  api?: ApiConfig | ApiConfig[];
  queue?: QueueConfig;
}

/** Returns its argument, and gives it a type. */
export function defineConfig(config: Config): Config {
  return config;
}
