// Marks the tests of a report, so that a reader can tell which job each result came from.

import { groupBy, unique } from '../collections.ts';
import { digest } from '../digest.ts';
import type { Job } from '../pipeline/job.ts';
import type { Listing } from '../pipeline/judge/listing.ts';
import { traitOf } from '../pipeline/traits.ts';
import { inRunOrder } from '../pipeline/tree.ts';
import type { Recording } from '../records/results.ts';

/** A job's label as reports show it, which is as a tag. */
export function labelTags({ manifest }: Recording): string[] {
  return manifest?.job?.label === undefined ? [] : [`@${manifest.job.label}`];
}

/** What can name a job that has no label, with the most informative first. */
const NAMES: ((job: Job) => string | undefined)[] = [
  (job) => traitOf(job, 'blobName'),
  (job) => traitOf(job, 'target'),
  ({ place }) => place && `job-${place.index}-of-${place.total}`,
  (job) => traitOf(job, 'ciJob'),
  (job) => traitOf(job, 'step')?.replace(/^_*(?=.)/, 'step-'),
];

/**
 * Returns tags that tell apart the results of one test which have the same environment tags. The tags are in the order
 * of `rivals`. One result may get none, and a lone result never gets one.
 */
function distinguishingMarks(rivals: readonly Listing[]): (string | undefined)[] {
  if (rivals.length === 1) return [];
  const telling = NAMES.map((nameOf) => rivals.map(({ job }) => nameOf(job) || undefined)).find(
    (names) => unique(names).length === rivals.length,
  );
  return (
    telling?.map((name) => name && `@${name}`) ??
    rivals.map((_, index) => (index > 0 ? `@run-${index + 1}` : undefined))
  );
}

/**
 * Sets the `mark` of each test, and adds it to the test's tags. A test that is listed more than once also gets an id of
 * its own each time.
 */
export function markTests(listings: readonly Listing[]): void {
  for (const namesakes of groupBy(listings, ({ test }) => test.sourceId).values()) {
    const isAlone = namesakes.length === 1;
    if (isAlone && namesakes[0].row.environment.marks.length === 0) continue;
    for (const rivals of groupBy(inRunOrder(namesakes), ({ row }) => row.environment.marks.join()).values()) {
      const rivalMarks = distinguishingMarks(rivals);
      for (const [index, { test, job, row }] of rivals.entries()) {
        const { environment } = row;
        const marks = isAlone
          ? labelTags(job.recording).concat(environment.package ? `@${environment.package}` : [])
          : environment.marks.concat(rivalMarks[index] ?? []);
        if (environment.package) test.package = environment.package;
        if (marks.length === 0) continue;
        test.mark = marks.join(' ');
        test.tags = unique([...test.tags, ...marks]);
        if (!isAlone) test.id = `${test.sourceId}-${digest(test.mark, 8)}`;
      }
    }
  }
}
