// Notes the path and the actual value of each aria file that is missing or differs, which Playwright does not report.
// The matcher asks `testInfo._resolveSnapshotPaths` for the path right after it has added its step, and then
// completes that step with the value.

import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { AriaNote } from './notes.ts';

interface StepResult {
  error?: { message?: string; matcherResult?: { actual?: unknown } };
  softError?: unknown;
}

interface PrivateTestInfo {
  testId: string;
  retry: number;
  _stepMap?: Map<string, { complete(result: StepResult): void }>;
  _resolveSnapshotPaths?(kind: string, name: unknown, indexing: string): { absoluteSnapshotPath: string };
}

/** Undefined where there is no value to accept, as when the snapshot matches or the matcher has `.not`. */
function actualOf({ error, softError }: StepResult, path: string): string | undefined {
  const actual = error?.matcherResult?.actual;
  if (typeof actual === 'string')
    return /\bnot\b\W.{0,12}toMatchAriaSnapshot/.test(error?.message ?? '') ? undefined : actual;
  // A soft error alone means that the file was missing, and Playwright has just written it. The value is read back,
  // because the file is lost if this is a CI machine.
  return softError && !error ? readFileSync(path, 'utf8') : undefined;
}

/** Must be called while a test runs. In a Playwright that works in another way, nothing is noted. */
export function watchAriaFiles(
  libDir: string,
  note: (test: { testId: string; retry: number }, note: AriaNote) => void,
): void {
  const globals = ['globals.js', 'common/globals.js'].map((name) => join(libDir, name)).find(existsSync);
  const current = globals && createRequire(globals)(globals).currentTestInfo();
  const prototype: PrivateTestInfo | undefined = current && Object.getPrototypeOf(current);
  const resolve = prototype?._resolveSnapshotPaths;
  if (!prototype || !resolve) return;
  prototype._resolveSnapshotPaths = function (this: PrivateTestInfo, ...args) {
    const paths = resolve.apply(this, args);
    const step = args[0] === 'aria' && args[2] === 'updateSnapshotIndex' && [...(this._stepMap?.values() ?? [])].at(-1);
    if (!step) return paths;
    const [usual, { complete }] = [paths.absoluteSnapshotPath, step];
    const older = usual.replace(/\.aria\.yml$/, '.yml');
    const path = !existsSync(usual) && existsSync(older) ? older : usual;
    step.complete = (result) => {
      try {
        note(this, { path, actual: actualOf(result, path) });
      } catch {
        // A note that cannot be written must not change the test's result.
      }
      complete.call(step, result);
    };
    return paths;
  };
}
