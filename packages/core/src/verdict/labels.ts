// Labels the tests of a report, so that a reader can tell which job each result came from.

import { groupBy, unique } from '../collections.ts';
import { digest } from '../digest.ts';
import type { JobIdentity } from '../records/manifest.ts';
import type { Listing } from './fold.ts';
import { labelTags } from './jobs.ts';
import { identityOf } from './reruns.ts';

/** The traits that can name a job which has no label, with the most informative first. */
const TRAITS: ((job: JobIdentity) => string | undefined)[] = [
  ({ blobName }) => blobName,
  ({ target }) => target,
  ({ place }) => place && `job-${place.index}-of-${place.total}`,
  ({ ciJob }) => ciJob,
  ({ step }) => step && `step-${step.replace(/^_+/, '')}`,
];

/** A mark for each of the listings of one test in one environment. */
function marksOfRivals(rivals: readonly Listing[]): (string | undefined)[] {
  if (rivals.length === 1) return [];
  const identities = rivals.map(({ job }) => identityOf(job));
  const telling = TRAITS.map((traitOf) => identities.map((identity) => identity && traitOf(identity))).find(
    (names) => unique(names).length === rivals.length,
  );
  return (
    telling?.map((name) => name && `@${name}`) ??
    rivals.map((_, index) => (index > 0 ? `@run-${index + 1}` : undefined))
  );
}

/** A test that is listed more than once also gets an id of its own each time. */
export function labelTests(listings: readonly Listing[]): void {
  for (const namesakes of groupBy(listings, ({ test }) => test.sourceId).values()) {
    const isAlone = namesakes.length === 1;
    if (isAlone && namesakes[0].job.marks.length === 0) continue;
    for (const rivals of groupBy(namesakes, ({ job }) => job.environment).values()) {
      const rivalMarks = marksOfRivals(rivals);
      for (const [index, { test, job }] of rivals.entries()) {
        const marks = isAlone ? labelTags(job.recording) : job.marks.concat(rivalMarks[index] ?? []);
        if (marks.length === 0) continue;
        test.label = marks.join(' ');
        test.tags = unique([...test.tags, ...marks]);
        if (!isAlone) test.id = `${test.sourceId}-${digest(test.label, 8)}`;
      }
    }
  }
}
