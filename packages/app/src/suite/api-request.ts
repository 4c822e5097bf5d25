// The config's API projects, with the flags of `playwright test` that apply to them.

import { statSync } from 'node:fs';
import type { ApiRequest } from '@shardwright/coordinator/request';
import { usageError } from '@shardwright/core/errors';
import { parseCount } from '@shardwright/core/values';
import { flagValue, has } from '@shardwright/playwright/flags';
import type { Config } from '../config/config.ts';
import type { SuiteArguments } from './arguments.ts';

export function apiRequest(
  config: Config,
  { flags, filters }: Pick<SuiteArguments, 'flags' | 'filters'>,
  hasNoRetries: boolean,
): ApiRequest {
  const projects = [config.api ?? []].flat();
  // Without API tests the flags are not parsed here, and Playwright reports any bad value.
  const count = (name: string, least = 0): number | undefined => {
    const value = projects.length > 0 ? flagValue(flags, name) : undefined;
    return value === undefined ? undefined : parseCount(name, value, least);
  };
  return {
    projects: projects.map(
      ({ name = 'api', testDir, testMatch, baseURL, concurrency = 20, timeout = 30_000, retries = 0, http }) => {
        if (!statSync(testDir, { throwIfNoEntry: false })?.isDirectory())
          throw usageError(
            `The API project "${name}" has its tests in ${testDir}, and there is no such folder. Correct "testDir" in the Shardwright config.`,
          );
        return {
          name,
          testDir,
          testMatch: [testMatch ?? '**/*.api.{ts,mts,cts,js,mjs,cjs}'].flat(),
          concurrency,
          timeoutMs: count('--timeout') ?? timeout,
          retries: count('--retries') ?? config.projects?.[name]?.retries ?? retries,
          http: { ...http, baseURL },
        };
      },
    ),
    filters: {
      locations: filters,
      grep: flagValue(flags, '--grep'),
      grepInvert: flagValue(flags, '--grep-invert'),
      forbidOnly: has(flags, '--forbid-only'),
      repeatEach: count('--repeat-each', 1) ?? 1,
      hasNoRetries,
    },
    quiet: has(flags, '--quiet'),
    passWithNoTests: has(flags, '--pass-with-no-tests'),
    maxFailures: has(flags, '-x') ? 1 : (count('--max-failures') ?? 0),
    failOnFlakyTests: has(flags, '--fail-on-flaky-tests'),
    globalTimeoutMs: count('--global-timeout') ?? 0,
  };
}
