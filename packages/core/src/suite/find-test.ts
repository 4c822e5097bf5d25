// The one way in which commands take a test: `FILE:LINE`, or `FILE › TITLE` with or without its groups and `[project]`.

import { distance } from 'fastest-levenshtein';
import { groupBy, minBy, unique } from '../collections.ts';
import { ShardwrightError, usageError } from '../errors.ts';
import type { MergedRun, MergedTest } from '../records/results.ts';
import { listSome, withoutColours } from '../wording.ts';
import { matchesProject, type TestRef } from './suite.ts';
import { formatTestName, isFileOf, isTitleOf, parseTestName, plainFile, toTestName } from './test-name.ts';

/** A test as a person has named it. It has a line, a title, or both. */
export interface TestQuery {
  file: string;
  line?: number;
  title?: string;
  project?: string;
}

/** What `findTest` needs of a test. The line is optional, because a history stores none. */
export type Findable = Pick<TestRef, 'project' | 'file' | 'titlePath' | 'declaredIn'> & {
  line?: number;
  tags?: string[];
};

/** Thrown when a name matches several tests. */
export class AmbiguousName extends ShardwrightError {}

const MOST_CHOICES = 10;

export function parseTestQuery(text: string): TestQuery | undefined {
  const [, project, file, line] = /^\s*(?:\[(.*?)\]\s*[›>]\s*)?([^›>]+?):(\d+)(?::\d+)?\s*(?:$|[›>])/s.exec(text) ?? [];
  const place = file ? { project, file: plainFile(file), line: Number(line) } : undefined;
  const name = parseTestName(text);
  // Without a title, the project and the place would be read as a file and a title.
  if (place && (!name || name.file === `[${project}]`)) return place;
  return name && { ...name, line: place?.line };
}

export function formatTestQuery({ project, file, line, title }: TestQuery): string {
  if (title !== undefined) return formatTestName({ project, file, title });
  return `${project ? `[${project}] › ` : ''}${file}:${line}`;
}

/** A title on one line and without control characters, as a terminal shows it and a shell takes it back. */
export const printable = (title: string): string =>
  withoutColours(title)
    .replace(/[\p{Cc}\p{Cs}\s]+/gu, ' ')
    .trim();

/** Returns the tests that pass the first check that any test passes. `checks` go from the strictest to the loosest. */
function bestBy<T>(tests: readonly T[], ...checks: ((test: T) => boolean)[]): T[] {
  for (const check of checks) {
    const passing = tests.filter(check);
    if (passing.length > 0) return passing;
  }
  return [];
}

function inFile<T extends Findable>(file: string, tests: readonly T[], rootDir: string): T[] {
  const filesOf = (test: T): string[] => [test.file, test.declaredIn ?? test.file].map(plainFile);
  return bestBy(
    tests,
    (test) => filesOf(test).some((own) => isFileOf(file, own, rootDir)),
    (test) => filesOf(test).some((own) => own.endsWith(`/${file}`)),
  );
}

function fitting<T extends Findable>({ file, line, title }: TestQuery, tests: readonly T[]): T[] {
  const isOnLine = (test: T): boolean =>
    test.line === line && (!test.declaredIn || plainFile(test.declaredIn).endsWith(file.replace(/^.*\//, '')));
  if (title === undefined) return tests.filter(isOnLine);
  const hasTitle = (test: T, titles: readonly string[]): boolean =>
    isTitleOf(printable(title), titles.map(printable), test.tags);
  const titled = bestBy(
    tests,
    (test) => test.titlePath.join(' › ') === title,
    (test) => hasTitle(test, test.titlePath),
    (test) => test.titlePath.some((_, depth) => hasTitle(test, test.titlePath.slice(depth))),
  );
  // A line beside a title only tells equal titles apart, because it may have moved since the name was copied.
  return bestBy(titled, isOnLine, () => true);
}

const nameWithoutProject = (test: Findable): string => printable(formatTestName({ ...toTestName(test), project: '' }));

function nearest<T extends Findable>(query: TestQuery, ofFile: readonly T[], all: readonly T[]): string {
  const { file, line = 0, title } = query;
  const distanceOf = (test: T): number => {
    if (title === undefined) return 1e6 * distance(file, test.file) + Math.abs((test.line ?? 0) - line);
    const titles = [test.titlePath.join(' › '), test.titlePath.at(-1) ?? ''];
    return distance(file, test.file) + Math.min(...titles.map((own) => distance(title, own)));
  };
  const test = minBy(ofFile.length > 0 ? ofFile : all, distanceOf);
  const place = title === undefined && test.line !== undefined ? `, at line ${test.line}` : '';
  return ` Did you mean "${nameWithoutProject(test)}"${place}?`;
}

/**
 * Returns every instance of the one test that `query` names, such as one for each project. Throws if there is none,
 * with a message that starts with `notFoundPrefix`, as in "The suite has no test".
 */
export function findTest<T extends Findable>(
  query: TestQuery,
  tests: readonly T[],
  rootDir: string,
  notFoundPrefix: string,
): T[] {
  const { project } = query;
  const ofFile = inFile(query.file, tests, rootDir);
  const inAnyProject = fitting(query, ofFile);
  const found = bestBy(
    inAnyProject,
    (test) => (project ?? test.project) === test.project,
    (test) => matchesProject(project ?? '', test.project),
  );
  const shown = formatTestQuery(query);
  const choices = unique(found.map(nameWithoutProject));
  if (choices.length > 1)
    throw new AmbiguousName(
      'usage',
      `"${shown}" fits several tests. Name one of these:\n  ${listSome(choices, MOST_CHOICES, '\n  ')}`,
    );
  if (found.length > 0) return found;
  const projects = unique(inAnyProject.map((test) => `"${test.project}"`));
  const hint = projects.length > 0 ? ` It is in ${projects.join(', ')}.` : tests[0] && nearest(query, ofFile, tests);
  throw usageError(`${notFoundPrefix} "${shown}".${hint ?? ''}`);
}

/** Returns the named test once for each project and label that has it. Throws if there is none. */
export const testsNamed = (query: TestQuery, { tests, recordings }: MergedRun): MergedTest[] =>
  findTest(query, tests, recordings[0]?.rootDir ?? '', 'The blobs have no test');

/** Whether any attempt of the test has failed, which is true of a flaky test too. */
export const hasFailedOnce = ({ attempts }: MergedTest): boolean => attempts.some(({ cause }) => cause);

/** Where several local runs off CI have a result for one test, this keeps only the latest. */
export function latestOf(tests: readonly MergedTest[], { recordings }: MergedRun): MergedTest[] {
  const keyOf = (test: MergedTest): unknown => {
    const { kind, job } = recordings[test.attempts[0]?.recording ?? -1]?.manifest ?? {};
    return kind === 'local' && !job?.isOnCi ? JSON.stringify([test.sourceId, job?.label, job?.config]) : test;
  };
  return [...groupBy(tests, keyOf).values()].map((listings) =>
    minBy(listings, ({ attempts }) => -(attempts.at(-1)?.startedAt ?? 0)),
  );
}
