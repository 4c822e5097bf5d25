// Loads the suite, or only the config, and runs no test.

import { usageError } from '@shardwright/core/errors';
import type { Declared } from '@shardwright/playwright/protocol';
import { LocalServices } from '@shardwright/services/run-services';
import { serve } from '@shardwright/services/server';
import { type PreparedSuite, prepareSuite } from './planning/prepare-suite.ts';
import { couldNotStart, resolveSettings, type Settings } from './planning/settings.ts';
import { Launcher } from './processes/launcher.ts';
import type { Observer, RunRequest, StopSignals } from './request.ts';
import { hostedSetup } from './setup/hosted-setup.ts';

async function withLauncher<T>(
  request: RunRequest,
  observer: Observer,
  { kill }: StopSignals,
  use: (launcher: Launcher) => Promise<T>,
): Promise<T> {
  const launcher = new Launcher(request, observer, await serve(new LocalServices()));
  kill.addEventListener('abort', () => launcher.killAll(kill.reason.reason));
  return use(launcher).finally(() => launcher.close());
}

/** Playwright's own `--list` ignores `test.only`, so this is a real run that is given no tests. */
export function discover(
  request: RunRequest,
  observer: Observer,
  signals: StopSignals,
  withSetup: boolean,
): Promise<PreparedSuite> {
  return withLauncher(request, observer, signals, async (launcher) => {
    const setup = hostedSetup(request, launcher, () => {}, { withSetup });
    const loaded = await setup.load(signals.stop);
    const { errors } = await setup.close();
    if (!setup.settings) throw couldNotStart(request);
    if (!loaded || errors.length > 0) throw usageError('The suite could not be loaded. The error is above.');
    return prepareSuite(request, loaded);
  });
}

/** Expects an invocation with `--list` and a filter that matches no file. */
export function inspectConfig(
  request: RunRequest,
  observer: Observer,
  signals: StopSignals,
): Promise<Declared | undefined> {
  return withLauncher(request, observer, signals, async (launcher) => {
    let settings: Settings | undefined;
    const playwright = launcher.startPlaywright(
      { adaptation: {}, env: launcher.environment() },
      {
        configured(configured) {
          settings = resolveSettings(request, configured);
          return { output: { empties: true } };
        },
      },
    );
    await playwright.ended;
    if (!settings) throw couldNotStart(request);
    return launcher.declared;
  });
}
