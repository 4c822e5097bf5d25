// The entries that `quarantine add` makes from the failures in a run's blobs.

import { existsSync } from 'node:fs';
import { at, maxOf } from '@shardwright/core/collections';
import { messageOf, ShardwrightError, usageError } from '@shardwright/core/errors';
import { supportIn } from '@shardwright/core/pipeline/read';
import { tellingTextOf } from '@shardwright/core/quarantine/error-text';
import type { QuarantineEntry } from '@shardwright/core/records/quarantine';
import type { MergedTest } from '@shardwright/core/records/results';
import {
  AmbiguousName,
  formatTestQuery,
  hasFailedOnce,
  latestOf,
  type TestQuery,
  testsNamed,
} from '@shardwright/core/suite/find-test';
import { formatTestName, type TestName, toTestName } from '@shardwright/core/suite/test-name';
import { dayAfter, parseDay } from '@shardwright/store/day';
import type { Controls } from '../controls.ts';
import { historyOfRun, triageWith } from '../history/compare.ts';
import { type Inspected, inspectBlobs } from '../merge/inspect.ts';
import { blobsToInspect, historyToRead, type Project } from '../project.ts';
import { fullNameOf, suiteFinder } from '../suite/named-tests.ts';

const DEFAULT_DAYS = 14;

function lastDay(given: string | undefined): string {
  const parsed = parseDay(given ?? dayAfter(DEFAULT_DAYS));
  if ('fault' in parsed) throw usageError(`--until ${parsed.fault}.`);
  if (parsed.day < dayAfter(0))
    throw usageError(`--until is ${parsed.day}, which has passed. Give a day from today on.`);
  return parsed.day;
}

export interface EntryOptions {
  /** Without names, the entries are for the known-flaky failures. */
  names: readonly TestQuery[];
  /** The blobs to take the errors from. By default it is the blob folder. */
  inputs: readonly string[];
  error?: string;
  reason?: string;
  owner?: string;
  until?: string;
}

export async function newEntries(
  project: Project,
  options: EntryOptions,
  controls: Controls,
): Promise<QuarantineEntry[]> {
  const { names, inputs, error, reason, owner } = options;
  const until = lastDay(options.until);
  if (error?.trim() === '') throw usageError('--error must not be empty, because it would match every failure.');
  const entryOf = (name: TestName, text: string, why: string): QuarantineEntry => ({
    ...name,
    error: text,
    reason: reason?.trim() || why,
    owner,
    until,
  });
  const added = 'No reason was given';
  if (error !== undefined && names.length > 0)
    return (await fullNames(project, names, controls)).map((name) => entryOf(name, error, added));
  if (names.length > 0 && inputs.length === 0 && !existsSync(project.blobDir))
    throw usageError(
      'There are no blobs to take the error from. Run the test first, name the blobs of a run in which it failed, or pass --error TEXT.',
    );

  return inspectBlobs(blobsToInspect(project, inputs), { details: true, project }, async (blobs) => {
    const chosen =
      names.length > 0
        ? names.flatMap((name) => failuresNamed(name, blobs)).map((test) => ({ test, evidence: added }))
        : await knownFlaky(project, blobs);
    const latest = new Set(
      latestOf(
        chosen.map(({ test }) => test),
        blobs.run,
      ),
    );
    return chosen
      .filter(({ test }) => latest.has(test))
      .map(({ test, evidence }) => ({
        ...entryOf(toTestName(test), error ?? errorTextOf(test, blobs), evidence),
        ...(error === undefined && marksOf(test)),
      }));
  });
}

/** Returns the fields of an entry that tell the test's last failure from others whose errors have the same text. */
function marksOf({ attempts }: MergedTest): Partial<QuarantineEntry> {
  const causes = attempts.flatMap(({ cause }) => cause ?? []);
  const { exact, timesOut } = at(causes, -1);
  const pixels = maxOf(causes, (cause) => (cause.exact === exact && cause.differentPixels) || 0);
  return { signature: exact, timesOut, differentPixels: pixels || undefined };
}

/** An entry needs the title with all its groups. A test that is not in the suite here may be added by its full name. */
async function fullNames(project: Project, queries: readonly TestQuery[], controls: Controls): Promise<TestName[]> {
  const finding = suiteFinder(project, controls);
  const names: TestName[] = [];
  for (const query of queries) {
    const { file, title } = query;
    try {
      names.push(fullNameOf(query, (await finding)(query)));
    } catch (error) {
      const isUnclear = error instanceof AmbiguousName || !(error instanceof ShardwrightError) || controls.stopCode();
      if (title === undefined || isUnclear) throw error;
      controls.warn(`The name is taken as it was given. ${messageOf(error)}`);
      names.push({ file, title, project: query.project });
    }
  }
  return names;
}

function supportProjectsOf({ run }: Inspected): Set<string> {
  return new Set(run.recordings.flatMap((recording) => [...supportIn(recording)]));
}

function failuresNamed(name: TestQuery, blobs: Inspected): MergedTest[] {
  const failed = testsNamed(name, blobs.run).filter(hasFailedOnce);
  const shown = formatTestQuery(name);
  if (failed.length === 0)
    throw usageError(
      `${shown} did not fail in these blobs. Name the blobs of a run in which it did, or pass --error TEXT.`,
    );
  const support = supportProjectsOf(blobs);
  const project = failed.find((test) => support.has(test.project))?.project;
  const user = blobs.run.recordings.flatMap(({ projects }) => projects).find(({ teardown }) => teardown === project);
  if (project !== undefined)
    throw usageError(
      `${shown} is in a setup or teardown project, which the quarantine never mutes, because other tests rely on its work. "${project}" is ${user ? `the teardown of "${user.name}"` : 'a dependency of another project'}. If it holds ordinary tests, make it a project that nothing names, or mark this test with test.fixme.`,
    );
  return failed;
}

async function knownFlaky(project: Project, blobs: Inspected): Promise<{ test: MergedTest; evidence: string }[]> {
  const place = historyToRead(project);
  const history = place === undefined ? undefined : await historyOfRun(project, place, blobs.run).read();
  if (!history?.tests.size)
    throw usageError('--known-flaky needs a history, and there is none. Name it with --history FILE or git:REMOTE.');
  const support = supportProjectsOf(blobs);
  return (await triageWith(project, blobs.run, history))
    .flatMap(({ failures }) => failures)
    .filter(({ diagnosis, test }) => diagnosis === 'known-flaky' && !support.has(test.project))
    .map(({ test, evidence }) => ({ test, evidence: evidence.replace(/\.$/, '') }));
}

function errorTextOf(test: MergedTest, { load }: Inspected): string {
  const { errors } = at(
    load(test).attempts,
    test.attempts.findLastIndex(({ cause }) => cause),
  );
  const text = tellingTextOf(errors);
  if (text !== undefined) return text;
  throw usageError(
    `The errors of ${formatTestName(toTestName(test))} have no lasting text in common. Pass --error with text that each of them contains.`,
  );
}
