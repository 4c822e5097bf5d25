// Loads the suite, or only the config, and runs no test.

import { usageError } from '@shardwright/core/errors';
import { NO_TESTS } from '@shardwright/playwright/launch';
import type { Configured, Declared } from '@shardwright/playwright/protocol';
import { LocalServices } from '@shardwright/services/run-services';
import { serve } from '@shardwright/services/server';
import { type PreparedSuite, prepareSuite } from './planning/prepare-suite.ts';
import { couldNotStart } from './planning/settings.ts';
import { Launcher } from './processes/launcher.ts';
import type { ProcessHandlers } from './processes/playwright-process.ts';
import type { JobRequest, LoadRequest, Observer, StopSignals, SuiteRequest } from './request.ts';
import { hostedSetup } from './setup/hosted-setup.ts';

/**
 * Loads the suite and selects its tests. Playwright's own `--list` ignores `test.only`, so this is a real run that is
 * given no tests.
 */
export async function discover(
  request: LoadRequest,
  observer: Observer,
  { stop, kill }: StopSignals,
  withSetup: boolean,
): Promise<PreparedSuite> {
  const launcher = new Launcher(request.suite, request.job, observer, await serve(new LocalServices()));
  kill.addEventListener('abort', () => launcher.killAll(kill.reason.reason));
  try {
    const setup = hostedSetup(request, launcher, () => {}, { withSetup });
    const loaded = await setup.load(stop);
    const { errors } = await setup.close();
    if (!setup.settings) throw couldNotStart(request.suite);
    if (!loaded || errors.length > 0) throw usageError('The suite could not be loaded. The error is above.');
    return await prepareSuite(request, loaded);
  } finally {
    await launcher.close();
  }
}

/** Loads the config alone, so there is nothing to tear down. */
export async function inspectConfig(
  suite: SuiteRequest,
  job: JobRequest,
  observer: Observer,
  { stop }: StopSignals,
): Promise<{ declared: Declared; configured?: Configured }> {
  const invocation = { ...suite.invocation, args: [...NO_TESTS] };
  const launcher = new Launcher(
    { ...suite, invocation, projects: new Map() },
    job,
    observer,
    await serve(new LocalServices()),
  );
  stop.addEventListener('abort', () => launcher.killAll(stop.reason.reason));
  let configured: Configured | undefined;
  const handlers: ProcessHandlers = {
    configured(config) {
      configured = config;
      return { output: { empties: false } };
    },
  };
  const { ended } = launcher.startPlaywright({ adaptation: {}, env: launcher.environment() }, handlers);
  await ended.finally(() => launcher.close());
  if (!launcher.declared) throw couldNotStart(suite);
  return { declared: launcher.declared, configured };
}
