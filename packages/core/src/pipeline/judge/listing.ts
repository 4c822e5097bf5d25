// A test as the report lists it, made from the runs of it in one row, or from a roster if it never ran.

import { at } from '../../collections.ts';
import type { RosterEntry } from '../../records/manifest.ts';
import type { MergedTest, RecordedTest } from '../../records/results.ts';
import type { RecordedJob } from '../job.ts';
import type { Row } from '../tree.ts';
import type { Judgement } from './outcome.ts';

export interface Listing {
  test: MergedTest;
  row: Row;
  /** The first job that ran the test. For a test that never ran, this is a job whose roster lists it. */
  job: RecordedJob;
  /** The test's place in the whole suite. */
  position: number;
}

export function toListing(
  row: Row,
  runs: readonly { job: RecordedJob; test: RecordedTest; position: number }[],
  { outcome, reason }: Judgement,
): Listing {
  const { job, position } = at(runs, 0);
  const { test: last } = runs.findLast(({ test }) => test.attempts.length > 0) ?? at(runs, -1);
  // The test is copied field by field. V8 gives a spread copy that gains fields a hidden class of its own, which takes
  // several times the memory.
  const test = {
    id: last.id,
    project: last.project,
    file: last.file,
    titlePath: last.titlePath,
    line: last.line,
    column: last.column,
    suites: last.suites,
    location: last.location,
    tags: last.tags,
    annotations: last.annotations,
    retries: last.retries,
    repeatEachIndex: last.repeatEachIndex,
    timeoutMs: last.timeoutMs,
    expectedStatus: last.expectedStatus,
    sourceId: last.id,
    outcome,
    reason,
    attempts: runs.length === 1 ? last.attempts : runs.flatMap((run) => run.test.attempts),
  };
  return { row, job, position, test };
}

export function absentListing(row: Row, job: RecordedJob, entry: RosterEntry, judgement: Judgement): Listing {
  const { id, project, file, titlePath, line, column, position } = entry;
  const suites = [
    { title: file, location: { file, line: 0, column: 0 } },
    ...titlePath.slice(0, -1).map((title) => ({ title })),
  ];
  const test: RecordedTest = {
    id,
    project,
    file,
    titlePath,
    line,
    column,
    suites,
    location: { file, line, column },
    tags: [],
    annotations: [],
    retries: 0,
    repeatEachIndex: 0,
    timeoutMs: 0,
    expectedStatus: 'passed',
    attempts: [],
  };
  return toListing(row, [{ job, test, position }], judgement);
}
