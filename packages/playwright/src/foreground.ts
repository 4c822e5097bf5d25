// Runs Playwright's own commands in the user's terminal.

import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants, tmpdir } from 'node:os';
import type { ResultEdit } from '@shardwright/blob/edits';
import type { RunStatus } from '@shardwright/core/records/playwright-types';
import { exitedEarly, type ReportersOutcome } from '@shardwright/core/verdict/reporters';
import { mustForward } from '@shardwright/system/platform';
import { makeTemporaryDir, removeTemporary } from '@shardwright/system/temporary';
import { bundled } from './bundled.ts';
import type { ConfigLocation, Playwright } from './install.ts';
import { NO_TESTS, reporterPath } from './launch.ts';
import { type FromMergeProcess, type MergeSettings, SETTINGS_VARIABLE } from './protocol.ts';

/** Waits for the child, and returns its exit code. Signals are passed on, so that the child never outlives us. */
async function supervise(child: ChildProcess): Promise<number> {
  const forward = (signal: NodeJS.Signals): void => void (mustForward(signal) && child.kill(signal));
  process.on('SIGINT', forward).on('SIGTERM', forward);
  try {
    const [code, signal] = (await once(child, 'close')) as [number | null, NodeJS.Signals];
    return code ?? 128 + constants.signals[signal];
  } finally {
    process.off('SIGINT', forward).off('SIGTERM', forward);
  }
}

export const runInForeground = (nodeArgs: readonly string[]): Promise<number> =>
  supervise(spawn(process.execPath, nodeArgs, { stdio: 'inherit' }));

/** Reporters that have heard a merged run, and wait for its end. */
export interface MergeReporters {
  edits: ResultEdit[];
  end(status: RunStatus): Promise<ReportersOutcome>;
  /** Ends their process, unless it has ended. */
  abandon(): void;
}

/** Runs reporters on a merged run, in a process that reads the config and no test. */
export async function startMergeReporters(
  { cli, libDir }: Playwright,
  config: ConfigLocation,
  request: Omit<MergeSettings, 'libDir' | 'configFile' | 'configDir'>,
  { toStderr }: { toStderr: boolean },
): Promise<MergeReporters> {
  const scratchDir = makeTemporaryDir(tmpdir(), 'shardwright-');
  const settings: MergeSettings = { ...request, libDir, configFile: config.file, configDir: config.dir };
  const flags = [`--config=${config.file ?? scratchDir}`, `--reporter=${reporterPath(scratchDir)}`];
  const child = spawn(process.execPath, [bundled('merge-main'), cli, 'test', ...NO_TESTS, ...flags], {
    stdio: [0, toStderr ? 2 : 1, 2, 'ipc'],
    env: { ...process.env, [SETTINGS_VARIABLE]: JSON.stringify(settings) },
  });
  const exited = supervise(child).finally(() => removeTemporary(scratchDir));
  let outcome: ReportersOutcome | undefined;
  const heard = new Promise<ResultEdit[]>((resolve) =>
    child.on('message', (message: FromMergeProcess) => {
      if ('edits' in message) resolve(message.edits);
      else outcome = message.outcome;
    }),
  );
  return {
    edits: await Promise.race([heard, exited.then(() => [])]),
    async end(status) {
      if (child.connected) child.send(status, () => {});
      const code = await exited;
      return outcome ?? exitedEarly(request.reporters, code === 0 ? undefined : `exit code ${code}`);
    },
    abandon: () => void child.kill('SIGKILL'),
  };
}
