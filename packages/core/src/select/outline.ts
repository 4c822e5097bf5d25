// Parses a source file into a list of statements. A `describe` with a literal title is replaced by the statements
// inside it, and every other statement stays whole.

import { posix } from 'node:path';
import { parse } from '@babel/parser';

interface Node {
  type: string;
  start: number;
  end: number;
  loc: Range;
  [field: string]: unknown;
}

export type Range = Record<'start' | 'end', { line: number; column: number }>;

export interface Statement {
  range: Range;
  /** The range of the group around it, or of the file. */
  group: Range;
  /** The statement's source, with all whitespace outside of strings collapsed. */
  text: string;
  /** Equal for statements with the same text, in groups with the same titles, hooks and settings. */
  key: string;
  /** The variables, functions and imports that it declares. */
  names: string[];
  kind: 'import' | 'declaration' | 'other';
  /** Set for a call whose first argument is a literal, as that of a single test is. Playwright places a test there. */
  callee?: Range;
}

const HOOK = /\.(?:(?:before|after)(?:Each|All)|use|configure)$/;
/** With a title and a body, these declare a test. Otherwise they hold for the group around them. */
const MODIFIER = /\.(?:skip|fixme|fail|slow)$/;

const SPACE_OR_STRING = /(['"`])(?:\\.|(?!\1)[^\\])*\1|\s+/gs;

const isLiteral = (node: Node | undefined): boolean =>
  node?.type === 'StringLiteral' || (node?.expressions as Node[] | undefined)?.length === 0;
export const wordsIn = (text: string): string[] => text.match(/[\p{L}\p{N}_$]+/gu) ?? [];

function programOf(file: string, source: string): Node | undefined {
  const plugins = [/\.[cm]?ts$/.test(file) ? [] : (['jsx'] as const), 'typescript', 'decorators-legacy'] as const;
  try {
    return parse(source, { sourceType: 'unambiguous', errorRecovery: true, plugins: plugins.flat() }).program as never;
  } catch {
    return undefined;
  }
}

/** Returns the file's statements, or undefined if it cannot be parsed. */
export function outlineOf(file: string, source: string): Statement[] | undefined {
  const textOf = ({ start, end }: Pick<Node, 'start' | 'end'>): string =>
    source
      .slice(start, end)
      .replaceAll('\r', '')
      .replace(SPACE_OR_STRING, (found, quote) => (quote ? found : ' '));

  function callIn({ expression }: Node): { callee: string; args: Node[]; body?: Node } | undefined {
    const call = expression as Node | undefined;
    if (call?.type !== 'CallExpression') return undefined;
    const args = call.arguments as Node[];
    const last = args.at(-1);
    const body = last && /Function/.test(last.type) ? (last.body as Node) : undefined;
    return { callee: textOf(call.callee as Node), args, body };
  }

  function isSetting(node: Node): boolean {
    const { callee = '', args = [], body } = callIn(node) ?? {};
    return HOOK.test(callee) || (MODIFIER.test(callee) && !(body && args.length > 1));
  }

  function namesIn(node: Node): string[] {
    const declaration = (node.declaration as Node | undefined) ?? node;
    const declared = (declaration.declarations as Node[] | undefined) ?? [declaration];
    return declared.flatMap(({ id }) => (id ? wordsIn(textOf(id as Node)) : []));
  }

  /** Each name of an import counts by itself, so that a further name leaves the others as they were. */
  function importsIn(node: Node, group: Range): Statement[] {
    return (node.specifiers as Node[]).map((specifier) => {
      const from = String((node.source as Node).value);
      // A path is taken from the suite's root, so that it stays the same when the file moves.
      const text = `${textOf(specifier)} from ${from.startsWith('.') ? posix.join(posix.dirname(file), from) : from}`;
      return { range: node.loc, group, text, key: text, names: [textOf(specifier.local as Node)], kind: 'import' };
    });
  }

  function statementsIn(block: Node, around: string): Statement[] {
    const nodes = block.type === 'Program' || block.type === 'BlockStatement' ? (block.body as Node[]) : [block];
    const context = [around, ...nodes.filter(isSetting).map(textOf)].join('\n');
    return nodes.flatMap((node): Statement[] => {
      if (node.type === 'ImportDeclaration' && (node.specifiers as Node[]).length > 0)
        return importsIn(node, block.loc);
      const { callee = '', args = [], body } = callIn(node) ?? {};
      const hasFixedTitle = isLiteral(args[0]);
      if (body && /\bdescribe\b/.test(callee) && (hasFixedTitle || args.length === 1))
        return statementsIn(body, `${context}\n${textOf({ start: node.start, end: body.start })}`);
      const text = textOf(node);
      const names = namesIn(node);
      const kind = names.length > 0 ? 'declaration' : 'other';
      // A hook changes how tests run, and not what a variable or a function is.
      const key = `${kind === 'declaration' ? '' : context}\n${text}`;
      return [
        {
          range: node.loc,
          group: block.loc,
          text,
          key,
          names,
          kind,
          callee: hasFixedTitle ? ((node.expression as Node).callee as Node).loc : undefined,
        },
      ];
    });
  }

  const program = programOf(file, source);
  return program && statementsIn(program, '');
}
