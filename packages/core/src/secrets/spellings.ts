// The ways in which a secret is written in text: as it is, in JSON, HTML, URLs and forms, and in base64.

const ENTITIES: Record<string, string> = { '&': 'amp', '<': 'lt', '>': 'gt', '"': 'quot', "'": 'apos' };
const JSON_LETTERS: Record<string, string> = { '\n': 'n', '\r': 'r', '\t': 't' };
/**
 * Matches what may stand between two characters of a secret: the colour codes of a diff, or the zero bytes of UTF-16.
 */
const GAP = String.raw`(?:\x00|(?:\x1b|\\{1,4}u001b)\[[\d;]{1,12}m){0,4}`;

const GAPS = new RegExp(GAP.replace(/\{0,4\}$/, '+'), 'g');

export const withoutGaps = (text: string): string =>
  ['\x00', '\x1b', 'u001b'].some((start) => text.includes(start)) ? text.replace(GAPS, '') : text;

const escaped = (text: string): string => text.replace(/[^\w]/g, (char) => `\\u${hex(char.charCodeAt(0), 4)}`);
const hex = (code: number, digits: number): string => code.toString(16).padStart(digits, '0');
const inAnyCase = (digits: string): string =>
  digits.replace(/[a-f]/g, (letter) => `[${letter}${letter.toUpperCase()}]`);

/** Files are searched as Latin-1, in which each byte of a character's UTF-8 is a character of its own. */
export const asBytes = (text: string): string => Buffer.from(text).toString('latin1');

function patternOfCharacter(char: string): string {
  if (/[a-z\d]/i.test(char)) return char;
  const code = char.codePointAt(0) ?? 0;
  const units = char.split('').map((unit) => String.raw`\\{1,4}u${inAnyCase(hex(unit.charCodeAt(0), 4))}`);
  const ways = [
    String.raw`\\{0,7}${escaped(char)}`,
    [...Buffer.from(char)].map((byte) => `%(?:25)?${inAnyCase(hex(byte, 2))}`).join(''),
    `&(?:amp;)?(?:#0*${code}|#[xX]0*${inAnyCase(hex(code, 1))}${char in ENTITIES ? `|${ENTITIES[char]}` : ''});`,
    units.join(''),
    code > 127 && escaped(asBytes(char)),
    // YAML, and so a page snapshot, doubles a quote within quotes.
    char === "'" && "''",
    char === ' ' && '\\+',
    // A plus that goes into a query unescaped is read as a space.
    char === '+' && ' ',
    char in JSON_LETTERS && String.raw`\\{1,4}${JSON_LETTERS[char]}`,
  ];
  // The longer ways come first, or `&amp;` at the end of a secret would be matched only up to its `&`.
  return `(?:${ways.filter(Boolean).reverse().join('|')})`;
}

/** Matches `text` with each of its characters in any spelling. */
export const patternOf = (text: string): string => [...text].map(patternOfCharacter).join(GAP);

/** The usual spellings of a whole value. */
export function spellingsOf(value: string): string[] {
  const inHtml = value.replace(/[&<>"]/g, (char) => `&${ENTITIES[char]};`);
  const inForm = new URLSearchParams({ '': value }).toString().slice(1);
  const inUrl = inForm.replaceAll('+', '%20').replace(/%(?:21|27|28|29|7E)/g, decodeURIComponent);
  const inJson = (text: string): string => JSON.stringify(text).slice(1, -1);
  return [
    ...new Set([
      value,
      inJson(value),
      inJson(inJson(value)),
      inHtml,
      inHtml.replaceAll("'", '&#39;'),
      value.replaceAll("'", "''"),
      inForm,
      inUrl,
    ]),
  ];
}

/** Playwright names a test's folder after its title, with a dash for each run of spaces and punctuation. */
export const inFileName = (value: string): string =>
  value.replace(/[^a-z\d\u0080-\uffff-]+/gi, '-').replace(/^-+|-+$/g, '');

export interface Base64Piece {
  /** The characters of base64 that depend on the value alone. */
  text: string;
  /** As many characters, which stand for asterisks at that place. With them, what surrounds the value still decodes. */
  replacement: string;
}

/** A value has three forms in base64, by how many bytes come before it. */
export function base64Of(value: string): Base64Piece[] {
  const bytes = Buffer.from(value);
  return [0, 1, 2].map((before) => {
    const middleOf = (content: Buffer): string =>
      Buffer.concat([Buffer.alloc(before), content])
        .toString('base64')
        .slice(Math.ceil((before * 4) / 3), Math.floor(((before + bytes.length) * 4) / 3));
    return { text: middleOf(bytes), replacement: middleOf(Buffer.alloc(bytes.length, '*')) };
  });
}

/** Base64 also has an alphabet for URLs, and may itself be escaped. */
export const patternOfBase64 = (text: string): string =>
  text.replace(/[+/]/g, (char) => (char === '+' ? '(?:[+-]|%2[bB])' : String.raw`(?:\\{0,4}/|_|%2[fF])`));
