// Loads the suite, or only the config, and runs nothing.

import { usageError } from '@shardwright/core/errors';
import type { Suite } from '@shardwright/core/suite/suite';
import type { Declared } from '@shardwright/playwright/protocol';
import type { RunContext } from './run-context.ts';
import { WholeSuite } from './whole-suite.ts';

/** Playwright's own `--list` ignores `test.only`, so this is a real run that is given no tests. */
export async function discover(context: RunContext, { withSetup }: { withSetup: boolean }): Promise<Suite> {
  const whole = new WholeSuite(context, {
    adaptation: { dropWebServers: !withSetup, dropGlobalSetup: !withSetup },
    output: () => ({ kind: 'shared' }),
  });
  const loaded = await whole.loaded.finally(() => whole.release());
  if (!context.facts.isConfigured) context.endedBeforeStart();
  if (!loaded || whole.errors.length > 0) throw usageError('The suite could not be loaded. The error is above.');
  return loaded.suite;
}

/** Expects an invocation with `--list` and a filter that matches no file. */
export async function inspectConfig(context: RunContext): Promise<Declared | undefined> {
  const pass = context.startPass(
    { adaptation: {} },
    {
      configured: (configured) => {
        context.facts.configure(configured);
        return { output: { kind: 'own' } };
      },
    },
  );
  await pass.done;
  if (!context.facts.isConfigured) context.endedBeforeStart();
  return context.facts.declared;
}
