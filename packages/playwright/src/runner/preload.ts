// Loaded into a pass before Playwright is, so that Playwright never compiles our code as if it were a test's.

import { isMainThread } from 'node:worker_threads';
import { provideAdaptation } from '../adapt-config.ts';
import { bundled, stopInheriting } from '../bundled.ts';
import { PASS_VARIABLE, type PassSettings } from '../protocol.ts';
import { Lifeline } from './lifeline.ts';
import { PassReporter } from './pass-reporter.ts';

function start(settings: PassSettings): void {
  delete process.env[PASS_VARIABLE];
  stopInheriting(bundled('runner-preload'));
  provideAdaptation(settings.adaptation);
  const lifeline = new Lifeline(settings);

  class Reporter extends PassReporter {
    constructor() {
      super(settings, lifeline);
    }
  }
  /** Without `preprocess`, a pass holds its web servers and global setup open in the first of its global teardowns. */
  const hold = (): (() => Promise<void>) => () => lifeline.released;

  // Playwright loads reporters and global setups from files. The build writes two that only export these.
  Object.assign(globalThis, { [Symbol.for('shardwright.pass')]: { reporter: Reporter, hold } });
}

// Node runs preloads in every thread, Playwright's module loader among them.
if (isMainThread) start(JSON.parse(process.env[PASS_VARIABLE] ?? ''));
