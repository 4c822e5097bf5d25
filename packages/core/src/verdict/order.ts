// The order of tests in a report: the suite's own, however the run was split.

import { getOrCreate, groupBy } from '../collections.ts';
import type { RecordedJob } from '../pipeline/job.ts';
import type { Listing } from '../pipeline/judge/listing.ts';
import type { Location } from '../records/playwright-types.ts';
import type { MergedTest } from '../records/results.ts';

export interface SuiteNode {
  title: string;
  location?: Location;
  entries: (SuiteNode | MergedTest)[];
}

/** The file suites of one project's tests. As in Playwright's merge, suites with one title become one. */
export function toTree(tests: readonly MergedTest[]): SuiteNode[] {
  const root: SuiteNode = { title: '', entries: [] };
  const children = new Map<SuiteNode, Map<string, SuiteNode>>();
  for (const test of tests) {
    let parent = root;
    for (const { title, location } of test.suites) {
      const { entries } = parent;
      parent = getOrCreate(
        getOrCreate(children, parent, () => new Map()),
        title,
        () => {
          const node: SuiteNode = { title, location, entries: [] };
          entries.push(node);
          return node;
        },
      );
    }
    parent.entries.push(test);
  }
  return root.entries as SuiteNode[];
}

const flatten = (entry: SuiteNode | MergedTest): MergedTest[] =>
  'entries' in entry ? entry.entries.flatMap(flatten) : [entry];

export function inReportOrder(listings: readonly Listing[], jobs: readonly RecordedJob[]): MergedTest[] {
  const ranks = new Map(jobs.map((job, index) => [job, index]));
  const rankOf = ({ job }: Listing): number => ranks.get(job) ?? 0;
  // Our manifests give each test's position in the whole suite. Blobs of plain Playwright have no manifest, but their
  // shards are consecutive pieces of the suite.
  const pieces = groupBy(
    listings.toSorted((a, b) => rankOf(a) - rankOf(b)),
    ({ job, row }) => (job.mode === 'plain' ? job : row.key),
  );
  const ordered = [...pieces.values()].flatMap((piece) => piece.sort((a, b) => a.position - b.position));
  const byProject = groupBy(
    ordered.map(({ test }) => test),
    (test) => test.project,
  );
  return [...byProject.values()].flatMap((tests) => toTree(tests).flatMap(flatten));
}
