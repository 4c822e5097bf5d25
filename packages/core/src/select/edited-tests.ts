// Finds the tests that a change has added or edited. It compares the text of each test's own call and of its hooks with
// what the changed files had before, and not line numbers, so that a test which only moves is not among them.

import { getOrCreate, groupBy } from '../collections.ts';
import type { SuiteTest } from '../suite/suite.ts';
import { type Call, type Outline, outlineOf, settingsOf, valuesOf } from './outline.ts';

/** The changed files by their path from the suite's root. A file that was added has no text before, and one that was deleted none now. */
type ChangedFiles = ReadonlyMap<string, { before?: string; now?: string }>;
type Versions = Record<'before' | 'now', Outline>;

/** Takes from `old` one equal item for each of `items`. Returns the items that found none, and what is left of `old`. */
function unmatched<T>(items: readonly T[], old: readonly T[], keyOf: (item: T) => string): [added: T[], spare: T[]] {
  const byKey = groupBy(old, keyOf);
  const added = items.filter((item) => byKey.get(keyOf(item))?.pop() === undefined);
  return [added, [...byKey.values()].flat()];
}

/** The calls that no call from before accounts for. One from the same group does so first, and then one that has moved. */
function newCalls(files: readonly Versions[]): Set<Call> {
  const keyOf = ({ text, scope, isSetting }: Call): string => [text, ...(isSetting ? [] : settingsOf(scope))].join();
  const inPlace = files.map(({ before, now }) =>
    unmatched(now.calls, before.calls, (call) => `${call.scope.path} ${keyOf(call)}`),
  );
  const [added] = unmatched(
    inPlace.flatMap(([calls]) => calls),
    inPlace.flatMap(([, spare]) => spare),
    keyOf,
  );
  return new Set(added);
}

/** Playwright gives a test the place of its callee, or of the last name in that. */
function callOf({ line, column }: SuiteTest, { calls }: Outline): Call | undefined {
  const isAt = ({ callee: { loc } }: Call): boolean =>
    (loc.start.line < line || (loc.start.line === line && loc.start.column < column)) &&
    (loc.end.line > line || (loc.end.line === line && loc.end.column >= column - 1));
  return calls.findLast(isAt);
}

function showsIn({ titlePath }: SuiteTest, literal: string): boolean {
  const parts = /\w/.test(literal) ? ` ${titlePath.join(' ')} `.split(literal) : [];
  return parts.slice(1).some((after, index) => !/\w$/.test(parts[index] ?? '') && !/^\w/.test(after));
}

export function editedTests(tests: readonly SuiteTest[], changed: ChangedFiles): SuiteTest[] {
  const outlines = new Map(
    [...changed].map(([file, { before, now }]) => [
      file,
      { before: outlineOf(file, before), now: outlineOf(file, now) },
    ]),
  );
  const added = newCalls([...outlines.values()]);
  // A file that has moved had its content under its old name.
  const moved = [...outlines].flatMap(([file, { before }]) => (changed.get(file)?.now === undefined ? before : []));
  const literalsByFile = new Map<Versions, string[]>();
  const newLiterals = (spec: Versions): string[] =>
    getOrCreate(literalsByFile, spec, () => {
      const old = [spec.before, ...moved].flatMap(({ literals }) => literals);
      return unmatched(spec.now.literals, old, String)[0];
    });
  const hasNewValues = (call: Call, { before, now }: Versions): boolean =>
    [before, ...moved].some((old) => old.calls.some(({ text }) => text === call.text)) &&
    ![before, ...moved].some((old) =>
      old.calls.some((other) => other.text === call.text && valuesOf(other, old) === valuesOf(call, now)),
    );

  const byCall = groupBy(tests, (test) => [test.file, test.declaredIn, test.line, test.column].join());
  const edited = [...byCall.values()].flatMap((siblings) => {
    const [test] = siblings;
    const own = outlines.get(test.declaredIn ?? test.file);
    const call = own && callOf(test, own.now);
    if (own && (!call || added.has(call))) return siblings;
    const spec = outlines.get(test.file);
    if (!spec || (spec === own && call?.isFixed)) return [];
    // Nothing says in which group of the spec a helper declares its tests.
    if (spec !== own && spec.now.calls.some((other) => other.isSetting && added.has(other))) return siblings;
    if (changed.get(test.file)?.before === undefined && moved.length === 0) return siblings;
    // A loop or a helper declares a further test when it is given a further value, which mostly shows in the title.
    const named = siblings.filter((sibling) => newLiterals(spec).some((literal) => showsIn(sibling, literal)));
    return named.length === 0 && own && call && hasNewValues(call, own) ? siblings : named;
  });
  const chosen = new Set(edited);
  return tests.filter((test) => chosen.has(test));
}
