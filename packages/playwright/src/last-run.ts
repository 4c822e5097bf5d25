// Playwright's `.last-run.json`, which `--last-failed` reads in Playwright and in Shardwright. We add which job had
// which failures, because the failures of one shard must not be split over the shards again.

import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { unique } from '@shardwright/core/collections';
import type { Manifest, ShardPosition } from '@shardwright/core/records/manifest';
import type { MergedRun } from '@shardwright/core/records/results';
import { writeTextAtomically } from '@shardwright/system/atomic-file';
import { withFileLock } from '@shardwright/system/file-lock';

export interface LastRunFile {
  path: string;
  /** True if the user chose the path, which is how a job is given a file of its own. */
  isNamed: boolean;
}

interface JobEntry {
  /** The jobs that first had these failures. */
  ids: string[];
  runId?: string;
  label?: string;
  selection: string;
  shard: ShardPosition;
  failedTests: string[];
}

interface LastRun {
  failedTests: string[];
  /** Absent if plain Playwright wrote the file. Empty if the file describes a whole run. */
  jobs?: JobEntry[];
}

/** What `--last-failed` chooses. */
export interface LastFailed {
  testIds: string[];
  /** Set if `testIds` are the failures of this shard alone. It lists the jobs that had them, if the file names any. */
  rerunOf?: string[];
}

/** `outputDir` is that of the first selected project, and `given` the value of `--last-failed-file`. */
export function locateLastRun(outputDir: string, given?: string): LastRunFile {
  const named = given ?? process.env.PLAYWRIGHT_LAST_RUN_OUTPUT_FILE;
  return { path: named ? resolve(named) : join(outputDir, '.last-run.json'), isNamed: Boolean(named) };
}

function read(path: string): LastRun | undefined {
  try {
    const { failedTests, shardwright } = JSON.parse(readFileSync(path, 'utf8'));
    const jobs = shardwright?.jobs?.map(
      (job: JobEntry): JobEntry => ({
        ...job,
        ids: [...job.ids],
        shard: { ...job.shard },
        failedTests: [...job.failedTests],
      }),
    );
    return { failedTests: failedTests.map(String), jobs };
  } catch {
    return undefined;
  }
}

function write(path: string, passed: boolean, { failedTests, jobs }: LastRun): void {
  const status = passed && failedTests.length === 0 ? 'passed' : 'failed';
  writeTextAtomically(
    path,
    JSON.stringify({ status, failedTests, shardwright: jobs && { version: 1, jobs } }, undefined, 2),
  );
}

/** Returns undefined if there is no readable file, or it lacks this shard. Then all tests run, as in Playwright. */
export function readLastFailed(file: LastRunFile, shard?: ShardPosition, label?: string): LastFailed | undefined {
  const record = read(file.path);
  if (!record) return undefined;
  const all = { testIds: record.failedTests };
  if (!shard || shard.total === 1) return all;
  if (!record.jobs) return file.isNamed ? { ...all, rerunOf: [] } : all;

  const siblings = record.jobs.filter((job) => job.label === label && job.shard.total === shard.total);
  if (siblings.length === 0) return all;
  const sameShard = siblings.filter((job) => job.shard.index === shard.index);
  if (sameShard.length === 0) return undefined;
  return { testIds: sameShard.flatMap((job) => job.failedTests), rerunOf: sameShard.flatMap((job) => job.ids) };
}

const failuresOf = ({ tests }: MergedRun): string[] =>
  unique(
    tests.filter(({ outcome }) => ['failed', 'blocked', 'not-run'].includes(outcome)).map((test) => test.sourceId),
  );

/** The failures that stood before this run began. `isPartial` says that it is a person's run of a part of the suite. */
interface Before {
  failedTests: readonly string[];
  isPartial: boolean;
}

/**
 * Writes the file for a whole run. If a person has run only some of the last failures again, the others stay in the
 * file.
 */
export function recordWholeRun({ path, isNamed }: LastRunFile, run: MergedRun, before?: Before): void {
  const held = new Set(run.tests.map((test) => test.sourceId));
  const isRetry = before?.isPartial && before.failedTests.some((id) => held.has(id));
  const standing = isRetry ? before.failedTests.filter((id) => !held.has(id)) : [];
  write(path, run.verdict === 'passed', {
    failedTests: [...standing, ...failuresOf(run)],
    jobs: isNamed ? [] : undefined,
  });
}

/** Adds one job to the file. The failures of other jobs stand, unless this one ran the test under the same label. */
export async function recordJob({ path }: LastRunFile, run: MergedRun, manifest: Manifest): Promise<void> {
  const { job, selection, shard, run: identity } = manifest;
  const label = job?.label;
  const rerunOf = job?.rerunOf;
  const held = new Set(run.tests.map((test) => test.sourceId));
  const failures = failuresOf(run);
  // Jobs that run at once in one folder would otherwise drop each other's failures.
  await withFileLock(path, () => {
    const before = read(path);
    const isOutdated = (other: JobEntry): boolean =>
      other.label === label &&
      (other.shard.total !== shard?.total ||
        (other.shard.index === shard.index && (other.selection === selection || rerunOf !== undefined)));
    const others = (before?.jobs ?? []).filter((other) => other.runId === identity.id && !isOutdated(other));
    const elsewhere = others.filter((other) => other.label !== label).flatMap((other) => other.failedTests);
    const standing = (before?.failedTests ?? []).filter((id) => !held.has(id));
    const ids = rerunOf ?? (job ? [job.id] : []);
    const thisJob = { ids, runId: identity.id, label, selection, failedTests: failures };
    write(path, run.verdict === 'passed', {
      failedTests: unique([...standing, ...elsewhere, ...failures]),
      jobs: shard ? [...others, { ...thisJob, shard }] : others,
    });
  });
}
