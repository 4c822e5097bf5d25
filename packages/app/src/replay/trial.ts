// One trial of a replay: a run of its own, with one worker, that leaves nothing in the project.

import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Flag } from '@shardwright/cli/arguments/playwright-flags';
import type { Workspace } from '@shardwright/cli/request/workspace';
import type { Mode, RunRequest, StopSignals } from '@shardwright/coordinator/request';
import { runTests } from '@shardwright/coordinator/run';
import { maxOf, unique } from '@shardwright/core/collections';
import { ShardwrightError, usageError } from '@shardwright/core/errors';
import type { Attempt, MergedRun, MergedTest } from '@shardwright/core/records/results';
import { nameOf, projectsOf } from '@shardwright/core/suite/suite';
import { toPattern } from '@shardwright/core/triage/rerun-words';
import { textOf } from '@shardwright/core/triage/signature';
import { requirePlaywright } from '@shardwright/playwright/install';
import { hasSnapshotModes } from '@shardwright/playwright/versions';
import { makeTemporaryDir, removeTemporary } from '@shardwright/system/temporary';
import { inspectBlobs } from '../merge/inspect.ts';

/** Naming the files spares Playwright loading the others, as long as the command line can hold them. */
const MOST_FILTERS = 50;

export interface TrialRun {
  /** The first attempt of the last test. */
  attempt: Attempt;
  /** The tests that were to run before it, and that did not. */
  outOfOrder: MergedTest[];
}

function requestFor(workspace: Workspace, tests: readonly MergedTest[], partition: number, dir: string): RunRequest {
  const files = unique(tests.map(({ file }) => toPattern(file)));
  const repeats = 1 + maxOf(tests, ({ repeatEachIndex }) => repeatEachIndex);
  const values = {
    workers: 1,
    retries: 0,
    'max-failures': 0,
    output: join(dir, 'output'),
    // A baseline that one trial wrote would change the next.
    ...(hasSnapshotModes(requirePlaywright(workspace.location.dir).version) && { 'update-snapshots': 'none' }),
    ...(repeats > 1 && { 'repeat-each': repeats }),
  };
  const flags: Flag[] = [
    ...Object.entries(values).map(([name, value]) => ({ name: `--${name}`, value: String(value) })),
    ...projectsOf(tests).flatMap((value) => (value ? { name: '--project', value } : [])),
    { name: '--pass-with-no-tests' },
  ];
  const request = workspace.withArguments(flags, files.length <= MOST_FILTERS ? files : []).request(undefined);
  const apiProjects = request.api.projects.filter(({ name }) => projectsOf(tests).includes(name));
  const mode: Mode = {
    work: { from: 'plan', shards: 1, shard: { index: 1, total: 1 } },
    setup: apiProjects.length > 0 ? 'host' : 'in-process',
  };
  return {
    ...request,
    mode,
    api: { ...request.api, projects: apiProjects.map((project) => ({ ...project, concurrency: 1 })) },
    sequence: tests.map(({ sourceId }) => sourceId),
    partitionOffset: partition,
    // With no project named, the run is no row of a matrix, and so its worker has the partition that it is given.
    projectPatterns: [],
    projects: new Map(),
    blobDir: join(dir, 'blobs'),
    lastRunFile: join(dir, 'last-run.json'),
  };
}

function whyNoResult({ tests, errors, problems }: MergedRun, test: MergedTest): ShardwrightError {
  const own = tests.find(({ sourceId }) => sourceId === test.sourceId);
  const [error, failed] = [errors[0], tests.find(({ outcome }) => outcome === 'failed')];
  const why = error
    ? textOf(error)
    : failed
      ? `${nameOf(failed)} failed: ${failed.attempts.at(-1)?.headline}`
      : problems[0];
  if (why) return new ShardwrightError('incomplete', `The trial did not get to the test. ${why}`);
  if (own) return usageError(`${nameOf(test)} is skipped here, so it cannot be replayed.`);
  return usageError(
    `The suite in this folder has no test ${nameOf(test)}. Check out the commit that the blobs are from.`,
  );
}

/** Runs `before` and then `test`. Answers with undefined if a signal stopped the trial. */
export async function runTrial(
  workspace: Workspace,
  { before, test, partition }: { before: readonly MergedTest[]; test: MergedTest; partition: number },
  signals: StopSignals,
  onTestEnded: () => void,
): Promise<TrialRun | undefined> {
  const dir = makeTemporaryDir(tmpdir(), 'shardwright-');
  let printed = '';
  try {
    const ran = await runTests(
      requestFor(workspace, [...before, test], partition, dir),
      {
        onEvent(event) {
          if (event.type === 'output' && event.raw) printed = (printed + event.text).slice(-10_000);
          else if (event.type === 'test-ended') onTestEnded();
        },
      },
      signals,
    ).catch((error) => {
      process.stderr.write(printed);
      throw error;
    });
    await ran?.close();
    if (!ran || signals.stop.aborted) return undefined;
    return await inspectBlobs(ran.blobs, {}, ({ run }) => {
      const firsts = new Map(run.tests.map(({ sourceId, attempts }) => [sourceId, attempts[0]]));
      const attempt = firsts.get(test.sourceId);
      if (!attempt || attempt.status === 'skipped' || attempt.status === 'interrupted') throw whyNoResult(run, test);
      const isLate = ({ sourceId }: MergedTest): boolean =>
        (firsts.get(sourceId)?.startedAt ?? Number.POSITIVE_INFINITY) > attempt.startedAt;
      return { attempt, outOfOrder: before.filter(isLate) };
    });
  } finally {
    removeTemporary(dir);
  }
}
