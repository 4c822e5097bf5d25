// Which tests to stress, and what the blobs of an earlier run say of their failures.

import { existsSync } from 'node:fs';
import { at, groupBy, minBy } from '@shardwright/core/collections';
import { ShardwrightError, usageError } from '@shardwright/core/errors';
import type { Location } from '@shardwright/core/records/playwright-types';
import type { Cause } from '@shardwright/core/records/results';
import { partitionOf } from '@shardwright/core/run/partitions';
import { declarationOf, idsNamed } from '@shardwright/core/select/select';
import { hasFailedOnce, latestOf, parseTestQuery } from '@shardwright/core/suite/find-test';
import { byKind, rolesOf, type SuiteTest } from '@shardwright/core/suite/suite';
import { failuresOfLastTry } from '@shardwright/core/triage/attempts';
import { testWords } from '@shardwright/core/triage/rerun-words';
import { withRelativePlace } from '@shardwright/core/triage/signature';
import { type Flag, has } from '@shardwright/playwright/flags';
import { masked } from '@shardwright/system/secrets';
import type { Controls } from '../controls.ts';
import { inspectBlobs } from '../merge/inspect.ts';
import type { Project } from '../project.ts';
import type { SuiteArguments } from '../suite/arguments.ts';
import { loadSuite } from '../suite/load.ts';
import { suiteFinder } from '../suite/named-tests.ts';
import { recordedFlags } from '../suite/recorded-flags.ts';
import { loadRequest } from '../suite/request.ts';

export interface RecordedFailure {
  project: string;
  cause: Cause;
  place?: Location;
  startedAt: number;
  flags: Flag[];
  partition?: number;
}

export interface Subject {
  test: SuiteTest;
  /** The arguments that name it to `test` and `stress`. */
  words: string[];
  recorded?: RecordedFailure;
  /** The other projects that have it, and in which it is not stressed. */
  otherProjects: string[];
  rootDir: string;
  /** The folder in which the project's tests leave their files. */
  outputDir: string;
}

export interface Choice {
  args: SuiteArguments;
  /** The blobs of an earlier run. The default is the blob folder, if there is one. */
  from?: readonly string[];
  withSetup?: boolean;
  /** The ids of the only tests to consider. */
  ids?: readonly string[];
}

/**
 * Returns the recorded failures, keyed by `declarationOf`. Without `from`, the blobs of the last run are optional, and
 * may be missing or unreadable.
 */
async function recordedFailures(
  project: Project,
  from: readonly string[] | undefined,
  controls: Controls,
): Promise<Map<string, RecordedFailure[]>> {
  if (!from && !existsSync(project.blobDir)) return new Map();
  const reading = inspectBlobs(from ?? [project.blobDir], { project, details: true }, ({ run, load, unreadable }) => {
    for (const sentence of from ? unreadable : []) controls.warn(sentence);
    const failed = groupBy(latestOf(run.tests, run).filter(hasFailedOnce), declarationOf);
    const recordOf = (test: (typeof run.tests)[number]): RecordedFailure => {
      const attempt = at(failuresOfLastTry(test.attempts), 0);
      const { rootDir, manifest } = at(run.recordings, attempt.recording);
      const error = at(load(test).attempts, test.attempts.indexOf(attempt)).errors.find(({ location }) => location);
      return {
        project: test.project,
        cause: attempt.cause as Cause,
        place: error && withRelativePlace(error, rootDir).location,
        startedAt: attempt.startedAt,
        flags: recordedFlags(project, run, test),
        partition:
          manifest && attempt.parallelIndex >= 0 ? partitionOf(manifest.partitions, attempt.parallelIndex) : undefined,
      };
    };
    return new Map([...failed].map(([key, tests]) => [key, tests.map(recordOf)]));
  });
  return reading.catch((error) => {
    if (from || !(error instanceof ShardwrightError)) throw error;
    return new Map();
  });
}

const isNarrowed = ({ filters, flags, named, edited }: SuiteArguments): boolean =>
  filters.length > 0 || Boolean(named ?? edited) || has(flags, '--grep', '--only-changed', '--test-list');

/** Each test comes once: in the project in which it has failed, or else in the first that uses Chromium. */
export async function chooseSubjects(
  project: Project,
  { args, from, withSetup, ids }: Choice,
  controls: Controls,
): Promise<Subject[]> {
  const failures = await recordedFailures(project, from, controls);
  if (!isNarrowed(args) && failures.size === 0)
    throw usageError(
      'Name a test to stress, as in "stress cart.spec.ts:12". With no name it takes the failed and flaky tests of the last run, and there are none.',
    );
  const request = loadRequest(project, { args: { ...args, flags: [...args.flags, { name: '--pass-with-no-tests' }] } });
  const { whole, settings } = await loadSuite(request, controls, withSetup);
  // If a FILE:LINE has selected nothing, looking it up throws an error that suggests the nearest test.
  const query = whole.tests.length === 0 && args.filters.map(parseTestQuery).find(Boolean);
  if (query) (await suiteFinder(project, controls, { ...args, filters: [] }))(query);
  const { rootDir } = settings.configured.config;
  // The suite also holds the other tests of a named test's serial group.
  const named = args.named && new Set(idsNamed(whole, masked(args.named), rootDir));
  const isWanted = (test: SuiteTest): boolean =>
    named?.has(test.id) ?? ids?.includes(test.id) ?? (isNarrowed(args) || failures.has(declarationOf(test)));
  const { api, playwright } = byKind(rolesOf(whole).main.filter(isWanted), whole.projects);
  const running = playwright.filter(({ skipped }) => !skipped);
  if (api.length > 0) controls.warn('API tests have no browser whose timing could be changed, so they are left out.');
  if (running.length === 0 && !args.edited)
    throw usageError(
      playwright.length > 0
        ? 'The chosen tests are skipped, so they cannot be stressed.'
        : 'There is no browser test to stress among those chosen.',
    );

  const browserOf = (test: SuiteTest): string | undefined =>
    whole.projects.find(({ name }) => name === test.project)?.browser;
  const onLine = groupBy(whole.tests, ({ file, line }) => `${file}:${line}`);
  return [...groupBy(running, declarationOf)].map(([key, listings]): Subject => {
    const recordOf = (test: SuiteTest): RecordedFailure | undefined =>
      failures.get(key)?.find((one) => one.project === test.project);
    const test = minBy(listings, (one) => (recordOf(one) ? 0 : browserOf(one) === 'chromium' ? 1 : 2));
    // A name or a pattern may have left out other tests of its line.
    const knowsLine = !args.named && !args.edited && !has(args.flags, '--grep', '--grep-invert', '--test-list');
    const isAlone =
      knowsLine &&
      !test.serialKey &&
      (onLine.get(`${test.file}:${test.line}`) ?? []).every((other) => declarationOf(other) === key);
    return {
      test,
      words: testWords(test, isAlone),
      recorded: recordOf(test),
      otherProjects: listings.flatMap((other) => (other.project === test.project ? [] : other.project)),
      rootDir,
      outputDir: settings.outputDir,
    };
  });
}
