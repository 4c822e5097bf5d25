// The calls in a spec file that may declare tests, each with what else in the file decides how it runs.

import { parse } from '@babel/parser';
import { getOrCreate } from '../collections.ts';

interface Node {
  type: string;
  start: number;
  end: number;
  loc: Record<'start' | 'end', { line: number; column: number }>;
  [field: string]: unknown;
}

/** A group, or the whole file. */
interface Scope {
  /** The titles of the groups down to this one. */
  path: string;
  hasFixedTitles: boolean;
  /** The source of its hooks, and of calls such as `test.use` and `test.skip`, which hold for all its tests. */
  settings: string[];
  outer?: Scope;
}

export interface Call {
  callee: Node;
  /** Its source, whatever the indentation and the line ends. */
  text: string;
  scope: Scope;
  isSetting: boolean;
  /** True if its title and those of its groups are literals, so that it declares one test and no others. */
  isFixed: boolean;
  /** The heads of the loops around it. */
  loops: string;
}

export interface Outline {
  calls: Call[];
  /** Texts, numbers and the keys of objects, each as often as it occurs. */
  literals: string[];
  /** By name: the source of the variables outside of tests. */
  variables: Map<string, string[]>;
}

const HOOK = /\.(?:(?:before|after)(?:Each|All)|use|configure)$/;
/** With a title and a body, these declare a test. Otherwise they hold for the group around them. */
const MODIFIER = /\.(?:skip|fixme|fail|slow)$/;
const isNode = (value: unknown): value is Node => typeof (value as Node | undefined)?.type === 'string';
const isLiteral = (node: Node): boolean =>
  node.type === 'StringLiteral' || (node.expressions as Node[] | undefined)?.length === 0;

function programOf(file: string, source: string): Node | undefined {
  const plugins = [/\.[cm]?ts$/.test(file) ? [] : (['jsx'] as const), 'typescript', 'decorators-legacy'] as const;
  try {
    return parse(source, { sourceType: 'unambiguous', errorRecovery: true, plugins: plugins.flat() }).program as never;
  } catch {
    return undefined;
  }
}

/** A file that cannot be parsed has no calls. */
export function outlineOf(file: string, source = ''): Outline {
  const outline: Outline = { calls: [], literals: [], variables: new Map() };
  const textOf = ({ start, end }: Pick<Node, 'start' | 'end'>): string => source.slice(start, end).replace(/\s+/g, ' ');

  function visit(node: Node, around: { scope: Scope; loops: string; isInTest: boolean }): void {
    const { scope, loops, isInTest } = around;
    const inner = { ...around };
    const args = node.type === 'CallExpression' ? (node.arguments as Node[]) : undefined;
    if (args) {
      const callee = node.callee as Node;
      const name = textOf(callee);
      const [title] = args;
      const hasBody = args.length > 1 && /Function/.test(args.at(-1)?.type ?? '');
      const isGroup = /\bdescribe\b/.test(name) && !HOOK.test(name);
      const isSetting = !isInTest && !isGroup && (HOOK.test(name) || (MODIFIER.test(name) && !hasBody));
      const isFixed = scope.hasFixedTitles && title !== undefined && isLiteral(title);
      outline.calls.push({ callee, text: textOf(node), scope, isSetting, isFixed, loops });
      if (isSetting) scope.settings.push(textOf(node));
      if (isGroup) {
        const path = `${scope.path} ${title && hasBody ? textOf(title) : ''}`;
        const hasFixedTitles = hasBody ? isFixed : scope.hasFixedTitles;
        inner.scope = { path, hasFixedTitles, settings: MODIFIER.test(name) ? [name] : [], outer: scope };
      } else if (/\.(?:forEach|map)$/.test(name)) inner.loops += ` ${name}`;
      else inner.isInTest ||= hasBody || isSetting;
    } else if (/^For\w*Statement$/.test(node.type))
      inner.loops += ` ${textOf({ start: node.start, end: (node.body as Node).start })}`;
    else if (node.type === 'VariableDeclarator' && !isInTest)
      getOrCreate(outline.variables, textOf(node.id as Node), () => []).push(textOf(node));
    else if (node.type === 'StringLiteral' || node.type === 'NumericLiteral') outline.literals.push(String(node.value));
    else if (node.type === 'ObjectProperty' && (node.key as Node).name) outline.literals.push(textOf(node.key as Node));
    for (const child of Object.values(node).flat()) if (isNode(child)) visit(child, inner);
  }
  const program = programOf(file, source);
  if (program) visit(program, { scope: { path: '', hasFixedTitles: true, settings: [] }, loops: '', isInTest: false });
  return outline;
}

export const settingsOf = (scope: Scope | undefined): string[] =>
  scope ? [...scope.settings, ...settingsOf(scope.outer)] : [];

/** The loops around a call, with the variables that they read, and those that these read. */
export function valuesOf({ loops }: Call, { variables }: Outline): string {
  const texts = new Set([loops]);
  for (const text of texts)
    for (const name of text.match(/[\w$]+/g) ?? []) for (const source of variables.get(name) ?? []) texts.add(source);
  return [...texts].join();
}
