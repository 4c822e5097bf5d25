// Marks the tests of a report, so that a reader can tell which job each result came from.

import { groupBy, unique } from '../collections.ts';
import { digest } from '../digest.ts';
import type { Identity } from '../identity/identity.ts';
import { labelTags } from '../identity/jobs.ts';
import type { Listing } from './fold.ts';

/** The traits that can name a job which has no label, with the most informative first. */
const TRAITS: ((job: Identity) => string | undefined)[] = [
  ({ where }) => where.blobName,
  ({ how }) => how.target,
  ({ where: { place } }) => place && `job-${place.index}-of-${place.total}`,
  ({ where }) => where.ciJob,
  ({ where: { step } }) => step && `step-${step.replace(/^_+/, '')}`,
];

/** A mark for each of the listings of one test in one environment. */
function marksOfRivals(rivals: readonly Listing[]): (string | undefined)[] {
  if (rivals.length === 1) return [];
  const telling = TRAITS.map((traitOf) => rivals.map(({ job }) => traitOf(job))).find(
    (names) => unique(names).length === rivals.length,
  );
  return (
    telling?.map((name) => name && `@${name}`) ??
    rivals.map((_, index) => (index > 0 ? `@run-${index + 1}` : undefined))
  );
}

/** A test that is listed more than once also gets an id of its own each time. */
export function markTests(listings: readonly Listing[]): void {
  for (const namesakes of groupBy(listings, ({ test }) => test.sourceId).values()) {
    const isAlone = namesakes.length === 1;
    if (isAlone && namesakes[0].job.marks.length === 0) continue;
    for (const rivals of groupBy(namesakes, ({ job }) => job.environment).values()) {
      const rivalMarks = marksOfRivals(rivals);
      for (const [index, { test, job }] of rivals.entries()) {
        const marks = isAlone
          ? labelTags(job.recording).concat(job.package ? `@${job.package}` : [])
          : job.marks.concat(rivalMarks[index] ?? []);
        if (job.package) test.package = job.package;
        if (marks.length === 0) continue;
        test.mark = marks.join(' ');
        test.tags = unique([...test.tags, ...marks]);
        if (!isAlone) test.id = `${test.sourceId}-${digest(test.mark, 8)}`;
      }
    }
  }
}
