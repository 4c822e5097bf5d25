// Ties a Playwright process to the coordinator: orders, the heartbeat, child processes, and ending when orphaned.

import type { ChildProcess } from 'node:child_process';
import { subscribe } from 'node:diagnostics_channel';
import { isAlive } from '@shardwright/system/process-tree';
import { removeTemporary } from '@shardwright/system/temporary';
import { HEARTBEAT_MS, type Order, type ProcessSettings } from '../protocol.ts';
import { tell } from './channel.ts';

/** How long an orphan may take over its teardown. */
const ORPHAN_GRACE_MS = 20_000;

export class CoordinatorLink {
  /** Settles when a holding process may go on to its teardown. */
  readonly released: Promise<void>;
  onWithhold: (projects: string[]) => void = () => {};
  webServerCommands: readonly string[] = [];
  #release: () => void = () => {};
  #stopped = false;

  constructor(settings: ProcessSettings) {
    this.released = new Promise((resolve) => {
      this.#release = resolve;
    });
    process.on('message', (order: Order) => {
      if (order.type === 'stop') this.stop();
      else if (order.type === 'release') this.#release();
      else this.onWithhold(order.projects);
    });
    this.#endWhenOrphaned(settings);
    subscribe('child_process', (message) => this.#watch((message as { process: ChildProcess }).process));
    setInterval(() => tell({ type: 'heartbeat' }), HEARTBEAT_MS).unref();
    // Playwright runs no teardown on SIGTERM, and some CI systems send it to every process of a job.
    process.on('SIGTERM', () => {
      if (!settings.hold) this.stop();
    });
  }

  /** Playwright stops in good order on SIGINT. Emitting it works on Windows too, where sending it kills. */
  stop(): void {
    if (this.#stopped) return;
    this.#stopped = true;
    if (!process.emit('SIGINT', 'SIGINT')) process.exit(130);
  }

  #endWhenOrphaned({ coordinatorPid, temporaryPaths }: ProcessSettings): void {
    process.on('exit', () => {
      // A crashed shard thread closes the channel too, but then the run goes on and needs its files.
      if (process.ppid === coordinatorPid && isAlive(coordinatorPid)) return;
      for (const path of temporaryPaths) removeTemporary(path);
    });
    process.on('disconnect', () => {
      // Nobody reads our output any more, and a failed write must not cut the teardown short.
      for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
      setTimeout(() => process.exit(130), ORPHAN_GRACE_MS).unref();
      this.stop();
      this.#release();
    });
  }

  /** Web servers get a process group of their own, so after a SIGKILL only their ids can find them. */
  #watch(child: ChildProcess): void {
    child.once('spawn', () => {
      const { pid, spawnargs } = child;
      if (pid === undefined) return;
      tell({ type: 'child-started', pid });
      child.once('exit', (code, signal) => {
        tell({ type: 'child-exited', pid });
        const command = this.webServerCommands.find((candidate) => spawnargs.at(-1)?.includes(candidate));
        if (command && code !== 0) tell({ type: 'server-died', command, how: signal ?? `exit code ${code}` });
      });
    });
  }
}
