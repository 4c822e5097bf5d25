// Splits the jobs of one environment into runs. The jobs of a run have one run id, and chose the same tests.

import { groupBy, type NonEmpty } from '../../collections.ts';
import { isLastFailed, isRunner, type Job, runsOwnFailures } from '../job.ts';
import { keyOf, traitsAt } from '../traits.ts';

/** The runners of a queue are one run whatever each has chosen, because they share the work of every project. */
export function splitIntoRuns<J extends Job>(jobs: readonly J[]): Map<string, NonEmpty<J>> {
  const runs = new Map<string, NonEmpty<J>>();
  for (const [key, alike] of groupBy(jobs, runKeyOf)) {
    const parts = isRunner(alike[0]) ? [alike] : splitByChoice(alike);
    for (const [index, run] of parts.entries()) runs.set(`${key} ${index}`, run);
  }
  return runs;
}

/** `--last-failed` makes a run of its own. A job under `--rerun-from` plans the whole suite, and so stays in its run. */
function runKeyOf(job: Job): string {
  const lastFailed = isLastFailed(job) && (runsOwnFailures(job) ? 'own failures' : 'all failures');
  return [keyOf(job, traitsAt('run')), isRunner(job), lastFailed].join(' ');
}

/**
 * Groups the jobs that chose the same tests: those with the same filters or the same resulting tests, directly or
 * through other jobs. Blobs of plain Playwright record neither, and belong together if they have the same number of
 * shards.
 */
export function splitByChoice<J extends Job>(jobs: readonly J[]): NonEmpty<J>[] {
  const links = new Map<string, string>();
  const rootOf = (key: string): string => (links.has(key) ? rootOf(links.get(key) as string) : key);
  const filtersOf = (job: Job): string => `filters ${job.selection ?? job.shard?.total}`;
  for (const job of jobs.filter(({ suiteDigest }) => suiteDigest !== undefined)) {
    const [filters, tests] = [rootOf(filtersOf(job)), rootOf(`tests ${job.suiteDigest}`)];
    if (filters !== tests) links.set(filters, tests);
  }
  return [...groupBy(jobs, (job) => rootOf(filtersOf(job))).values()];
}
