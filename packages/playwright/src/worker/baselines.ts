// Notes what Playwright does not report: each baseline that a test compares with, and the actual value of each aria file
// that is missing or differs. A matcher asks `testInfo._resolveSnapshotPaths` for the path right after it has added its
// step, and the aria matcher then completes that step with the value.

import { existsSync, readFileSync } from 'node:fs';
import type { BaselineNote } from './notes.ts';
import { currentTestInfo } from './test-info.ts';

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

/**
 * Returns the actual value of an aria snapshot. There is none to accept if the snapshot matches, or the matcher has
 * `.not`.
 */
function actualOf({ error, softError }: StepResult, path: string): string | undefined {
  const actual = error?.matcherResult?.actual;
  if (typeof actual === 'string')
    return /\bnot\b\W.{0,12}toMatchAriaSnapshot/.test(error?.message ?? '') ? undefined : actual;
  // A soft error alone means that the file was missing, and Playwright has just written it. The value is read back,
  // because the file is lost if this is a CI machine.
  return softError && !error ? readFileSync(path, 'utf8') : undefined;
}

/** Must be called while a test runs. Before Playwright 1.53, nothing is noted. */
export function watchBaselines(
  libDir: string,
  note: (test: { testId: string; retry: number }, note: BaselineNote) => void,
): void {
  const current = currentTestInfo(libDir);
  const prototype: PrivateTestInfo | undefined = current && Object.getPrototypeOf(current);
  const resolve = prototype?._resolveSnapshotPaths;
  if (!prototype || !resolve) return;
  prototype._resolveSnapshotPaths = function (this: PrivateTestInfo, ...args) {
    const paths = resolve.apply(this, args);
    if (args[2] !== 'updateSnapshotIndex') return paths;
    const usual = paths.absoluteSnapshotPath;
    const step = args[0] === 'aria' && [...(this._stepMap?.values() ?? [])].at(-1);
    const keep = (make: () => BaselineNote): void => {
      try {
        note(this, make());
      } catch {
        // A note that cannot be written must not change the test's result.
      }
    };
    if (!step) {
      keep(() => ({ path: usual }));
      return paths;
    }
    const { complete } = step;
    const older = usual.replace(/\.aria\.yml$/, '.yml');
    const path = !existsSync(usual) && existsSync(older) ? older : usual;
    step.complete = (result) => {
      keep(() => ({ path, actual: actualOf(result, path), error: result.error?.message?.slice(0, 1000) }));
      complete.call(step, result);
    };
    return paths;
  };
}
