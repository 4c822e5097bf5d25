// Runs Playwright's own commands in the user's terminal.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import type { Environment } from '@shardwright/system/environment';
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

export async function runPlaywrightMerge(
  playwright: Playwright,
  blobDir: string,
  config: ConfigLocation | undefined,
  choice: ReporterChoice,
): Promise<number> {
  const command = [playwright.cli, 'merge-reports', blobDir];
  if ('names' in choice || !config?.file) {
    const reporters = 'names' in choice ? [`--reporter=${choice.names.join(',')}`] : [];
    return runInForeground([...command, ...reporters, ...(config?.file ? [`--config=${config.file}`] : [])]);
  }
  const wrapper = new WrapperConfig(config.file);
  try {
    const env = { ...process.env, [SETTINGS_VARIABLE]: JSON.stringify({ reporters: choice.indexes }) };
    return await runInForeground(['--require', bundled('merge-preload'), ...command, `--config=${wrapper.use()}`], env);
  } finally {
    wrapper.remove();
  }
}
