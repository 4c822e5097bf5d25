// Finds whole rows that are missing, although no sibling shard is there to say so.

import { groupBy, range, unique } from '../../collections.ts';
import type { BrowserChoice } from '../../records/manifest.ts';
import { matchesProject, projectsOf } from '../../suite/suite.ts';
import { listSome } from '../../wording.ts';
import { executionOf, isLastFailed, isRunner, mainIdsOf, nameOfJob, type RecordedJob, reliedOn } from '../job.ts';
import { PURPOSES } from '../purpose.ts';
import { differingTrait, keyOf, traitOf } from '../traits.ts';
import type { PlacedTry } from '../tree.ts';
import type { Expectations } from './expectations.ts';
import type { Findings } from './findings.ts';

const projectsIn = ({ recording }: RecordedJob): string[] => projectsOf(recording.tests);
const holds = (job: RecordedJob, pattern: string): boolean =>
  projectsIn(job).some((name) => matchesProject(pattern, name));

export function findMissingRows(all: readonly PlacedTry[], expected: Expectations): Findings {
  const placed = all.filter(({ job }) => PURPOSES[job.purpose].fillsGaps);
  const jobs = placed.map(({ job }) => job);
  const { projects = [], labels = [] } = expected;
  const fix = 'Run its job, or add its blobs to the merge.';
  const problems = [
    ...projects
      .filter((pattern) => !jobs.some((job) => holds(job, pattern)))
      .map((pattern) => `Project "${pattern}" is missing: no blob holds any of its tests. ${fix}`),
    ...labels
      .filter((label) => !jobs.some((job) => traitOf(job, 'label') === label))
      .map((label) => `Label "${label}" is missing: no blob has it. ${fix}`),
  ];
  problems.push(...lostFirstRuns(placed), ...lostEarlierAttempts(placed), ...borrowedAttempts(placed));
  if (!expected.isOwnRun) problems.push(...lostBrowsers(jobs, projects));
  const places = missingPlaces(placed, expected);
  return { problems: [...problems, ...places.problems], notes: places.notes };
}

/**
 * Finds the missing jobs of each CI matrix. A job that records its place in a matrix also says how many jobs it has.
 */
function missingPlaces(placed: readonly PlacedTry[], expected: Expectations): { problems: string[]; notes: string[] } {
  const problems: string[] = [];
  const notes: string[] = [];
  const matrices = groupBy(
    placed.filter(({ job }) => job.place),
    ({ job }) =>
      [
        job.hasRunId && (traitOf(job, 'pipeline') || traitOf(job, 'run')),
        keyOf(job, ['ciJob']),
        job.place?.total,
      ].join(),
  );
  for (const inMatrix of matrices.values()) {
    const matrix = inMatrix.map(({ job }) => job);
    // A `--last-failed` job does not stand for the run whose failures it repeats, if that run is being merged.
    const whole = inMatrix.filter(({ job }) => !isLastFailed(job));
    const present = (whole.length > 0 ? whole : inMatrix).map(({ job }) => job.place?.index);
    const ciJob = traitOf(inMatrix[0].job, 'ciJob');
    const total = inMatrix[0].job.place?.total ?? 0;
    const missing = range(total).filter((index) => !present.includes(index + 1));
    if (missing.length === 0 || isJudgedWithin(matrix, expected)) continue;

    const places = listSome(
      missing.map((index) => `job ${index + 1} of ${total} (index ${index})`),
      10,
    );
    const what = `The matrix${ciJob ? ` of "${ciJob}"` : ''} is missing ${places}.`;
    if (matrix.every(isInterchangeable)) notes.push(`${what} Other runners of the queue could take its work.`);
    else if (isNarrowed(whole, expected)) notes.push(`${what} Only the expected projects and labels are judged.`);
    else
      problems.push(
        `${what} Run what is missing, or add its blob to the merge. To merge a part of the matrix, name that part with --expect-projects or --expect-labels.`,
      );
  }
  return { problems, notes };
}

/**
 * Finds the browsers that no job ran. A job with `--only-browser` records the config's other browsers, and each must
 * have run under the same label. With `patterns`, only the projects that match them must have run.
 */
function lostBrowsers(jobs: readonly RecordedJob[], patterns: readonly string[]): string[] {
  const choiceOf = ({ recording }: RecordedJob): BrowserChoice | undefined => recording.manifest?.job?.browser;
  // A pattern that no job holds has been named as missing already.
  const found = patterns.filter((pattern) => jobs.some((job) => holds(job, pattern)));
  return [...groupBy(jobs, (job) => keyOf(job, ['config', 'label'])).values()].flatMap((suite) => {
    const present = new Set(suite.map((job) => choiceOf(job)?.name));
    const projects = new Set(suite.flatMap(projectsIn));
    // A browser's projects may also have run in a job that names them with `--project`.
    const leftOutBy = (job: RecordedJob): string[] =>
      choiceOf(job) ? (job.recording.manifest?.job?.otherProjects ?? []).filter((name) => !projects.has(name)) : [];
    const [config, label] = [traitOf(suite[0], 'config'), traitOf(suite[0], 'label')];
    const where = `of ${config}${label ? ` under the label "${label}"` : ''}`;
    if (patterns.length > 0)
      return unique(suite.flatMap(leftOutBy))
        .filter((name) => found.some((pattern) => matchesProject(pattern, name)))
        .map((name) => `No job ran the project "${name}" ${where}. Run its jobs again, or do not expect it.`);
    return unique(suite.filter((job) => leftOutBy(job).length > 0).flatMap((job) => choiceOf(job)?.others ?? []))
      .filter((browser) => !present.has(browser))
      .map(
        (browser) =>
          `No job ran the ${browser} projects ${where}. Run its jobs again, or add ${browser} to the matrix. To merge without it, name the other projects with --expect-projects.`,
      );
  });
}

/**
 * Finds `--last-failed` jobs whose first run is missing. Merged with whole runs, such a job could be mistaken for a
 * whole run too. A merge of only `--last-failed` jobs is plainly partial, and is not reported here.
 */
function lostFirstRuns(placed: readonly PlacedTry[]): string[] {
  const whole = placed.filter(({ job }) => !isLastFailed(job));
  const lastFailed = placed.filter(({ job }) => isLastFailed(job));
  if (whole.length === 0 || lastFailed.length === 0) return [];
  const firstRuns = new Map(
    [...groupBy(whole, ({ row }) => row.environment)].map(([environment, found]) => [
      environment,
      new Set(found.flatMap(({ job }) => mainIdsOf(job))),
    ]),
  );
  return lastFailed
    .filter(({ job, row }) => mainIdsOf(job).some((id) => !firstRuns.get(row.environment)?.has(id)))
    .map(
      ({ job }) =>
        `${nameOfJob(job)} holds only the tests that --last-failed chose. Add the blobs of the run that it repeats.`,
    );
}

/**
 * Finds `--rerun-from` jobs whose earlier blobs are missing. Such a job holds only a part of its shard, and those blobs
 * hold the rest.
 */
function lostEarlierAttempts(placed: readonly PlacedTry[]): string[] {
  const present = new Set(placed.map(({ job }) => executionOf(job)));
  return placed
    .filter(({ job, replacedBy }) => !replacedBy && reliedOn(job).some((execution) => !present.has(execution)))
    .map(
      ({ job }) =>
        `${nameOfJob(job)} holds only the tests that an earlier attempt left, and a blob of that attempt is missing. Add the blobs of all attempts to the merge.`,
    );
}

/**
 * Finds two matrix jobs that rely on the passes of the same earlier job. That happens when nothing tells their rows
 * apart, and one of them has then taken the other's passes for its own.
 */
function borrowedAttempts(placed: readonly PlacedTry[]): string[] {
  const continuing = placed
    .filter(
      ({ job, replacedBy }) => !replacedBy && job.attemptFrom && traitOf(job, 'stepRun') && reliedOn(job).length > 0,
    )
    .map(({ job }) => job);
  const byEarlier = groupBy(continuing, (job) => [job.attempt, keyOf(job, ['ciJob', 'step']), reliedOn(job)].join());
  return [...byEarlier.values()].flatMap(([first, ...rest]) => {
    const other = rest.find((job) => differingTrait(job, first, ['stepRun']));
    return other
      ? `${nameOfJob(first)} and ${nameOfJob(other)} both rely on the passes of one earlier job, which only one of them was. Give each row of the matrix a --label or its place, and run them again.`
      : [];
  });
}

/** True for a runner that could take any work of the whole suite, as every other runner of its matrix could. */
function isInterchangeable(job: RecordedJob): boolean {
  const { label, otherProjects = [], pipeline } = job.recording.manifest?.job ?? {};
  const hasOwnRunId = pipeline !== undefined && pipeline !== job.recording.manifest?.run.id;
  return isRunner(job) && label === undefined && otherProjects.length === 0 && !hasOwnRunId;
}

function isJudgedWithin(matrix: readonly RecordedJob[], { judgedIn }: Expectations): boolean {
  const { ciJob = '', place } = judgedIn ?? {};
  return matrix.every(
    (job) => traitOf(job, 'ciJob') === ciJob && job.place?.index === place?.index && job.place?.total === place?.total,
  );
}

/**
 * Whether the missing places may all belong to labels or projects that the merge was told to leave out.
 * They cannot if every project is expected, or if one expected part has fewer runs of the suite than another.
 */
function isNarrowed(matrix: readonly PlacedTry[], { projects = [], labels = [] }: Expectations): boolean {
  const leftOut = (name: string): boolean => !projects.some((pattern) => matchesProject(pattern, name));
  const leavesOutProjects =
    projects.length > 0 && matrix.some(({ job }) => job.recording.manifest?.job?.otherProjects.some(leftOut));
  const runsIn = (part: readonly PlacedTry[]): number => unique(part.map(({ row }) => row.key)).length;
  const isEven = (parts: PlacedTry[][]): boolean => unique(parts.map(runsIn).filter(Boolean)).length < 2;
  return (
    (labels.length > 0 || leavesOutProjects) &&
    isEven(labels.map((label) => matrix.filter(({ job }) => traitOf(job, 'label') === label))) &&
    isEven(projects.map((pattern) => matrix.filter(({ job }) => holds(job, pattern))))
  );
}
