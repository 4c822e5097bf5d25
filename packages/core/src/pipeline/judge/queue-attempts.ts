// Works out which results the runners of a queue must have. They share one list of work, so no single blob says which
// tests it should hold.

import { at, idsOf, maxOf } from '../../collections.ts';
import type { Manifest } from '../../records/manifest.ts';
import { isRunner, type RecordedJob } from '../job.ts';
import { latestWholeJobs, type Pipeline } from '../tree.ts';
import type { Listing } from './listing.ts';
import { cutShortReason } from './outcome.ts';
import type { RosterOf } from './shards.ts';

/**
 * Changes a pass to "not run" if the queue's last attempt was to run the test again, and no blob holds that result. The
 * pass of an earlier attempt cannot stand in for it.
 */
export function voidOutdatedPasses({ rows, jobs }: Pipeline, listings: readonly Listing[], rosterOf: RosterOf): void {
  for (const row of rows)
    for (const runners of row.shards.map((shard) => latestWholeJobs(shard).filter(isRunner))) {
      const attempt = maxOf(runners, (runner) => runner.attempt);
      if (attempt < 2) continue;
      const due = testsDueFrom(runners, rosterOf);
      for (const { test } of listings.filter((listing) => listing.row === row && due.has(listing.test.sourceId))) {
        const ranAgain = test.attempts.some(
          ({ recording, status }) => status !== 'interrupted' && at(jobs, recording).attempt >= attempt,
        );
        if (ranAgain || (test.outcome !== 'passed' && test.outcome !== 'flaky')) continue;
        test.outcome = 'not-run';
        test.reason = `attempt ${attempt} was to run it again, and no blob holds that result`;
      }
    }
}

/** The ids of the tests that the runners of one attempt were to run. */
function testsDueFrom(runners: readonly RecordedJob[], rosterOf: RosterOf): Set<string> {
  const { recording } = runners.find(({ recording: { manifest } }) => manifest?.plan && manifest.leftOut) ?? {};
  if (!recording) return new Set();
  const leftOut = new Set(Object.values(recording.manifest?.leftOut ?? {}).flat());
  const withheld = new Set(withheldByAll(runners).map(({ project }) => project));
  return new Set(idsOf(rosterOf(recording).filter(({ id, project }) => !leftOut.has(id) && !withheld.has(project))));
}

/**
 * Returns the projects that every runner which stayed to the end has withheld. Runners claim no tests of such a
 * project, so those are in no blob. A failed setup withholds a project on one runner only: if another runner stayed to
 * the end, the tests did run, and their blob is missing.
 */
export function withheldByAll(runners: readonly RecordedJob[]): Manifest['withheld'] {
  const withheldBy = ({ recording }: RecordedJob): Manifest['withheld'] => recording.manifest?.withheld ?? [];
  const stayed = runners.filter(({ recording }) => recording.manifest?.plan && !cutShortReason(recording));
  return runners
    .flatMap(withheldBy)
    .filter(({ project }) => stayed.every((job) => withheldBy(job).some((hold) => hold.project === project)));
}
