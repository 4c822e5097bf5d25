// Finds what is missing from the rows that are there: shards, tests, or agreement on the plan.

import { at, groupBy, idsOf } from '../../collections.ts';
import type { Plan } from '../../plan/plan.ts';
import { formatShard, type RosterEntry } from '../../records/manifest.ts';
import { digestOfIds } from '../../suite/suite.ts';
import { listSome, plural } from '../../wording.ts';
import { isLastFailed, isRunner, mainIdsOf, nameOfJob, type RecordedJob } from '../job.ts';
import { PURPOSES } from '../purpose.ts';
import { firstJobOf, latestWholeJobs, type Pipeline, type PlacedTry, placedJobs, type Row } from '../tree.ts';
import type { Expectations } from './expectations.ts';
import { absentListing, type Listing } from './listing.ts';
import type { Judgement } from './outcome.ts';
import { withheldByAll } from './queue-attempts.ts';
import type { Results } from './results.ts';
import { describeMissing, disagreementIn, missingShards, type RosterOf, rowQualifier } from './shards.ts';

const NO_RESULT = 'no blob holds a result';

const notRun = (reason: string): Judgement => ({ outcome: 'not-run', reason });

export class Gaps {
  readonly problems: string[] = [];
  /** Planned tests that no blob holds. */
  readonly absent: Listing[] = [];
  readonly #pipeline: Pipeline;
  readonly #results: Results;
  readonly #rosterOf: RosterOf;
  /** For each row, the ids of the tests that have a result or are already in `absent`. */
  readonly #accounted = new Map<Row, Set<string>>();

  constructor(pipeline: Pipeline, results: Results, { singleJob, plan }: Expectations, rosterOf: RosterOf) {
    this.#pipeline = pipeline;
    this.#results = results;
    this.#rosterOf = rosterOf;
    const current = placedJobs(pipeline).filter(({ replacedBy }) => !replacedBy);
    for (const row of singleJob ? [] : pipeline.rows) this.#checkRow(row);
    for (const placed of current) this.#checkOwnTests(placed);
    if (plan && current.length > 0) this.#checkPlan(current, plan);
  }

  #checkRow(row: Row): void {
    if (row.shards.every(({ tries }) => tries.every(({ replacedBy }) => replacedBy))) return;
    // A row of re-runs may lack shards, because only shards with failures run again. But if the first run is not in the
    // merge, all shards of the re-run must be.
    const standsAlone = this.#pipeline.rows.every(
      (other) => other.environment !== row.environment || isLastFailed(firstJobOf(other)),
    );
    const isFirstOfKey = this.#pipeline.rows.find(({ key }) => key === row.key) === row;
    if (!row.needsAllShards && !(standsAlone && isFirstOfKey)) return;

    const missing = missingShards(row);
    if (missing.length > 0) this.problems.push(describeMissing(row, missing));
    // The runners of a queue agree on the suite with those that have the same filters.
    const parts = isRunner(firstJobOf(row)) ? row.shards.map(latestWholeJobs) : [row.shards.flatMap(latestWholeJobs)];
    for (const jobs of parts) this.#checkTests(row, jobs, missing);
  }

  /** Every test of the suite that `jobs` planned must have a result. */
  #checkTests(row: Row, jobs: readonly RecordedJob[], missing: readonly string[]): void {
    const disagreement = disagreementIn(jobs, this.#rosterOf);
    if (disagreement) this.problems.push(`The shards${rowQualifier(row)} ${disagreement}`);

    for (const job of rosterHolders(jobs)) {
      const { manifest, shard } = job.recording;
      const planned = new Set(manifest?.tests);
      const roster = this.#rosterOf(job.recording);
      for (const { project, reason } of withheldByAll(jobs.filter(isRunner))) {
        const withheld = roster.filter((entry) => entry.project === project);
        this.#addAbsent(row, job, withheld, () => ({ outcome: 'blocked', reason }));
      }
      this.#addAbsent(row, job, roster, (entry) => {
        const home = shard && entry.shard ? formatShard({ index: entry.shard, total: shard.total }) : undefined;
        if (home && missing.includes(home)) return notRun(`shard ${home} is missing`);
        if (disagreement) return notRun('the shards disagree on the plan, and none of them ran it');
        if (planned.has(entry.id) && manifest?.stop) return notRun(manifest.stop.reason);
        return notRun(
          isRunner(job)
            ? 'no runner of the queue finished it, or its blob is missing (--queue brings back the results of a lost runner)'
            : NO_RESULT,
        );
      });
      const unnamed = (manifest?.plan?.suiteCount ?? 0) - new Set(idsOf(roster)).size;
      if (unnamed > 0)
        this.problems.push(
          `${plural(unnamed, 'test')} of the suite cannot be accounted for, because the list of tests in ${nameOfJob(job)} is damaged. Run that job again.`,
        );
    }
  }

  /** Checks that a job's own events have every test that its manifest lists, whatever other jobs hold. */
  #checkOwnTests({ row, job }: PlacedTry): void {
    const { manifest, tests } = job.recording;
    const declared = new Set(idsOf(tests));
    const lost = new Set(manifest?.tests.filter((id) => !declared.has(id)));
    // The queue gives the tests of a runner that stopped to others, and every runner has the same setup tests.
    if (lost.size === 0 || isRunner(job)) return;
    const named = this.#rosterOf(job.recording).filter(({ id }) => lost.has(id));
    this.#addAbsent(row, job, named, () => notRun(manifest?.stop?.reason ?? NO_RESULT));
    if (!manifest?.stop && !this.#results.followedUp.has(job))
      this.problems.push(`${nameOfJob(job)} has no record of ${plural(lost.size, 'test')} that it was to run.`);
  }

  /** Under `--plan`, every job must have followed the plan, and every test of it must be somewhere. */
  #checkPlan(current: readonly PlacedTry[], plan: Plan): void {
    const isOfPlan = ({ recording }: RecordedJob): boolean => recording.manifest?.plan?.digest === plan.digest;
    const fillsGaps = (job: RecordedJob): boolean => PURPOSES[job.purpose].fillsGaps;
    const offPlan = current.filter(({ job }) => !isOfPlan(job) && fillsGaps(job) && !isLastFailed(job));
    const sources = offPlan.map(({ job }) => job.recording.source);
    if (sources.length > 0)
      this.problems.push(`Not run from the given plan: ${listSome(sources, 5)}. Pass the same --plan to every job.`);
    const listings = [...this.#results.listings, ...this.absent].filter(({ job }) => fillsGaps(job) || isOfPlan(job));
    const anywhere = new Set(listings.map(({ test }) => test.sourceId));
    const planned = plan.shards.flatMap(({ tests, index }) =>
      tests.map((test) => ({ ...test, shard: index, position: Number.MAX_SAFE_INTEGER })),
    );
    const { row, job } = at(current, 0);
    this.#addAbsent(
      row,
      job,
      planned.filter(({ id }) => !anywhere.has(id)),
      (entry) => notRun(`shard ${entry.shard}/${plan.shards.length} of the plan is missing`),
    );
  }

  #addAbsent(
    row: Row,
    job: RecordedJob,
    entries: readonly RosterEntry[],
    judge: (entry: RosterEntry) => Judgement,
  ): void {
    const accounted = this.#accounted.get(row) ?? this.#accountedIn(row);
    this.#accounted.set(row, accounted);
    for (const entry of entries.filter(({ id }) => !accounted.has(id))) {
      this.absent.push(absentListing(row, job, entry, judge(entry)));
      accounted.add(entry.id);
    }
  }

  /**
   * The tests that the row's jobs ran, wherever their results count. A row of failures that were run again shares its
   * tests with the other rows of its environment, so that a test is listed once even if one of the two lacks it.
   */
  #accountedIn(row: Row): Set<string> {
    const isFollowUp = (one: Row): boolean => firstJobOf(one).try.kind === 'failures-only';
    const related = this.#pipeline.rows.filter(
      (other) => other === row || (other.environment === row.environment && (isFollowUp(row) || isFollowUp(other))),
    );
    const tries = related.flatMap(({ shards }) => shards).flatMap((shard) => shard.tries);
    return new Set(tries.flatMap(({ job, tests, isGuest }) => idsOf(isGuest ? tests : job.recording.tests)));
  }
}

/**
 * The jobs whose list of all tests must be checked for absent tests: one job for each suite that the row saw. There are
 * none if the row saw one suite, and the recorded tests are exactly the tests of that suite.
 */
function rosterHolders(jobs: readonly RecordedJob[]): RecordedJob[] {
  const planned = jobs.filter(({ suiteDigest }) => suiteDigest !== undefined);
  const bySuite = groupBy(planned, ({ suiteDigest }) => suiteDigest);
  if (bySuite.size === 1 && bySuite.has(digestOfIds(new Set(planned.flatMap(mainIdsOf))))) return [];
  return [...bySuite.values()].map(([first]) => first);
}
