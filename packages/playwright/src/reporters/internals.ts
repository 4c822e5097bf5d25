// The parts of Playwright that it takes to run reporters as it does. None of them is public.

import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { FullProject, Location, Suite, TestCase, TestResult } from '@playwright/test/reporter';

export interface PrivateSuite extends Suite {
  _entries: (PrivateSuite | PrivateTest)[];
  _fullProject?: { project: FullProject };
}

export interface PrivateTest extends TestCase {
  _appendTestResult(): TestResult;
}

export interface Internals {
  Suite: new (title: string, type: Suite['type']) => PrivateSuite;
  TestCase: new (title: string, body: () => void, testType: undefined, location: Location) => PrivateTest;
  /** Loads a user's file, compiled as their tests are. */
  requireOrImport(file: string): Promise<unknown>;
  /** Makes one of the reporters that come with Playwright. */
  createBuiltIn(name: string, options: object | undefined, configDir: string): Promise<object>;
}

/** `libDir` is the `lib` folder of the `playwright` package, which has been a few bundles since version 1.60. */
export function internalsOf(libDir: string): Internals {
  const load = createRequire(join(libDir, 'index.js'));
  const isBundled = existsSync(join(libDir, 'runner', 'index.js'));
  const { Suite, TestCase } = isBundled ? load('./common/index.js').test : load('./common/test.js');
  const transform = isBundled ? load('./common/index.js').transform : load('./transform/transform.js');
  const reporters = isBundled ? load('./runner/index.js').runnerReporters : load('./runner/reporters.js');
  return {
    Suite,
    TestCase,
    requireOrImport: transform.requireOrImport,
    async createBuiltIn(name, options, configDir) {
      const config = { rootDir: configDir, reporter: [[name, options]], tags: [] };
      // Only in the mode of a merge does Playwright add no terminal reporter of its own.
      const [reporter] = await reporters.createReporters(
        { configDir, config, configCLIOverrides: {}, cliArgs: [] },
        'merge',
      );
      return reporter;
    },
  };
}
