// Users' text in GitHub's Markdown, where it must not become markup, a link or a mention.

import { stripVTControlCharacters } from 'node:util';

const MOST_CHARS = 400;
/** This character has no width, and ends what GitHub would read as a reference, an emoji or an address. */
const WORD_JOINER = '\u2060';
/** Line ends, and characters that cannot be shown. A tab is none of them. */
const BREAKS = /(?:(?!\t)[\p{Cc}\p{Cs}\u2028\u2029\ufffe\uffff])+/gu;

function oneLine(text: string): string {
  const line = stripVTControlCharacters(text).replace(BREAKS, ' ');
  return line.length > MOST_CHARS ? `${[...line.slice(0, MOST_CHARS)].slice(0, -1).join('')}…` : line;
}

/** More backticks than the text has in a row, and at least `least`. */
function fenceFor(text: string, least: number): string {
  const runs = text.match(/`+/g) ?? [];
  return '`'.repeat(Math.max(least, ...runs.map(({ length }) => length + 1)));
}

function escaped(found: string): string {
  if (found.startsWith('@')) return `\`${found}\``;
  // Not every renderer takes a backslash before this bracket.
  return found === '<' ? '&lt;' : `\\${found}`;
}

/**
 * Escapes text for one line of a paragraph. GitHub finds mentions and links after it has read the escapes, so a word
 * with an `@` becomes code, and the start of a link gets a `WORD_JOINER`.
 */
export function prose(text: string): string {
  return oneLine(text)
    .replace(/\s+/g, ' ')
    .trim()
    .replace(/#(?=\d)|\bGH-(?=\d)|\bwww(?=\.)|:(?=\/\/|[\w+-]+:(?!\d))/gi, `$&${WORD_JOINER}`)
    .replace(/@[\w./@=-]*|[\\`*_~[\]<>|&$#]|^[-+=]|(?<=^\d+)[.)]/g, escaped);
}

/**
 * Returns the text as a code span, in which nothing is markup, a link or a mention. Do not put the span in a table,
 * where a `|` in it would end the cell.
 */
export function code(text: string): string {
  const line = oneLine(text).trim();
  const fence = fenceFor(line, 1);
  return line && (fence.length > 1 ? `${fence} ${line} ${fence}` : fence + line + fence);
}

/** A quoted block of code, whose lines keep their indentation. */
export function codeBlock(text: string): string {
  const lines = text.split('\n').map(oneLine);
  const fence = fenceFor(lines.join('\n'), 3);
  return [fence, ...lines, fence].map((line) => `> ${line}`).join('\n');
}

export const link = (text: string, url: string): string =>
  `[${text}](<${url.replace(/[\s<>\\]/g, encodeURIComponent)}>)`;
