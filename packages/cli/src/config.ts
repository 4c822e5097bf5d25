// The public face of `shardwright.config.ts`.

/** Settings for one project of the Playwright config. Command-line flags win over them. */
export interface ProjectConfig {
  /** The most workers that the project gets on one machine. */
  workers?: number;
  /** Start no more of its tests after this many have failed; 0 is no limit. Its failures then count against no other limit. */
  maxFailures?: number;
  /** How often to retry a failed test. */
  retries?: number;
}

/** A time with its unit, such as `30s`, `2m` or `1h 30m`. */
export type Duration = string;

/** What `shardwright.config.ts` exports. Paths are relative to that file. */
export interface Config {
  /** How many shards `shardwright test` runs on this machine, or one for each project. Default: 1. */
  shards?: number | 'project';
  /** By project name. */
  projects?: Record<string, ProjectConfig>;
  /** Where shards write their blobs, and where `merge-reports` looks. Default: `blob-reports`. */
  blobDir?: string;
  /** The history file, or false for none. Without it, only whole local runs keep one, in `.shardwright/`. */
  history?: string | false;
  /** What a shard pays for each browser after its first, such as the time to install it. Default: `500ms`. */
  browserCost?: Duration;
  /** How long a Playwright process may be unresponsive before it is replaced. Default: `2m`. */
  hangTimeout?: Duration;
  /** Gives each local shard its own `webServer`, which must listen on `SHARDWRIGHT_PORT`, and its own setup projects. */
  webServerPerShard?: boolean;
}

/** Returns its argument, and gives it a type. */
export function defineConfig(config: Config): Config {
  return config;
}
