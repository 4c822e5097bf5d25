// Runs a failed test again, alone and then after the tests that ran before it, to see what makes it fail.

import { at, unique } from '@shardwright/core/collections';
import { ShardwrightError, usageError } from '@shardwright/core/errors';
import { supportIn } from '@shardwright/core/pipeline/read';
import type { MergedRun, MergedTest } from '@shardwright/core/records/results';
import { inRunnableOrder, neighboursOf } from '@shardwright/core/replay/neighbours';
import { type Finding, type Purpose, search, type Trial, type TrialResult } from '@shardwright/core/replay/search';
import {
  formatTestQuery,
  hasFailedOnce,
  latestOf,
  type TestQuery,
  testsNamed,
} from '@shardwright/core/suite/find-test';
import { nameOf } from '@shardwright/core/suite/suite';
import { formatTestName, toTestName } from '@shardwright/core/suite/test-name';
import { listSome } from '@shardwright/core/wording';
import type { Flag } from '@shardwright/playwright/flags';
import { requirePlaywright } from '@shardwright/playwright/install';
import { hasPreprocess } from '@shardwright/playwright/versions';
import { packageCommand } from '@shardwright/system/shell';
import type { Controls } from '../controls.ts';
import { otherCommitWarning } from '../job/checkout.ts';
import { inspectBlobs } from '../merge/inspect.ts';
import { blobsToInspect, type Project } from '../project.ts';
import { recordedFlags } from '../suite/recorded-flags.ts';
import { runTrial, type TrialRun } from './trial.ts';

export interface ReplayOptions {
  inputs: readonly string[];
  /** The test to replay. The default is the only test that failed, in `project` if that is given. */
  test?: TestQuery;
  project?: string;
  bisect: boolean;
  /** Asks for one trial, with only these tests before the failed one. */
  after?: TestQuery[];
  /** `--` and what follows, for the user's config. */
  rest: string[];
}

export interface ReplayControls extends Controls {
  onChosen(test: MergedTest, headline: string): void;
  /** Called as each trial starts. */
  onTrial(
    purpose: Purpose,
    testsBefore: number,
  ): { onTestEnded(): void; onEnded(result: TrialResult, ran: TrialRun): void };
}

export interface Replayed {
  run: MergedRun;
  test: MergedTest;
  /** The flags with which it failed. */
  flags: Flag[];
  finding: Finding<MergedTest>;
  /** The tests that ran at the same time as the failure. */
  beside: MergedTest[];
}

export async function replay(project: Project, options: ReplayOptions, controls: ReplayControls): Promise<Replayed> {
  const { run, unreadable } = await inspectBlobs(
    blobsToInspect(project, options.inputs),
    { project, steps: true },
    (blobs) => blobs,
  );
  const test = chooseTest(run, options);
  const flags = recordedFlags(project, run, test);
  const neighbours = neighboursOf(run, test);
  const { attempt, partition, beside } = neighbours;
  const given = options.after?.map((name) => at(testsNamed(name, run), 0));
  controls.onChosen(test, attempt.headline ?? '');
  for (const warning of [...unreadable, await otherCommitWarning(project, [at(run.recordings, attempt.recording)])])
    if (warning) controls.warn(warning);
  const { version } = requirePlaywright(project.location);
  if (neighbours.inJob.length > 0 && !hasPreprocess(version))
    controls.warn(
      `Playwright ${version} cannot be given an order, so tests run in that of their files. Version 1.62 and newer can.`,
    );

  const finding = await controls.supervise(async (signals): Promise<Finding<MergedTest>> => {
    const trial: Trial<MergedTest> = async (before, purpose) => {
      const { onTestEnded, onEnded } = controls.onTrial(purpose, before.length);
      const ran =
        !signals.stop.aborted &&
        (await runTrial(project, { before, test, partition, flags, rest: options.rest }, signals, onTestEnded));
      if (!ran) throw new ShardwrightError('incomplete', 'The replay was stopped.');
      const { cause } = ran.attempt;
      const result = !cause ? 'passed' : cause.signature === attempt.cause?.signature ? 'same' : 'other';
      onEnded(result, ran);
      return result;
    };
    if (!given) return search(neighbours, options.bisect, trial);
    const result = await trial(inRunnableOrder(given, test), 'bisect');
    return result === 'same'
      ? { kind: 'order', scope: 'worker', before: given, culprits: [] }
      : { kind: 'not-reproduced', hasFailedOtherwise: result === 'other' };
  });
  return { run, test, flags, finding, beside };
}

function chooseTest(run: MergedRun, { test: name, project }: ReplayOptions): MergedTest {
  const named = name ? testsNamed(name, run) : run.tests.filter((test) => (project ?? test.project) === test.project);
  const failed = named.filter(({ outcome }) => outcome === 'failed');
  const candidates = failed.length > 0 ? failed : named.filter(hasFailedOnce);
  const names = unique(candidates.map((test) => formatTestName(toTestName(test)).replace(/\s+/g, ' ')));
  if (names.length === 0)
    throw usageError(
      `${name ? `${formatTestQuery(name)} did not fail` : 'No test failed'} in these blobs, so there is nothing to replay. They are those since the last whole run, unless you name others.`,
    );
  if (!name && names.length > 1)
    throw usageError(`Several tests failed. Name one with --test:\n  ${listSome(names, 10, '\n  ')}`);
  const test = at(latestOf(candidates, run), 0);
  if (run.recordings.some((recording) => supportIn(recording).has(test.project)))
    throw usageError(
      `${nameOf(test)} is in a setup or teardown project. Run that with: ${packageCommand('shardwright', ['test', `--project=${test.project}`])}`,
    );
  return test;
}
