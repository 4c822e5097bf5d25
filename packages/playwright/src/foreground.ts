// Runs Playwright's own commands in the user's terminal.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Environment } from '@shardwright/system/environment';
import { makeTemporaryDir, removeTemporary } from '@shardwright/system/temporary';
import { readTextFile } from '@shardwright/system/text-file';
import { bundled } from './bundled.ts';
import type { ConfigLocation, Playwright } from './install.ts';
import { SETTINGS_VARIABLE } from './protocol.ts';
import { WrapperConfig } from './wrapper-config.ts';

/** Answers with the exit code. Signals are passed on, so that the process never outlives us. */
export async function runInForeground(nodeArgs: readonly string[], env: Environment = process.env): Promise<number> {
  const child = spawn(process.execPath, nodeArgs, { stdio: 'inherit', env });
  const forward = (signal: NodeJS.Signals): void => void child.kill(signal);
  process.on('SIGINT', forward).on('SIGTERM', forward);
  try {
    const [code, signal] = (await once(child, 'exit')) as [number | null, NodeJS.Signals];
    return code ?? 128 + constants.signals[signal];
  } finally {
    process.off('SIGINT', forward).off('SIGTERM', forward);
  }
}

/** Reporters by name, or by their places in the config's list, which is how they keep options of any kind. */
export type ReporterChoice = { names: string[] } | { indexes: number[] };

/** A reporter's `onEnd` may change the run's status, which Playwright's merge then tells only to later reporters. */
const STATUS_REPORTER = `module.exports = class {
  printsToStdio() { return false; }
  onEnd({ status }) { require('node:fs').writeFileSync(__dirname + '/status', status); }
};`;

/** `status` is that of the run after all reporters have had their say. It is absent if they did not get to the end. */
export async function runPlaywrightMerge(
  playwright: Playwright,
  blobDir: string,
  config: ConfigLocation | undefined,
  choice: ReporterChoice,
): Promise<{ code: number; status?: string }> {
  const scratchDir = makeTemporaryDir(tmpdir(), 'shardwright-');
  const lastReporter = join(scratchDir, 'status.cjs');
  const wrapper = 'indexes' in choice && config?.file ? new WrapperConfig(config.file) : undefined;
  try {
    writeFileSync(lastReporter, STATUS_REPORTER);
    const configFile = wrapper?.use() ?? config?.file;
    const command = [playwright.cli, 'merge-reports', blobDir, ...(configFile ? [`--config=${configFile}`] : [])];
    const code =
      'names' in choice
        ? await runInForeground([...command, `--reporter=${[...choice.names, lastReporter].join(',')}`])
        : await runInForeground(['--require', bundled('merge-preload'), ...command], {
            ...process.env,
            [SETTINGS_VARIABLE]: JSON.stringify({ reporters: choice.indexes, lastReporter }),
          });
    return { code, status: readTextFile(join(scratchDir, 'status')) };
  } finally {
    wrapper?.remove();
    removeTemporary(scratchDir);
  }
}
