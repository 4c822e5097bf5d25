// The host: one Playwright process that loads the suite, and holds its web servers and global setup open,
// so that they run once for all shards on this machine. It runs no test.

import type { TestError } from '@shardwright/core/records/results';
import { GLOBAL_TIMEOUT } from '@shardwright/core/run/stopping';
import type { Configured, Directions, Notice } from '@shardwright/playwright/protocol';
import type { Dispatch } from '../loop.ts';
import type { Launcher, ProcessRole } from '../processes/launcher.ts';
import type { PlaywrightProcess } from '../processes/playwright-process.ts';

export type Holding = Extract<Notice, { type: 'holding' }>;

export class Host {
  /** Undefined if the host ends before it has loaded the suite. */
  readonly holding: Promise<Holding | undefined>;
  readonly errors: TestError[] = [];
  /** Whether the suite loaded without error. It is certain only after `release`. */
  isSuiteSound = false;
  readonly #dispatch: Dispatch;
  readonly #process: PlaywrightProcess;
  #state: 'starting' | 'holding' | 'released' = 'starting';

  constructor(
    launcher: Launcher,
    role: ProcessRole,
    direct: (configured: Configured) => Directions | null,
    dispatch: Dispatch,
  ) {
    this.#dispatch = dispatch;
    let hold: (holding: Holding | undefined) => void = () => {};
    let isConfigured = false;
    this.holding = new Promise((resolve) => {
      hold = resolve;
    });
    this.#process = launcher.startPlaywright(
      { ...role, hold: true },
      {
        configured(configured) {
          isConfigured = true;
          return direct(configured);
        },
        notice: (notice) => {
          if (notice.type === 'holding') hold(notice);
          this.#onNotice(notice);
        },
      },
    );
    this.#process.ended
      .then((end) => {
        if (end.kind !== 'died' || !isConfigured) return;
        const reason = `the Playwright process that held the web servers and global setup ended early (${end.how})`;
        dispatch({ type: 'stop', stop: { cause: 'fault', reason } });
      })
      // `release` passes the error on.
      .catch(() => {})
      .finally(() => hold(undefined));
  }

  /** Once the host holds the servers, they must outlast the shards and the teardown projects, so this does nothing. */
  stopIfStarting(): void {
    if (this.#state !== 'starting') return;
    this.#process.order({ type: 'stop' });
    this.#letGo();
  }

  /** Runs the global teardown and stops the web servers. */
  async release(): Promise<void> {
    this.#letGo();
    await this.#process.ended;
  }

  #letGo(): void {
    this.#state = 'released';
    this.#process.order({ type: 'release' });
  }

  #onNotice(notice: Notice): void {
    if (notice.type === 'holding' && this.#state === 'starting') this.#state = 'holding';
    else if (notice.type === 'began') this.isSuiteSound = true;
    else if (notice.type === 'web-server-died' && this.#state === 'holding')
      this.#dispatch({ ...notice, type: 'host-server-died' });
    else if (notice.type === 'error') {
      this.errors.push(notice.error);
      if (notice.limit === 'timeout') this.#dispatch({ type: 'stop', stop: GLOBAL_TIMEOUT });
      // After an error before the tests, an older Playwright goes straight to the teardown in which it holds.
      if (this.#state === 'starting') this.#letGo();
    }
  }
}
