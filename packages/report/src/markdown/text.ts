// Users' text in GitHub's Markdown, where it must not become markup, a link or a mention.

import { stripVTControlCharacters } from 'node:util';

const MOST_CHARS = 400;
/** This character has no width, and ends what GitHub would read as a reference, an emoji or an address. */
const WORD_JOINER = '\u2060';

function flatten(text: string): string {
  const flat = stripVTControlCharacters(text)
    .replace(/[\p{Cc}\p{Cs}\ufffe\uffff\s]+/gu, ' ')
    .trim();
  const shown = flat.length > MOST_CHARS ? `${[...flat.slice(0, MOST_CHARS)].slice(0, -1).join('')}…` : flat;
  // Renderers that allow HTML and know no tables would still see a tag, so its bracket becomes a look-alike.
  return shown.replace(/<(?=[a-z/!?])/gi, '‹');
}

/**
 * One line of running text. GitHub finds mentions and links after it has read the escapes, so a word with an `@` becomes
 * code, and the start of a link gets the joiner.
 */
export function prose(text: string): string {
  return flatten(text)
    .replace(/#(?=\d)|\bGH-(?=\d)|\bwww(?=\.)|:(?=\/\/|[\w+-]+:(?!\d))/gi, `$&${WORD_JOINER}`)
    .replace(/@[\w./@=-]*|[\\`*_~[\]<>|&$#]|^[-+=]|(?<=^\d+)[.)]/g, (found) =>
      found.startsWith('@') ? `\`${found}\`` : `\\${found}`,
    );
}

/** Inside a code span nothing is markup, a link or a mention. It must not stand in a table, where a `|` would end it. */
export function code(text: string): string {
  const flat = flatten(text);
  const fence = '`'.repeat(1 + Math.max(0, ...(flat.match(/`+/g) ?? []).map((run) => run.length)));
  return flat && (fence.length > 1 ? `${fence} ${flat} ${fence}` : fence + flat + fence);
}
