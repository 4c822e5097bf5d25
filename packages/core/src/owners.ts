// Who owns a file, by the rules of GitHub's CODEOWNERS.

/** The places of the file in a repository. Only the first that exists counts. */
export const CODEOWNERS_PATHS: readonly string[] = ['.github/CODEOWNERS', 'CODEOWNERS', 'docs/CODEOWNERS'];

const OWNER = /^(?:@[\w.-]+(?:\/[\w.-]+)?|[^@\s]+@[^@\s]+)$/;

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

/** The last line that matches a path decides, even if it names nobody. GitHub skips a line that it cannot read. */
export function ownersBy(codeowners: string): (path: string) => string[] {
  const rules = codeowners.split(/\r\n?|\n/).flatMap((line) => {
    const [pattern, ...owners] = line.replace(/(?:^|\s)#.*/, '').match(/(?:\\.|\S)+/g) ?? [];
    const isValid = pattern && !pattern.startsWith('!') && owners.every((owner) => OWNER.test(owner));
    return isValid ? [{ expression: toExpression(pattern), owners }] : [];
  });
  return (path) => rules.findLast(({ expression }) => expression.test(path))?.owners ?? [];
}
