// Finds what is missing from a run: shards, tests, projects, or agreement on the plan.

import { at, groupBy, maxOf, type NonEmpty, range, unique } from '../collections.ts';
import { formatShard, type Manifest, type RosterEntry } from '../manifest.ts';
import type { Plan } from '../plan/plan.ts';
import type { Outcome, Recording } from '../results.ts';
import { matchesProject, nameOf, type TestRef } from '../suite.ts';
import { listSome, plural } from '../wording.ts';
import type { Folded, Listing } from './fold.ts';
import type { Job } from './jobs.ts';
import { cutShortReason } from './outcome.ts';

export interface Expectations {
  /** Names or wildcards, each of which must have tests in the run. */
  projects?: readonly string[];
  plan?: Plan;
  /** One job is being judged alone, so its siblings are not missing. */
  singleJob?: boolean;
}

export interface Gaps {
  problems: string[];
  /** Planned tests that no blob holds. */
  absent: Listing[];
}

export const nameTests = (tests: readonly TestRef[]): string => `\n  ${listSome(tests.map(nameOf), 10, '\n  ')}`;

export function findGaps(
  jobs: readonly Job[],
  folded: Folded,
  expected: Expectations,
  rosterOf: (recording: Recording) => RosterEntry[],
): Gaps {
  const gaps: Gaps = { problems: [], absent: [] };
  const listed = new Set(folded.listings.map(({ job, test }) => `${job.environment}\0${test.sourceId}`));
  const addAbsent = (
    job: Job,
    entries: readonly RosterEntry[],
    reasonFor: (entry: RosterEntry) => string,
    outcome: Outcome = 'not-run',
  ): void => {
    for (const entry of entries) {
      const key = `${job.environment}\0${entry.id}`;
      if (!listed.has(key)) gaps.absent.push(absentListing(job, entry, outcome, reasonFor(entry)));
      listed.add(key);
    }
  };

  for (const series of groupBy(
    jobs.filter((job) => !job.superseded),
    (job) => job.series,
  ).values()) {
    const where = series[0].environment ? ` on ${series[0].environment}` : '';
    const missing = expected.singleJob ? [] : missingShards(series);
    const disagreement = disagreementIn(series);
    if (missing.length > 0) {
      const [noun, verb] = missing.length === 1 ? ['Shard', 'is'] : ['Shards', 'are'];
      gaps.problems.push(
        `${noun} ${listSome(missing, 20)}${where} ${verb} missing. Run what is missing, or add its blob to the merge.`,
      );
    }
    if (disagreement) gaps.problems.push(`The shards${where} ${disagreement}`);

    for (const job of rosterHolders(series, expected)) {
      const { manifest, shard } = job.recording;
      const own = new Set(manifest?.tests);
      const entries = rosterOf(job.recording).filter((entry) => !expected.singleJob || own.has(entry.id));
      const queued = series.filter(({ recording }) => recording.manifest?.kind === 'queue');
      for (const { project, reason } of withheldByAll(queued)) {
        addAbsent(
          job,
          entries.filter((entry) => entry.project === project),
          () => reason,
          'blocked',
        );
      }
      addAbsent(job, entries, (entry) => {
        const home = shard && entry.shard ? formatShard({ index: entry.shard, total: shard.total }) : undefined;
        if (home && missing.includes(home)) return `shard ${home} is missing`;
        if (disagreement) return 'the shards disagree on the plan, and none of them ran it';
        return (
          (own.has(entry.id) && manifest?.stop?.reason) ||
          (queued.length > 0 &&
            'no runner of the queue finished it, or its blob is missing (--queue brings back the results of a lost runner)') ||
          'no blob holds a result'
        );
      });
    }
  }

  const { plan, projects = [] } = expected;
  if (plan) {
    const strangers = jobs.filter(
      ({ superseded, recording: { manifest } }) =>
        !superseded && !manifest?.lastFailed && manifest?.plan?.digest !== plan.digest,
    );
    const sources = strangers.map((job) => job.recording.source);
    if (sources.length > 0)
      gaps.problems.push(`Not run from the given plan: ${listSome(sources, 5)}. Pass the same --plan to every job.`);
    const anywhere = new Set([...folded.listings, ...gaps.absent].map(({ test }) => test.sourceId));
    const planned = plan.shards.flatMap(({ tests, index }) =>
      tests.map((test) => ({ ...test, shard: index, position: Number.MAX_SAFE_INTEGER })),
    );
    addAbsent(
      at(jobs, 0),
      planned.filter(({ id }) => !anywhere.has(id)),
      (entry) => `shard ${entry.shard}/${plan.shards.length} of the plan is missing`,
    );
  }
  const present = unique(folded.listings.map(({ test }) => test.project));
  for (const pattern of projects.filter((wanted) => !present.some((name) => matchesProject(wanted, name)))) {
    gaps.problems.push(
      `Project "${pattern}" is missing: no blob holds any of its tests. Run its job, or add its blobs to the merge.`,
    );
  }
  return gaps;
}

/**
 * Runners claim no tests of a project that is withheld, so those are in no blob. But a failed setup withholds
 * it on one runner only. If another saw the queue to its end, the tests did run, and their blob is missing.
 */
function withheldByAll(runners: readonly Job[]): Manifest['withheld'] {
  const withheldBy = ({ recording }: Job): Manifest['withheld'] => recording.manifest?.withheld ?? [];
  const stayed = runners.filter(({ recording }) => recording.manifest?.plan && !cutShortReason(recording));
  return runners
    .flatMap(withheldBy)
    .filter(({ project }) => stayed.every((job) => withheldBy(job).some((own) => own.project === project)));
}

/** One job for each suite that the series saw, unless the counts show that every test is there. */
function rosterHolders(series: NonEmpty<Job>, { singleJob }: Expectations): Job[] {
  const planned = series.filter((job) => job.recording.manifest?.plan);
  const holders = [...groupBy(planned, (job) => job.recording.manifest?.plan?.suiteDigest).values()].map(
    ([first]) => first,
  );
  const [only] = holders;
  if (!only || holders.length > 1) return holders;
  if (singleJob)
    return series.filter(({ recording }) => recording.tests.length < (recording.manifest?.tests.length ?? 0));
  const recorded = new Set(planned.flatMap((job) => [...mainIds(job)]));
  return recorded.size === only.recording.manifest?.plan?.suiteCount ? [] : holders;
}

function mainIds({ recording, support }: Job): Set<string> {
  return new Set(recording.tests.filter((test) => !support.has(test.project)).map((test) => test.id));
}

/**
 * Playwright's blobs do not say which matrix row they belong to. But every row has one blob for
 * each shard, so a shard with fewer distinct jobs than another has lost one.
 */
function missingShards(series: readonly Job[]): string[] {
  const sharded = series.filter((job) => job.recording.shard);
  return [...groupBy(sharded, (job) => job.recording.shard?.total ?? 1)].flatMap(([total, jobs]) => {
    const byIndex = groupBy(jobs, (job) => job.recording.shard?.index);
    const counts = range(total).map((index) => distinctJobs(byIndex.get(index + 1) ?? []));
    const rows = maxOf(counts, ({ least }) => least);
    return counts.flatMap(({ most }, index) => (most < rows ? [formatShard({ index: index + 1, total })] : []));
  });
}

/** Blobs that share tests are runs of one job. Empty blobs may or may not be, so the count is a range. */
function distinctJobs(jobs: readonly Job[]): { least: number; most: number } {
  if (jobs.length < 2 || jobs[0]?.recording.manifest)
    return { least: Math.min(1, jobs.length), most: Math.min(1, jobs.length) };
  const seen = new Set<string>();
  let [distinct, empty] = [0, 0];
  for (const ids of jobs.map(mainIds)) {
    if (ids.size === 0) empty++;
    else if (![...ids].some((id) => seen.has(id))) distinct++;
    for (const id of ids) seen.add(id);
  }
  return { least: Math.max(1, distinct), most: distinct + empty };
}

function disagreementIn(series: readonly Job[]): string | undefined {
  const manifests = series.flatMap((job) => job.recording.manifest ?? []);
  const plans = manifests.flatMap((manifest) => manifest.plan ?? []);
  const totals = unique(manifests.flatMap((manifest) => manifest.shard?.total ?? [])).sort((a, b) => a - b);
  if (totals.length > 1) {
    return `were planned for different shard counts (${totals.join(' and ')}). Give every job the same total, and leave out blobs of earlier runs.`;
  }
  const suites = [...groupBy(plans, (plan) => plan.suiteDigest).values()].map(([first]) =>
    plural(first.suiteCount, 'test'),
  );
  if (suites.length > 1) {
    return `were planned from different suites (${listSome(suites, 5)}). Run every job on the same commit, with the same config and environment.`;
  }
  if (unique(plans.map((plan) => plan.digest)).length > 1) {
    return 'made different plans for one suite, because their history or workers differ. Give every job the same history file and --workers, or hand them one plan with --plan.';
  }
  return undefined;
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
