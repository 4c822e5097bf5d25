// The host: one Playwright process that discovers the suite and holds its web servers and global setup
// open, so that they run once for all shards on this machine. It runs no test.

import type { ShardPosition } from '@shardwright/core/records/manifest';
import type { TestError } from '@shardwright/core/records/results';
import type { Adaptation, Directions, Notice } from '@shardwright/playwright/protocol';
import type { Environment } from '@shardwright/system/environment';
import type { Pass } from './pass.ts';
import type { RunContext } from './run-context.ts';

export type Holding = Extract<Notice, { type: 'holding' }>;

export interface HostOptions {
  adaptation: Adaptation;
  env?: Environment;
  /** Asked once the config is known. */
  output(): Directions['output'];
  /** What the global setup sees as `config.shard`. */
  shard?(): ShardPosition | undefined;
  /** What the global setup sees as `config.workers`, given what the config says. */
  workers?(configured: number): number;
}

export class Host {
  /** Undefined if the host ends before it has loaded the suite. */
  readonly holding: Promise<Holding | undefined>;
  readonly errors: TestError[] = [];
  /** Whether the suite loaded without error. Certain only after `release`. */
  loaded = false;
  readonly #context: RunContext;
  readonly #pass: Pass;
  #state: 'starting' | 'holding' | 'released' = 'starting';

  constructor(context: RunContext, { adaptation, env, output, shard, workers }: HostOptions) {
    this.#context = context;
    let hold: (holding: Holding | undefined) => void = () => {};
    this.holding = new Promise((resolve) => {
      hold = resolve;
    });
    this.#pass = context.startPass(
      { adaptation, hold: true, env: { ...process.env, ...context.variables(), ...env } },
      {
        configured: (configured) => {
          context.facts.configure(configured);
          return context.stopped
            ? null
            : {
                output: output(),
                shard: shard?.(),
                env: context.variables(shard?.()),
                lastRunFile: context.facts.lastRunFile?.path,
                workers: workers?.(configured.config.workers),
              };
        },
        notice: (notice) => {
          if (notice.type === 'holding') hold(notice);
          this.#onNotice(notice);
        },
      },
    );
    // Once it holds, the servers must outlast the shards and the teardown projects, so a stop waits for the release.
    context.stopSignal.addEventListener('abort', () => {
      if (this.#state !== 'starting') return;
      this.#pass.order({ type: 'stop' });
      this.#release();
    });
    this.#pass.done
      .then((end) => {
        if (end.kind !== 'died') return;
        const reason = `the Playwright process that held the web servers and global setup ended early (${end.how})`;
        if (context.facts.isConfigured) context.stop({ cause: 'fault', reason });
      })
      .catch(() => {})
      .finally(() => hold(undefined));
  }

  /** Runs the global teardown and stops the web servers. */
  async release(): Promise<void> {
    this.#release();
    await this.#pass.done;
  }

  #release(): void {
    this.#state = 'released';
    this.#pass.order({ type: 'release' });
  }

  #onNotice(notice: Notice): void {
    if (notice.type === 'holding' && this.#state === 'starting') this.#state = 'holding';
    else if (notice.type === 'began') this.loaded = true;
    else if (notice.type === 'web-server-died' && this.#state === 'holding') this.#context.webServerDied(notice);
    else if (notice.type === 'error') {
      this.errors.push(notice.error);
      if (notice.limit === 'timeout') {
        this.#context.stop({ cause: 'timeout', reason: 'the run reached its global timeout' });
      }
      // After an error before the tests, an older Playwright goes straight to the teardown in which it holds.
      if (this.#state === 'starting') this.#release();
    }
  }
}
