// The host: one Playwright process that loads the suite, and holds its web servers and global setup open,
// so that they run once for all shards on this machine. It runs no test.

import { GLOBAL_TIMEOUT } from '@shardwright/core/run/stopping';
import type { Configured, Directions, Notice } from '@shardwright/playwright/protocol';
import type { Dispatch } from '../loop.ts';
import type { Launcher, ProcessOptions } from '../processes/launcher.ts';
import type { SetupEnd } from './setup.ts';

export type HostSuite = Omit<Notice & { type: 'holding' }, 'type'>;

export interface Host {
  /** Undefined if the host ends before it has loaded the suite. */
  loaded: Promise<HostSuite | undefined>;
  /** Runs the global teardown and stops the web servers. */
  release(): Promise<SetupEnd>;
}

/**
 * Starts the host. `signal` stops it only while it starts, because after that its servers must outlast the shards and
 * the teardown.
 */
export function startHost(
  launcher: Launcher,
  options: ProcessOptions,
  direct: (configured: Configured) => Directions,
  signal: AbortSignal,
  dispatch: Dispatch,
): Host {
  const result: SetupEnd = { errors: [], isSuiteBroken: true };
  let state: 'starting' | 'holding' | 'released' = 'starting';
  let isConfigured = false;
  let onLoaded: (loaded: HostSuite | undefined) => void = () => {};
  const letGo = (): void => {
    state = 'released';
    playwright.order({ type: 'release' });
  };
  const configured = (config: Configured): Directions | null => {
    const directions = direct(config);
    isConfigured = true;
    return signal.aborted ? null : directions;
  };
  const notice = (message: Notice): void => {
    if (message.type === 'holding') onLoaded(message);
    if (message.type === 'holding' && state === 'starting') state = 'holding';
    else if (message.type === 'began') result.isSuiteBroken = false;
    else if (message.type === 'server-died' && state === 'holding') dispatch({ ...message, type: 'host-server-died' });
    else if (message.type === 'error') {
      result.errors.push(message.error);
      if (message.limit === 'timeout') dispatch({ type: 'stop', stop: GLOBAL_TIMEOUT });
      // After an error before the tests, Playwright goes straight to the global teardown, where the host would
      // wait for ever unless it is released.
      if (state === 'starting') letGo();
    }
  };
  const playwright = launcher.startPlaywright({ ...options, hold: true }, { configured, notice });
  signal.addEventListener('abort', () => {
    if (state !== 'starting') return;
    playwright.order({ type: 'stop' });
    letGo();
  });
  const ended = playwright.ended.then((end) => {
    if (end.kind !== 'died' || !isConfigured) return;
    const reason = `the Playwright process that held the web servers and global setup ended early (${end.how})`;
    dispatch({ type: 'stop', stop: { cause: 'fault', reason } });
  });
  return {
    loaded: new Promise((resolve) => {
      onLoaded = resolve;
      void Promise.allSettled([ended]).then(() => resolve(undefined));
    }),
    release() {
      letGo();
      return ended.then(() => result);
    },
  };
}
