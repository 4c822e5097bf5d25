// Who owns a file, by the rules of GitHub's CODEOWNERS, with the sections that GitLab adds to them.

import { groupBy, unique } from './collections.ts';

/** The paths at which a repository may have its CODEOWNERS file. Only the first that exists counts. */
export const CODEOWNERS_PATHS: readonly string[] = [
  '.github/CODEOWNERS',
  'CODEOWNERS',
  'docs/CODEOWNERS',
  '.gitlab/CODEOWNERS',
];

const OWNER = /^(?:@@?[\w.-]+(?:\/[\w.-]+)*|[^@\s]+@[^@\s]+)$/;
/** For example `[Docs]`, or `^[Docs][2] @writers` for an optional section with two approvals and a default owner. */
const SECTION = /^\s*\^?\[([^\]]+)\](?:\[\d+\])?(?=\s|$)(.*)/;

interface Rule {
  section: string;
  expression: RegExp;
  owners: string[];
  isExclusion: boolean;
}

function toExpression(pattern: string): RegExp {
  const segments = pattern.replace(/^\/|\/$/g, '').split('/');
  const parts = segments.map((segment, index) => {
    const isLast = index === segments.length - 1;
    if (segment === '**') return isLast ? '.+' : '(?:.+/)?';
    const name = segment.replace(/\\.|\*+|./gs, (token) => {
      if (token.startsWith('*')) return '[^/]*';
      return token === '?' ? '[^/]' : token.slice(-1).replace(/[\\^$.*+?()[\]{}|]/, '\\$&');
    });
    return isLast ? name : `${name}/`;
  });
  // A pattern with a slash before its end starts at the root. Any other matches at every depth.
  const start = pattern.slice(0, -1).includes('/') ? '' : '(?:.+/)?';
  // A pattern that names a folder covers all below it. Unlike in `.gitignore`, `docs/*` covers only the files in `docs`.
  const end = pattern.endsWith('/') ? '/.+' : pattern.endsWith('/*') ? '' : '(?:/.+)?';
  return new RegExp(`^${start}${parts.join('')}${end}$`, 's');
}

function rulesIn(codeowners: string): Rule[] {
  const lines = codeowners.split(/\r\n?|\n/).map((line) => line.replace(/(?:^|\s)#.*/, ''));
  const wordsOf = (text: string): string[] => text.match(/(?:\\.|\S)+/g) ?? [];
  const isGitLabFormat = lines.some((line) => SECTION.test(line));
  const rules: Rule[] = [];
  let section = { name: '', owners: [] as string[] };
  for (const line of lines) {
    const [, name, defaults = ''] = SECTION.exec(line) ?? [];
    if (name !== undefined)
      section = { name: name.toLowerCase(), owners: wordsOf(defaults).filter((word) => OWNER.test(word)) };
    const [written, ...owners] = name === undefined ? wordsOf(line) : [];
    const isExclusion = written?.startsWith('!') ?? false;
    // GitHub skips a line that it cannot read.
    if (!written || (isExclusion && !isGitLabFormat) || !owners.every((owner) => OWNER.test(owner))) continue;
    const pattern = written.replace(/^!/, '');
    // On GitLab, only a slash at its start ties a pattern to the root.
    const expression = toExpression(isGitLabFormat && !pattern.startsWith('/') ? `**/${pattern}` : pattern);
    rules.push({ section: section.name, expression, owners: owners.length > 0 ? owners : section.owners, isExclusion });
  }
  return rules;
}

/**
 * Returns a function that gives the owners of a path. In each section the last matching line decides, even if it names
 * nobody. The owners from all sections are joined.
 */
export function ownersBy(codeowners: string): (path: string) => string[] {
  const sections = [...groupBy(rulesIn(codeowners), ({ section }) => section).values()];
  return (path) =>
    unique(
      sections.flatMap((rules) => {
        const matching = rules.filter(({ expression }) => expression.test(path));
        return matching.some(({ isExclusion }) => isExclusion) ? [] : (matching.at(-1)?.owners ?? []);
      }),
    );
}
