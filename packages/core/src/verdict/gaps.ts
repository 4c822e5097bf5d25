// Finds what is missing from each run of the suite: shards, tests, or agreement on the plan.

import { at, groupBy, idsOf, maxOf } from '../collections.ts';
import { isRunner } from '../identity/identity.ts';
import { type Job, nameOfJob } from '../identity/jobs.ts';
import { isPersons } from '../identity/relate.ts';
import type { Plan } from '../plan/plan.ts';
import { formatShard, type Manifest, type RosterEntry } from '../records/manifest.ts';
import type { Outcome, Recording } from '../records/results.ts';
import { digestOfIds } from '../suite/suite.ts';
import { listSome, plural } from '../wording.ts';
import type { Expectations } from './expectations.ts';
import type { Folded, Listing } from './fold.ts';
import { cutShortReason } from './outcome.ts';
import { isBurnIn } from './parts.ts';
import { disagreementIn, mainIds, missingShards, separateRuns } from './shards.ts';

type RosterOf = (recording: Recording) => RosterEntry[];

export class Gaps {
  readonly problems: string[] = [];
  /** Planned tests that no blob holds. */
  readonly absent: Listing[] = [];
  /** The jobs that still count, in groups that should each hold every test once. */
  readonly runs: Job[][];
  readonly #folded: Folded;
  readonly #rosterOf: RosterOf;
  readonly #listed: Set<string>;

  constructor(jobs: readonly Job[], folded: Folded, expected: Expectations, rosterOf: RosterOf) {
    this.#folded = folded;
    this.#rosterOf = rosterOf;
    this.#listed = new Set(folded.listings.map(({ job, test }) => `${job.environment}\0${test.sourceId}`));
    const current = jobs.filter((job) => !job.superseded);
    const ownFailures = current.filter((job) => job.where.rerunOf);
    const shared = current.filter((job) => !job.where.rerunOf);
    this.runs = [...groupBy(shared, (job) => job.series).values()].flatMap(separateRuns);

    for (const run of this.runs)
      this.#checkRun(run, expected.singleJob ? [] : missingShards(run, folded.displaced), expected);
    for (const series of groupBy(ownFailures, (job) => job.series).values()) {
      // Only the shards that had failures run again, so the others may be there from the first run.
      const hasFirstRun = shared.some((job) => job.environment === series[0].environment && !job.where.lastFailed);
      if (!hasFirstRun && !expected.singleJob && series[0].where.lastFailed)
        this.#reportMissing(series[0], missingShards(series, new Set(series)));
    }
    for (const job of current) this.#checkOwnTests(job);
    if (!expected.singleJob) this.#checkLastAttempts(jobs);
    if (expected.plan) this.#checkPlan(current, expected.plan);
  }

  #checkRun(run: Job[], missing: string[], { singleJob }: Expectations): void {
    const first = at(run, 0);
    const disagreement = disagreementIn(run, this.#rosterOf);
    this.#reportMissing(first, missing);
    if (disagreement) this.problems.push(`The shards${whereIs(first)} ${disagreement}`);

    for (const job of singleJob ? [] : rosterHolders(run)) {
      const { manifest, shard } = job.recording;
      const planned = new Set(manifest?.tests);
      const roster = this.#rosterOf(job.recording);
      for (const { project, reason } of withheldByAll(run.filter(isRunner))) {
        const withheld = roster.filter((entry) => entry.project === project);
        this.#addAbsent(job, withheld, () => reason, 'blocked');
      }
      this.#addAbsent(job, roster, (entry) => {
        const home = shard && entry.shard ? formatShard({ index: entry.shard, total: shard.total }) : undefined;
        if (home && missing.includes(home)) return `shard ${home} is missing`;
        if (disagreement) return 'the shards disagree on the plan, and none of them ran it';
        if (planned.has(entry.id) && manifest?.stop) return manifest.stop.reason;
        return isRunner(job)
          ? 'no runner of the queue finished it, or its blob is missing (--queue brings back the results of a lost runner)'
          : NO_RESULT;
      });
      const unnamed = (manifest?.plan?.suiteCount ?? 0) - new Set(roster.map(({ id }) => id)).size;
      if (unnamed > 0)
        this.problems.push(
          `${plural(unnamed, 'test')} of the suite cannot be accounted for, because the list of tests in ${nameOfJob(job)} is damaged. Run that job again.`,
        );
    }
  }

  /** A manifest names the tests that its job answers for. Each must be in the job's own events, whatever other jobs hold. */
  #checkOwnTests(job: Job): void {
    const { manifest, tests } = job.recording;
    const declared = new Set(tests.map(({ id }) => id));
    const lost = new Set(manifest?.tests.filter((id) => !declared.has(id)));
    // The queue gives the tests of a runner that stopped to others, and every runner has the same setup tests.
    if (lost.size === 0 || isRunner(job)) return;
    const named = this.#rosterOf(job.recording).filter(({ id }) => lost.has(id));
    this.#addAbsent(job, named, () => manifest?.stop?.reason ?? NO_RESULT);
    if (!manifest?.stop && !this.#folded.followedUp.has(job))
      this.problems.push(`${nameOfJob(job)} has no record of ${plural(lost.size, 'test')} that it was to run.`);
  }

  /** The last attempt of a queue may have had reason to run a test again. An earlier pass then cannot stand in for that. */
  #checkLastAttempts(jobs: readonly Job[]): void {
    const runners = jobs.filter((job) => isRunner(job) && job.recording.manifest?.plan);
    for (const series of groupBy(runners, (job) => job.series).values()) {
      const attempt = maxOf(series, ({ where }) => where.attempt);
      const last = series.filter(({ where }) => where.attempt === attempt);
      const job = last.find(({ recording }) => recording.manifest?.leftOut);
      if (!job || attempt === 1) continue;
      const leftOut = new Set(Object.values(job.recording.manifest?.leftOut ?? {}).flat());
      const withheld = new Set(withheldByAll(last).map(({ project }) => project));
      const due = new Set(
        idsOf(this.#rosterOf(job.recording).filter(({ id, project }) => !leftOut.has(id) && !withheld.has(project))),
      );
      const isFromEarlier = ({ test }: Listing): boolean =>
        !test.attempts.some(
          ({ recording, status }) => status !== 'interrupted' && at(jobs, recording).where.attempt >= attempt,
        );
      for (const listing of this.#folded.listings) {
        const { test } = listing;
        const hasPassed = test.outcome === 'passed' || test.outcome === 'flaky';
        if (hasPassed && listing.job.series === job.series && due.has(test.sourceId) && isFromEarlier(listing))
          Object.assign(test, {
            outcome: 'not-run',
            reason: `attempt ${attempt} was to run it again, and no blob holds that result`,
          });
      }
    }
  }

  #checkPlan(jobs: readonly Job[], plan: Plan): void {
    const isOther = ({ recording }: Job): boolean => recording.manifest?.plan?.digest !== plan.digest;
    const strangers = jobs.filter((job) => !job.where.lastFailed && !isBurnIn(job.recording) && isOther(job));
    const sources = strangers.map((job) => job.recording.source);
    if (sources.length > 0)
      this.problems.push(`Not run from the given plan: ${listSome(sources, 5)}. Pass the same --plan to every job.`);
    const anywhere = new Set(
      [...this.#folded.listings, ...this.absent]
        .filter(({ job }) => !(isBurnIn(job.recording) && isOther(job)))
        .map(({ test }) => test.sourceId),
    );
    const planned = plan.shards.flatMap(({ tests, index }) =>
      tests.map((test) => ({ ...test, shard: index, position: Number.MAX_SAFE_INTEGER })),
    );
    this.#addAbsent(
      at(jobs, 0),
      planned.filter(({ id }) => !anywhere.has(id)),
      (entry) => `shard ${entry.shard}/${plan.shards.length} of the plan is missing`,
    );
  }

  #reportMissing(sibling: Job, shards: readonly string[]): void {
    if (shards.length === 0) return;
    const [noun, verb] = shards.length === 1 ? ['Shard', 'is'] : ['Shards', 'are'];
    const how = isPersons(sibling) ? `, as with --shard ${shards[0]}` : '';
    this.problems.push(
      `${noun} ${listSome(shards, 20)}${whereIs(sibling)} ${verb} missing. Run what is missing${how}, or add its blob to the merge.`,
    );
  }

  #addAbsent(
    job: Job,
    entries: readonly RosterEntry[],
    reasonFor: (entry: RosterEntry) => string,
    outcome: Outcome = 'not-run',
  ): void {
    for (const entry of entries) {
      const key = `${job.environment}\0${entry.id}`;
      if (!this.#listed.has(key)) this.absent.push(absentListing(job, entry, outcome, reasonFor(entry)));
      this.#listed.add(key);
    }
  }
}

const NO_RESULT = 'no blob holds a result';

const whereIs = (job: Job): string =>
  (job.where.lastFailed ? ' of the --last-failed run' : '') + (job.environment ? ` on ${job.environment}` : '');

/**
 * Runners claim no tests of a project that is withheld, so those are in no blob. But a failed setup withholds
 * it on one runner only. If another saw the queue to its end, the tests did run, and their blob is missing.
 */
function withheldByAll(runners: readonly Job[]): Manifest['withheld'] {
  const withheldBy = ({ recording }: Job): Manifest['withheld'] => recording.manifest?.withheld ?? [];
  const stayed = runners.filter(({ recording }) => recording.manifest?.plan && !cutShortReason(recording));
  return runners
    .flatMap(withheldBy)
    .filter(({ project }) => stayed.every((job) => withheldBy(job).some((hold) => hold.project === project)));
}

/**
 * The jobs whose list of all tests must be checked for absent tests: one job for each suite that the run saw. There are
 * none if the run saw one suite, and the recorded tests are exactly the tests of that suite.
 */
function rosterHolders(run: readonly Job[]): Job[] {
  const planned = run.filter((job) => job.recording.manifest?.plan);
  const bySuite = groupBy(planned, (job) => job.recording.manifest?.plan?.suiteDigest);
  if (bySuite.size === 1 && bySuite.has(digestOfIds(new Set(planned.flatMap(mainIds))))) return [];
  return [...bySuite.values()].map(([first]) => first);
}

function absentListing(job: Job, entry: RosterEntry, outcome: Outcome, reason: string): Listing {
  const { id, project, file, titlePath, line, column, position } = entry;
  const suites = [
    { title: file, location: { file, line: 0, column: 0 } },
    ...titlePath.slice(0, -1).map((title) => ({ title })),
  ];
  const declared = { tags: [], annotations: [], retries: 0, repeatEachIndex: 0, timeoutMs: 0 };
  return {
    job,
    position,
    test: {
      id,
      sourceId: id,
      project,
      file,
      titlePath,
      line,
      column,
      suites,
      location: { file, line, column },
      ...declared,
      expectedStatus: 'passed',
      outcome,
      reason,
      attempts: [],
    },
  };
}
