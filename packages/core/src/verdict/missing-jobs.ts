// Finds jobs that are missing although none of their sibling shards is there to say so: whole rows of a CI matrix.

import { groupBy, range, unique } from '../collections.ts';
import { isRunner } from '../identity/identity.ts';
import { continuedBy, type Job, nameOfJob } from '../identity/jobs.ts';
import type { BrowserChoice } from '../records/manifest.ts';
import { matchesProject, projectsOf } from '../suite/suite.ts';
import { listSome } from '../wording.ts';
import type { Expectations } from './expectations.ts';

const projectsIn = ({ recording }: Job): string[] => projectsOf(recording.tests);
const holds = (job: Job, pattern: string): boolean => projectsIn(job).some((name) => matchesProject(pattern, name));

export function findMissingJobs(jobs: readonly Job[], expected: Expectations): { problems: string[]; notes: string[] } {
  const { projects = [], labels = [] } = expected;
  const fix = 'Run its job, or add its blobs to the merge.';
  const problems = [
    ...projects
      .filter((pattern) => !jobs.some((job) => holds(job, pattern)))
      .map((pattern) => `Project "${pattern}" is missing: no blob holds any of its tests. ${fix}`),
    ...labels
      .filter((label) => !jobs.some((job) => job.how.label === label))
      .map((label) => `Label "${label}" is missing: no blob has it. ${fix}`),
  ];
  problems.push(...lostFirstRuns(jobs), ...lostEarlierAttempts(jobs), ...borrowedAttempts(jobs));
  if (!expected.isOwnRun) problems.push(...lostBrowsers(jobs, projects));
  const notes: string[] = [];

  const matrices = groupBy(
    jobs.filter((job) => job.where.place),
    ({ where }) =>
      JSON.stringify([where.isByHand ? undefined : (where.pipeline ?? where.run), where.ciJob, where.place?.total]),
  );
  for (const matrix of matrices.values()) {
    // A `--last-failed` job does not stand for the run whose failures it repeats, if that run is being merged.
    const whole = matrix.filter((job) => !job.where.lastFailed);
    const present = (whole.length > 0 ? whole : matrix).map((job) => job.where.place?.index);
    const { ciJob, place: { total } = { total: 0 } } = matrix[0].where;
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
 * A job with `--only-browser` names the config's other browsers. Each must have run under the same label. With
 * `patterns`, that holds only for the projects that those name.
 */
function lostBrowsers(jobs: readonly Job[], patterns: readonly string[]): string[] {
  const choiceOf = ({ recording }: Job): BrowserChoice | undefined => recording.manifest?.job?.browser;
  // A pattern that no job holds has been named as missing already.
  const found = patterns.filter((pattern) => jobs.some((job) => holds(job, pattern)));
  return [...groupBy(jobs, ({ how }) => `${how.config} ${how.label}`).values()].flatMap((suite) => {
    const present = new Set(suite.map((job) => choiceOf(job)?.name));
    const projects = new Set(suite.flatMap(projectsIn));
    // A browser's projects may also have run in a job that names them with `--project`.
    const leftOutBy = (job: Job): string[] =>
      choiceOf(job) ? (job.recording.manifest?.job?.otherProjects ?? []).filter((name) => !projects.has(name)) : [];
    const { config, label } = suite[0].how;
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
function lostFirstRuns(jobs: readonly Job[]): string[] {
  const whole = jobs.filter((job) => !job.where.lastFailed);
  const isCovered = (job: Job, project: string): boolean =>
    job.support.has(project) ||
    whole.some((other) => other.environment === job.environment && projectsIn(other).includes(project));
  return jobs
    .filter(
      (job) => whole.length > 0 && job.where.lastFailed && !projectsIn(job).every((project) => isCovered(job, project)),
    )
    .map(
      (job) =>
        `${nameOfJob(job)} holds only the tests that --last-failed chose. Add the blobs of the run that it repeats.`,
    );
}

function lostEarlierAttempts(jobs: readonly Job[]): string[] {
  return jobs
    .filter((job) => !job.superseded && continuedBy(job, jobs).includes(undefined))
    .map(
      (job) =>
        `${nameOfJob(job)} holds only the tests that an earlier attempt left, and a blob of that attempt is missing. Add the blobs of all attempts to the merge.`,
    );
}

/** Finds rows of a matrix that nothing tells apart, of which one took the other's earlier passes for its own. */
function borrowedAttempts(jobs: readonly Job[]): string[] {
  const continuing = jobs.filter(
    ({ where, superseded, recording }) =>
      !superseded && where.attemptFrom && where.stepRun && recording.manifest?.job?.continues?.length,
  );
  const byEarlier = groupBy(continuing, ({ where, recording }) =>
    JSON.stringify([where.attempt, where.ciJob, where.step, recording.manifest?.job?.continues]),
  );
  return [...byEarlier.values()].flatMap(([first, ...rest]) => {
    const other = rest.find(({ where }) => where.stepRun !== first.where.stepRun);
    return other
      ? `${nameOfJob(first)} and ${nameOfJob(other)} both rely on the passes of one earlier job, which only one of them was. Give each row of the matrix a --label or its place, and run them again.`
      : [];
  });
}

/** True for a runner that could take any work of the whole suite, as every other runner of its matrix could. */
function isInterchangeable(job: Job): boolean {
  const { label, otherProjects = [], pipeline } = job.recording.manifest?.job ?? {};
  const hasOwnRunId = pipeline !== undefined && pipeline !== job.recording.manifest?.run.id;
  return isRunner(job) && label === undefined && otherProjects.length === 0 && !hasOwnRunId;
}

function isJudgedWithin(matrix: readonly Job[], { judgedIn }: Expectations): boolean {
  return matrix.every((job) => {
    const { ciJob, place } = job.where;
    return (
      ciJob === judgedIn?.ciJob && place?.index === judgedIn?.place?.index && place?.total === judgedIn?.place?.total
    );
  });
}

/**
 * Whether the missing places may all belong to labels or projects that the merge was told to leave out.
 * They cannot if every project is expected, or if one expected part has fewer runs of the suite than another.
 */
function isNarrowed(matrix: readonly Job[], { projects = [], labels = [] }: Expectations): boolean {
  const leftOut = (name: string): boolean => !projects.some((pattern) => matchesProject(pattern, name));
  const leavesOutProjects =
    projects.length > 0 && matrix.some((job) => job.recording.manifest?.job?.otherProjects.some(leftOut));
  const runsIn = (part: readonly Job[]): number => unique(part.map((job) => job.series)).length;
  const isEven = (parts: Job[][]): boolean => unique(parts.map(runsIn).filter(Boolean)).length < 2;
  return (
    (labels.length > 0 || leavesOutProjects) &&
    isEven(labels.map((label) => matrix.filter((job) => job.how.label === label))) &&
    isEven(projects.map((pattern) => matrix.filter((job) => holds(job, pattern))))
  );
}
