// Decides which tests need not run again, from the blobs that `--rerun-from` names. The starting job finds its own
// shard among them, arranges that into a tree, and has it judged. If there is any doubt, all tests run.

import { idsOf, unique } from '../../collections.ts';
import { formatShard, type JobRecord } from '../../records/manifest.ts';
import type { Recording } from '../../records/results.ts';
import { isSettled } from '../../select/select.ts';
import { type Suite, type SuiteTest, withSupport } from '../../suite/suite.ts';
import { arrange } from '../arrange/arrange.ts';
import {
  choseSameTests,
  executionOf,
  type FailuresOnly,
  isLastFailed,
  type Job,
  type RecordedJob,
  reliedOn,
  runsOwnFailures,
} from '../job.ts';
import { judge } from '../judge/judge.ts';
import { jobOf, readJobs } from '../read.ts';
import { conflictingTrait, differingTrait, traitsAt } from '../traits.ts';
import { placedJobs } from '../tree.ts';
import { describeEarlier, doubtAbout, type Inheritance, REPORTER_DOUBT } from './doubt.ts';

/** What `--rerun-from` found. */
export interface EarlierAttempt {
  recordings: readonly Recording[];
  /** Set if there is no blob, or one cannot be read. It completes the sentence "All tests run, because …". */
  fault?: string;
}

export interface Starting {
  record: JobRecord;
  suite: Suite;
  /** All tests that the command would run, without those of setup and teardown projects. */
  tests: readonly SuiteTest[];
  failOnFlakyTests: boolean;
  /** Whether one of the user's reporters runs in the command. It can fail a job, which no blob would show. */
  hasCustomReporter: boolean;
}

const inDoubt = (doubt: string): Inheritance => ({ settled: [], doubt });

export function inherit(starting: Starting, earlier: EarlierAttempt): Inheritance {
  const { record, suite, tests } = starting;
  const job = jobOf(record);
  const found = earlier.fault ?? findPredecessors(job, readJobs(earlier.recordings));
  if (typeof found === 'string') return inDoubt(found);
  const follows = unique(found.flatMap(({ command }) => command ?? []));
  const asTry: FailuresOnly = {
    kind: 'failures-only',
    source: 'blobs',
    follows,
    reliesOn: unique(found.map(executionOf)),
  };

  const doubt = found.map((one) => doubtAbout(job, one) ?? faultOf(one, record)).find(Boolean);
  // A baseline that the earlier attempt wrote is an uncommitted change, and must not turn its failure into a pass.
  const wroteBaseline = (one: RecordedJob): boolean =>
    !differingTrait(job, one, ['commit']) &&
    one.recording.tests.some(({ attempts }) => attempts.some(({ cause }) => cause?.wroteBaseline));
  if (doubt) return { ...inDoubt(doubt), try: job.mode === 'local' && found.some(wroteBaseline) ? asTry : undefined };

  const terms = { unreadable: [], expected: { singleJob: true }, foldReruns: false, rosterOf: () => [] };
  const run = judge(arrange(found), terms);
  const listed = new Set(run.tests.map(({ sourceId }) => sourceId));
  if (job.mode !== 'job' && tests.some(({ id }) => !listed.has(id)))
    return inDoubt('a blob of the earlier run is missing');
  const open = new Set(
    run.tests.flatMap(({ outcome, sourceId }) => (isSettled(outcome, starting.failOnFlakyTests) ? [] : sourceId)),
  );
  const again = tests.filter(({ id }) => open.has(id) || !listed.has(id));
  const covered = new Set(idsOf(withSupport(suite, again)));
  if ([...open].some((id) => !covered.has(id)) || (again.length === 0 && run.verdict !== 'passed'))
    return inDoubt('the earlier attempt failed outside of the tests that would run again');
  if (again.length === 0 && found.some(({ recording }) => recording.manifest?.waitingReporters?.length))
    return inDoubt('no test failed in the earlier attempt, so one of your reporters may have failed one at the merge');
  return starting.hasCustomReporter
    ? inDoubt(REPORTER_DOUBT)
    : { settled: idsOf(tests).filter((id) => !covered.has(id)), try: asTry };
}

/**
 * The jobs that this command continues, or why there are none. A job picks its own out of a download of all artifacts.
 * A local run is merged with all the blobs, so all must fit.
 */
function findPredecessors(starting: Job, all: readonly RecordedJob[]): RecordedJob[] | string {
  const isJob = starting.mode === 'job';
  let jobs = all.filter((job) => job.mode !== 'plain' && !isLastFailed(job));
  if (jobs.length === 0 || (!isJob && all.some(({ mode }) => mode === 'plain')))
    return 'the blobs are from plain Playwright or from --last-failed, and do not say what was planned';
  for (const misfitOf of [whyOtherShard, whyOtherRow, whyOtherJob]) {
    const misfit = jobs.map((job) => misfitOf(starting, job)).find(Boolean);
    jobs = jobs.filter((job) => !misfitOf(starting, job));
    if (misfit && (jobs.length === 0 || !isJob)) return misfit;
  }
  const current = placedJobs(arrange(jobs)).flatMap(({ job, replacedBy }) => (replacedBy ? [] : job));
  const present = new Set(jobs.map(executionOf));
  if (current.flatMap(reliedOn).some((execution) => !present.has(execution)))
    return 'the blobs rely on a still earlier attempt, whose blob is not among them';
  const isOneRun = current.filter((job) => !runsOwnFailures(job)).length === 1;
  return isJob && !isOneRun ? 'the blobs are of several runs of this shard' : current;
}

function whyOtherShard({ mode, shard }: Job, job: Job): string | undefined {
  if (!job.command) return 'the blobs are from a release that did not record whose they are';
  if (mode !== 'job' || !shard) return undefined;
  if (job.shard?.total !== shard.total) return 'the blobs are of another plan';
  return job.mode === 'job' && job.shard.index === shard.index
    ? undefined
    : `no blob is that of shard ${formatShard(shard)}`;
}

function whyOtherRow(starting: Job, job: Job): string | undefined {
  // A job that knows its place in the matrix is the same job at a new preview URL.
  const mayMove = starting.place && job.place && job.attempt < starting.attempt;
  const trait =
    differingTrait(starting, job, traitsAt('environment', 'machine')) ??
    (mayMove ? undefined : differingTrait(starting, job, ['target'])) ??
    // A manual run, which has no run id, may continue any run.
    (starting.hasRunId ? conflictingTrait(starting, job, ['run']) : undefined);
  return trait && describeEarlier(starting, job, trait);
}

function whyOtherJob(starting: Job, job: Job): string | undefined {
  // A user who raises the attempt by hand may well do so in another step.
  const isRaisedByHand = starting.attemptFrom === 'user' && job.attempt < starting.attempt;
  const isEarlier =
    job.attempt < starting.attempt ||
    (job.attempt === starting.attempt && !conflictingTrait(starting, job, ['stepRun']));
  const isOtherJob =
    conflictingTrait(starting, job, ['place', 'ciJob', 'blobStem']) ||
    (!isRaisedByHand && conflictingTrait(starting, job, ['step'])) ||
    (!differingTrait(starting, job, ['run']) && !isEarlier);
  if (isOtherJob) return 'the blobs are from another job or step of the pipeline';
  return choseSameTests(starting, job) ? undefined : 'the blobs are of another plan, with other tests';
}

/** Says why an earlier job's own results cannot be trusted, if they cannot. */
function faultOf(
  { recording: { manifest, errors, badEvents } }: RecordedJob,
  { kind, plan }: JobRecord,
): string | undefined {
  if (!manifest?.plan) return 'the earlier attempt did not get as far as its tests';
  if (manifest.plan.suiteDigest !== plan?.suiteDigest || (kind === 'job' && manifest.plan.digest !== plan.digest))
    return 'the blobs are of another plan';
  const hasError = errors.some(({ limit }) => !limit) || badEvents.some(({ mayHideResult }) => mayHideResult);
  return hasError ? 'the earlier attempt had an error outside of its tests' : undefined;
}
