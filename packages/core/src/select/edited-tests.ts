// Finds the tests that a change has added or edited. It compares statements by their text, so that a test which only
// moves to another line is not among them. Where an edit cannot be tied to one test, all that it may concern are chosen.

import { groupBy } from '../collections.ts';
import type { SuiteTest } from '../suite/suite.ts';
import { outlineOf, type Range, type Statement, wordsIn } from './outline.ts';

/**
 * The changed files, keyed by their path from the suite's root. An added file has no `before`, and a deleted one has no
 * `now`.
 */
export type ChangedFiles = ReadonlyMap<string, { before?: string; now?: string }>;

const placeOf = ({ file, declaredIn }: SuiteTest): string => declaredIn ?? file;

/** Whether the test is declared within the range. Playwright counts columns from 1, and Babel from 0. */
function isWithin({ line, column }: SuiteTest, { start, end }: Range): boolean {
  const isAfterStart = line > start.line || (line === start.line && column > start.column);
  return isAfterStart && (line < end.line || (line === end.line && column <= end.column));
}

/** Whether the statement is just this test, with a literal title. */
const isCallOf = (test: SuiteTest, { callee }: Statement): boolean => callee !== undefined && isWithin(test, callee);

/**
 * Returns the statements that an edit may affect: the new ones, and those that use a name declared by a new, deleted or
 * affected statement.
 */
function reachedByEdits(before: readonly Statement[], now: readonly Statement[]): Set<Statement> {
  const old = groupBy(before, ({ key }) => key);
  const reached = new Set(now.filter(({ key }) => old.get(key)?.pop() === undefined));
  const users = groupBy(
    now.flatMap((statement) => wordsIn(statement.text).map((word) => ({ word, statement }))),
    ({ word }) => word,
  );
  const names = new Set([...reached, ...[...old.values()].flat()].flatMap((statement) => statement.names));
  for (const name of names)
    for (const { statement } of users.get(name) ?? []) {
      if (statement.kind === 'import') continue;
      reached.add(statement);
      for (const declared of statement.names) names.add(declared);
    }
  return reached;
}

/**
 * Returns the tests that the `reached` statements may affect. `tests` has those that belong to this file or are
 * declared in it.
 */
function editedIn(
  file: string,
  reached: ReadonlySet<Statement>,
  all: readonly Statement[],
  tests: SuiteTest[],
): SuiteTest[] {
  const within = (range: Range): SuiteTest[] => tests.filter((test) => placeOf(test) === file && isWithin(test, range));
  // Nothing says which call of a helper has declared such a test.
  const indirect = [
    ...tests.filter((test) => placeOf(test) !== file),
    ...all.filter(({ kind }) => kind === 'declaration').flatMap(({ range }) => within(range)),
  ];
  return [...reached].flatMap((statement) => {
    const own = within(statement.range);
    if (statement.kind === 'import') return [];
    if (own.length > 0 && own.every((test) => isCallOf(test, statement))) return own;
    return [...(own.length > 0 || statement.kind === 'declaration' ? own : within(statement.group)), ...indirect];
  });
}

const contentOf = (statements: readonly Statement[] | undefined): string | undefined =>
  statements?.map(({ key }) => key).join('\0');

/** The tests of one spec whose titles may depend on other files, because a loop, a helper or a variable gives them. */
export function withComputedTitles(tests: readonly SuiteTest[], file: string, source: string): SuiteTest[] {
  const statements = outlineOf(file, source) ?? [];
  return tests.filter(
    (test) => test.declaredIn !== undefined || !statements.some((statement) => isCallOf(test, statement)),
  );
}

export function editedTests(tests: readonly SuiteTest[], changed: ChangedFiles): SuiteTest[] {
  const deleted = new Set(
    [...changed].flatMap(
      ([file, { before = '', now }]) => (now === undefined && contentOf(outlineOf(file, before))) || [],
    ),
  );
  const bySpec = groupBy(tests, ({ file }) => file);
  const byPlace = groupBy(tests, ({ declaredIn }) => declaredIn);
  const edited = [...changed].flatMap(([file, { before, now }]) => {
    const own = [...(bySpec.get(file) ?? []), ...(byPlace.get(file) ?? [])];
    if (own.length === 0 || now === undefined) return [];
    const statements = outlineOf(file, now);
    if (!statements) return own;
    const hasOnlyMoved = before === undefined && deleted.delete(contentOf(statements) ?? '');
    if (before === undefined) return hasOnlyMoved ? [] : own;
    return editedIn(file, reachedByEdits(outlineOf(file, before) ?? [], statements), statements, own);
  });
  const chosen = new Set(edited);
  return tests.filter((test) => chosen.has(test));
}
