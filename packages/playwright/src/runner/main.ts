// The main script of a Playwright process. It loads before Playwright does, so that Playwright never compiles our code
// as if it were a test's.

import { createRequire } from 'node:module';
import { join } from 'node:path';
import { useCompileCache } from '@shardwright/system/compile-cache';
import { applyEnv } from '@shardwright/system/environment';
import { currentMask, maskOwnOutput, watchSecrets } from '@shardwright/system/secrets';
import { startPlaywright } from '../bundled.ts';
import { PROGRESS_FILE, type ProcessSettings, SETTINGS_VARIABLE } from '../protocol.ts';
import { acceptOwnReporters } from '../reporters/own-names.ts';
import { provideWrapper } from '../wrapper-config.ts';
import { ask, holdOutput, keepProgressIn, tell } from './channel.ts';
import { CoordinatorLink } from './coordinator-link.ts';
import { IsolatedRetries } from './isolated-retries.ts';
import { JournalReporter } from './journal-reporter.ts';
import { declaredIn, loadedUserConfig, webServerCommands } from './user-config.ts';
import { UserReporters } from './user-reporters.ts';

const givenSettings = (): ProcessSettings => JSON.parse(process.env[SETTINGS_VARIABLE] ?? '');

/**
 * Makes a spare process load Playwright and then wait for its task's environment. As in plain Playwright, the main
 * process so loads before the global setup has set any variable, and the workers load after that.
 */
function awaitTask({ libDir }: ProcessSettings): ProcessSettings {
  const inherited = { ...process.env };
  createRequire(join(libDir, 'index.js'))('./program.js');
  const env = ask('spare', {});
  if (!env) process.exit(0);
  applyEnv({ ...Object.fromEntries(Object.keys(inherited).map((name) => [name, undefined])), ...env });
  return givenSettings();
}

function start(given: ProcessSettings): void {
  useCompileCache();
  if (given.configFile && given.isAdapted) provideWrapper(given.configFile, () => settings.adaptation, given.libDir);
  const settings: ProcessSettings = given.isSpare ? awaitTask(given) : given;
  delete process.env[SETTINGS_VARIABLE];
  keepProgressIn(join(settings.scratchDir, PROGRESS_FILE));
  watchSecrets((secrets) => tell({ type: 'secrets', secrets }));
  maskOwnOutput();
  if (settings.loadsQuietly) holdOutput();
  acceptOwnReporters();
  const link = new CoordinatorLink(settings);

  /** Makes our reporter class. Playwright calls for it when it loads reporters: after the config, before any setup. */
  async function reporter(): Promise<unknown> {
    const user = await loadedUserConfig(settings.configFile);
    // The coordinator learns here of the secrets that the config has set.
    currentMask();
    link.webServerCommands = webServerCommands(user);
    if (user.retryStrategy === 'isolated') link.isolation = new IsolatedRetries();
    const reporters = new UserReporters(settings);
    await reporters.load(ask('declared', { declared: declaredIn(user) })?.reporters ?? [], user);
    return class extends JournalReporter {
      constructor() {
        super(settings, link, user, reporters);
      }
    };
  }
  /**
   * A global setup whose teardown waits until the host is released. This
   * is how a host keeps its web servers and global setup open: that teardown runs before all others.
   */
  const hold = (): unknown => () => () => link.hold();

  // Playwright loads reporters and global setups only from files. The build writes `reporter.cjs` and `hold.cjs`, which
  // do nothing but export what these two functions return.
  Object.assign(globalThis, { [Symbol.for('shardwright.process')]: { reporter, hold } });
  startPlaywright();
  // Playwright has not yet loaded any code of the user's, which must see the arguments as they were typed.
  process.argv = [...process.argv.slice(0, 3), ...settings.words];
}

start(givenSettings());
