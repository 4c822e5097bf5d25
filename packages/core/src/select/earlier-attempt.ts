// Which tests the blobs of `--rerun-from` have settled. A pass that is taken from them never runs again, so in doubt
// they settle nothing.

import { idsOf, unique } from '../collections.ts';
import { choseAlike, type Identity, identityOf, isSameShard, type JobRecord } from '../identity/identity.ts';
import { continuedBy, type Job, relateJobs } from '../identity/jobs.ts';
import { describeEarlier, relate } from '../identity/relate.ts';
import { executionOf, formatShard, type JobIdentity } from '../records/manifest.ts';
import type { Recording } from '../records/results.ts';
import { type Suite, type SuiteTest, withSupport } from '../suite/suite.ts';
import { reconcile } from '../verdict/reconcile.ts';
import { isSettled } from './select.ts';

/** What `--rerun-from` found. */
export interface EarlierAttempt {
  recordings: readonly Recording[];
  /** Set if there is no blob, or one cannot be read. It completes the sentence "All tests run, because …". */
  fault?: string;
}

/** What a command takes over from an earlier attempt, on a queue or under `--rerun-from`. */
export interface Inheritance {
  settled: string[];
  /** Why nothing is settled. It completes the sentence "All tests run, because …". */
  doubt?: string;
  /** Set if the verdict needs the earlier blobs too. */
  links?: Pick<JobIdentity, 'rerunOf' | 'continues'>;
}

export interface Starting {
  record: JobRecord;
  suite: Suite;
  /** All that the command would run, less setup and teardown. */
  tests: readonly SuiteTest[];
  failOnFlakyTests: boolean;
  /** Whether one of the user's reporters runs in the command. It can fail a job, which no blob would show. */
  hasCustomReporter: boolean;
}

export const REPORTER_DOUBT =
  'one of your own reporters runs here, and may judge tests that passed. To run only the failures, pass --reporter list in its place';

const inDoubt = (doubt: string): Inheritance => ({ settled: [], doubt });

export function inherit(starting: Starting, earlier: EarlierAttempt): Inheritance {
  const { record, suite, tests } = starting;
  const found = earlier.fault ?? findPredecessors(record, earlier.recordings);
  if (typeof found === 'string') return inDoubt(found);
  const recordings = found.map(({ recording }) => recording);
  const commands = recordings.flatMap(({ manifest }) => manifest?.job ?? []);
  const links = { rerunOf: unique(idsOf(commands)), continues: unique(commands.map(executionOf)) };
  const doubt = found.map((job) => doubtAbout(job, record)).find(Boolean);
  // A baseline that the earlier attempt wrote is an uncommitted change, and must not turn its failure into a pass.
  const wroteBaseline = ({ recording, what }: Job): boolean =>
    what.commit === record.revision?.commit &&
    recording.tests.some(({ attempts }) => attempts.some(({ cause }) => cause?.wroteBaseline));
  if (doubt)
    return { ...inDoubt(doubt), links: record.kind === 'local' && found.some(wroteBaseline) ? links : undefined };

  const run = reconcile({
    recordings,
    unreadable: [],
    expected: { singleJob: true },
    foldReruns: false,
    rosterOf: () => [],
  });
  const listed = new Set(run.tests.map(({ sourceId }) => sourceId));
  if (record.kind !== 'job' && tests.some(({ id }) => !listed.has(id)))
    return inDoubt('a blob of the earlier run is missing');
  const open = new Set(
    run.tests.flatMap(({ outcome, sourceId }) => (isSettled(outcome, starting.failOnFlakyTests) ? [] : sourceId)),
  );
  const again = tests.filter(({ id }) => open.has(id) || !listed.has(id));
  const covered = new Set(idsOf(withSupport(suite, again)));
  if ([...open].some((id) => !covered.has(id)) || (again.length === 0 && run.verdict !== 'passed'))
    return inDoubt('the earlier attempt failed outside of the tests that would run again');
  if (again.length === 0 && recordings.some(({ manifest }) => manifest?.waitingReporters?.length))
    return inDoubt('no test failed in the earlier attempt, so one of your reporters may have failed one at the merge');
  return starting.hasCustomReporter
    ? inDoubt(REPORTER_DOUBT)
    : { settled: idsOf(tests).filter((id) => !covered.has(id)), links };
}

/**
 * The jobs that this command continues, or why there are none. A job picks its own out of a download of all artifacts.
 * A local run is merged with all the blobs, so all must fit.
 */
function findPredecessors(record: JobRecord, earlier: readonly Recording[]): Job[] | string {
  const isJob = record.kind === 'job';
  const usable = earlier.filter(({ manifest }) => manifest && !manifest.lastFailed);
  if (usable.length === 0 || (!isJob && earlier.some(({ manifest }) => !manifest)))
    return 'the blobs are from plain Playwright or from --last-failed, and do not say what was planned';
  let jobs = relateJobs(usable);
  const starting = identityOf(record);
  for (const misfitOf of [otherShard, otherJob]) {
    const misfit = jobs.map((job) => misfitOf(starting, job)).find(Boolean);
    jobs = jobs.filter((job) => !misfitOf(starting, job));
    if (misfit && (jobs.length === 0 || !isJob)) return misfit;
  }
  jobs = relateJobs(jobs.map(({ recording }) => recording));
  const current = jobs.filter((job) => !job.superseded);
  if (current.some((job) => continuedBy(job, jobs).includes(undefined)))
    return 'the blobs rely on a still earlier attempt, whose blob is not among them';
  return isJob && current.filter(({ where }) => !where.rerunOf).length !== 1
    ? 'the blobs are of several runs of this shard'
    : current;
}

function otherShard(starting: Identity, job: Job): string | undefined {
  const { kind, shard } = starting.where;
  if (!job.where.command) return 'the blobs are from a release that did not record whose they are';
  if (kind !== 'job' || !shard) return undefined;
  if (job.where.shard?.total !== shard.total) return 'the blobs are of another plan';
  return job.where.kind === 'job' && isSameShard(starting, job)
    ? undefined
    : `no blob is that of shard ${formatShard(shard)}`;
}

function otherJob(starting: Identity, job: Job): string | undefined {
  const relation = relate(starting, job);
  const link = relation.kind === 'conflict' ? relation.otherwise : relation;
  if (link.kind === 'separate' && link.difference) return describeEarlier(link.difference);
  return link.kind === 'retry' && choseAlike(starting, job)
    ? undefined
    : 'the blobs are of another plan, with other tests';
}

function doubtAbout(job: Job, record: JobRecord): string | undefined {
  const relation = relate(identityOf(record), job);
  const link = relation.kind === 'conflict' ? relation.otherwise : relation;
  if (link.kind === 'retry' && link.doubt) return link.doubt;
  const { manifest, errors, badEvents } = job.recording;
  if (!manifest?.plan) return 'the earlier attempt did not get as far as its tests';
  if (
    manifest.plan.suiteDigest !== record.plan?.suiteDigest ||
    (record.kind === 'job' && manifest.plan.digest !== record.plan.digest)
  )
    return 'the blobs are of another plan';
  const hasError = errors.some(({ limit }) => !limit) || badEvents.some(({ mayHideResult }) => mayHideResult);
  return hasError ? 'the earlier attempt had an error outside of its tests' : undefined;
}
