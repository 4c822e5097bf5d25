// Runs Playwright's own commands in the user's terminal.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';
import { exitedEarly, type ReportersOutcome } from '@shardwright/core/verdict/reporters';
import type { Environment } from '@shardwright/system/environment';
import { mustForward } from '@shardwright/system/platform';
import { makeTemporaryDir, removeTemporary } from '@shardwright/system/temporary';
import { readTextFile } from '@shardwright/system/text-file';
import { bundled } from './bundled.ts';
import type { ConfigLocation, Playwright } from './install.ts';
import { NO_TESTS, reporterPath } from './launch.ts';
import { type MergeSettings, SETTINGS_VARIABLE } from './protocol.ts';

/** Answers with the exit code. Signals are passed on, so that the process never outlives us. */
export async function runInForeground(
  nodeArgs: readonly string[],
  { env = process.env, toStderr = false }: { env?: Environment; toStderr?: boolean } = {},
): Promise<number> {
  const child = spawn(process.execPath, nodeArgs, { stdio: [0, toStderr ? 2 : 1, 2], env });
  const forward = (signal: NodeJS.Signals): void => void (mustForward(signal) && child.kill(signal));
  process.on('SIGINT', forward).on('SIGTERM', forward);
  try {
    const [code, signal] = (await once(child, 'exit')) as [number | null, NodeJS.Signals];
    return code ?? 128 + constants.signals[signal];
  } finally {
    process.off('SIGINT', forward).off('SIGTERM', forward);
  }
}

/** Runs reporters on a merged run, in a process that reads the config and no test. */
export async function runMergeReporters(
  playwright: Playwright,
  config: ConfigLocation,
  request: Omit<MergeSettings, 'libDir' | 'configFile' | 'configDir' | 'outcomeFile'>,
  { toStderr }: { toStderr: boolean },
): Promise<ReportersOutcome> {
  const scratchDir = makeTemporaryDir(tmpdir(), 'shardwright-');
  const outcomeFile = join(scratchDir, 'outcome.json');
  const { cli, libDir } = playwright;
  const settings: MergeSettings = { ...request, libDir, configFile: config.file, configDir: config.dir, outcomeFile };
  try {
    const flags = [`--config=${config.file ?? scratchDir}`, `--reporter=${reporterPath(scratchDir)}`];
    const code = await runInForeground(['--require', bundled('merge-preload'), cli, 'test', ...NO_TESTS, ...flags], {
      env: { ...process.env, [SETTINGS_VARIABLE]: JSON.stringify(settings) },
      toStderr,
    });
    const outcome = readTextFile(outcomeFile);
    return outcome ? JSON.parse(outcome) : exitedEarly(request.reporters, code === 0 ? undefined : `exit code ${code}`);
  } finally {
    removeTemporary(scratchDir);
  }
}
