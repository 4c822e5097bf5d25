// Loaded into a process before Playwright is, so that Playwright never compiles our code as if it were a test's.

import { isMainThread } from 'node:worker_threads';
import { provideAdaptation } from '../adapt-config.ts';
import { bundled, stopInheriting } from '../bundled.ts';
import { type ProcessSettings, SETTINGS_VARIABLE } from '../protocol.ts';
import { CoordinatorLink } from './coordinator-link.ts';
import { JournalReporter } from './journal-reporter.ts';

function start(settings: ProcessSettings): void {
  delete process.env[SETTINGS_VARIABLE];
  stopInheriting(bundled('runner-preload'));
  provideAdaptation(settings.adaptation);
  const link = new CoordinatorLink(settings);

  class Reporter extends JournalReporter {
    constructor() {
      super(settings, link);
    }
  }
  /** Without `preprocess`, a process holds its web servers and global setup open in the first of its global teardowns. */
  const hold = (): (() => Promise<void>) => () => link.released;

  // Playwright loads reporters and global setups from files. The build writes two that only export these.
  Object.assign(globalThis, { [Symbol.for('shardwright.process')]: { reporter: Reporter, hold } });
}

// Node runs preloads in every thread, Playwright's module loader among them.
if (isMainThread) start(JSON.parse(process.env[SETTINGS_VARIABLE] ?? ''));
