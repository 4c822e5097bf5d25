// Finds the tests that a change has added or edited. It compares the text of each test's own call with the calls that the
// changed files had before, and not line numbers, so that a test which only moves is not among them.

import { parse } from '@babel/parser';
import { getOrCreate, groupBy } from '../collections.ts';
import type { SuiteTest } from '../suite/suite.ts';

/** The changed files by their path from the suite's root. A file that was added has no text before, and one that was deleted none now. */
type ChangedFiles = ReadonlyMap<string, { before?: string; now?: string }>;

interface Node {
  type: string;
  start: number;
  end: number;
  loc: Record<'start' | 'end', { line: number; column: number }>;
  [field: string]: unknown;
}

/** A call with arguments, which may be that of a test, a group or a hook. */
interface Call {
  node: Node;
  callee: Node;
  /** Its source, whatever the indentation and the line ends. */
  text: string;
  isHook: boolean;
  /** True if the first argument is a literal, so that the call declares one test and no others. */
  hasFixedTitle: boolean;
  /** The group around it. */
  outer?: Call;
}

interface Outline {
  calls: Call[];
  literals: Set<string>;
}

const HOOK = /\.(?:(?:before|after)(?:Each|All))$/;
const isNode = (value: unknown): value is Node => typeof (value as Node | undefined)?.type === 'string';

function outlineOf(file: string, source = ''): Outline {
  const outline: Outline = { calls: [], literals: new Set() };
  const visit = (node: Node, outer: Call | undefined): void => {
    const args = node.type === 'CallExpression' ? (node.arguments as Node[]) : [];
    let inner = outer;
    if (args.length > 0) {
      const callee = node.callee as Node;
      const [title] = args;
      const hasFixedTitle = title?.type === 'StringLiteral' || (title?.expressions as Node[] | undefined)?.length === 0;
      const text = source.slice(node.start, node.end).replace(/\s+/g, ' ');
      const call = {
        node,
        callee,
        text,
        hasFixedTitle,
        outer,
        isHook: HOOK.test(source.slice(callee.start, callee.end)),
      };
      outline.calls.push(call);
      if (/\bdescribe\b/.test(source.slice(callee.start, callee.end))) inner = call;
    } else if (node.type === 'StringLiteral' || node.type === 'NumericLiteral')
      outline.literals.add(String(node.value));
    for (const child of Object.values(node).flat()) if (isNode(child)) visit(child, inner);
  };
  try {
    const plugins = [/\.[cm]?ts$/.test(file) ? [] : (['jsx'] as const), 'typescript', 'decorators-legacy'] as const;
    visit(
      parse(source, { sourceType: 'unambiguous', errorRecovery: true, plugins: plugins.flat() })
        .program as unknown as Node,
      undefined,
    );
  } catch {
    // With no outline before, all of a file's tests count as added. With none now, all count as edited.
  }
  return outline;
}

/** The calls that no call from before accounts for. One from the same file does so first, and then one that has moved. */
function newCalls(outlines: ReadonlyMap<string, Record<'before' | 'now', Outline>>): Set<Call> {
  const unmatched: Call[] = [];
  const spare = new Map<string, Call[]>();
  for (const { before, now } of outlines.values()) {
    const old = groupBy(before.calls, ({ text }) => text);
    for (const call of now.calls) if (!old.get(call.text)?.pop()) unmatched.push(call);
    for (const [text, calls] of old) getOrCreate(spare, text, () => []).push(...calls);
  }
  return new Set(unmatched.filter(({ text }) => !spare.get(text)?.pop()));
}

/** Playwright gives a test the place of its callee, or of the last name in that. */
function callOf({ line, column }: SuiteTest, { calls }: Outline): Call | undefined {
  const isAt = ({ callee: { loc } }: Call): boolean =>
    (loc.start.line < line || (loc.start.line === line && loc.start.column < column)) &&
    (loc.end.line > line || (loc.end.line === line && loc.end.column >= column - 1));
  return calls.findLast(isAt);
}

export function editedTests(tests: readonly SuiteTest[], changed: ChangedFiles): SuiteTest[] {
  const outlines = new Map(
    [...changed].map(([file, { before, now }]) => [
      file,
      { before: outlineOf(file, before), now: outlineOf(file, now) },
    ]),
  );
  const added = newCalls(outlines);
  // A file that has moved had its literals under its old name.
  const movedLiterals = new Set(
    [...outlines].flatMap(([file, { before }]) => (changed.get(file)?.now === undefined ? [...before.literals] : [])),
  );
  const hasMovedFile = [...changed.values()].some(({ now }) => now === undefined);

  return tests.filter((test) => {
    const declaredIn = test.declaredIn ?? test.file;
    const own = outlines.get(declaredIn)?.now;
    const call = own && callOf(test, own);
    if (own && (!call || added.has(call))) return true;
    const spec = outlines.get(test.file);
    if (!spec) return false;
    const covers = ({ outer }: Call): boolean =>
      !outer ||
      !call ||
      declaredIn !== test.file ||
      (outer.node.start <= call.node.start && call.node.end <= outer.node.end);
    if (spec.now.calls.some((hook) => hook.isHook && added.has(hook) && covers(hook))) return true;

    // A loop or a helper declares a further test when it is given a further value, which then shows in the title.
    const isFixed = (at: Call | undefined): boolean => !at || (at.hasFixedTitle && isFixed(at.outer));
    if (declaredIn === test.file && isFixed(call)) return false;
    if (changed.get(test.file)?.before === undefined && !hasMovedFile) return true;
    const title = ` ${test.titlePath.join(' ')} `;
    const isInTitle = (literal: string): boolean =>
      /\w/.test(literal) &&
      title
        .split(literal)
        .some(
          (before, index, parts) =>
            index < parts.length - 1 && !/\w$/.test(before) && !/^\w/.test(parts[index + 1] ?? ''),
        );
    return [...spec.now.literals].some(
      (literal) => !spec.before.literals.has(literal) && !movedLiterals.has(literal) && isInTitle(literal),
    );
  });
}
