// Replaces secrets in text, in values, and in output that arrives in pieces.

import { at, getOrCreate, maxOf, minBy, unique } from '../collections.ts';
import { LEAST_SECRET_CHARS, piecesOf } from './pieces.ts';
import { asBytes, base64Of, inFileName, patternOf, patternOfBase64, spellingsOf, withoutGaps } from './spellings.ts';

export const MASKED = '***';
/** No escaped form of one character is longer than this. */
const MOST_CHARS_PER_CHARACTER = 40;

/** The pattern for one encoding of a secret, with what replaces a match. */
interface Encoding {
  pattern: string;
  replacement: string;
  /** A run of letters and digits that every match contains, once colour codes and NUL bytes are removed. */
  anchor: string;
}

const MOST_CACHED_PATTERNS = 200;
const anchorOf = (text: string): string => minBy(text.split(/[^a-z\d]/i), ({ length }) => -length);

export class Mask {
  /** The most characters that a match can have. */
  readonly reach: number;
  readonly #encodings: Encoding[];
  readonly #anchors: string[];
  /**
   * A cache, keyed by the anchors that a text contains: the encodings that can match there, and one expression for them
   * all.
   */
  readonly #searches = new Map<string, { encodings: Encoding[]; pattern: RegExp }>();
  /** The secrets that a test may pass as numbers. */
  readonly #numbers: number[];
  /**
   * The usual spellings of the secrets. If a write ends with the start of one, that end is held back until the next
   * write.
   */
  readonly #spellings: string[];

  constructor(values: readonly string[]) {
    const texts = unique(values.flatMap((value) => piecesOf(value.trim())))
      .filter(({ length }) => length >= LEAST_SECRET_CHARS)
      .sort((a, b) => b.length - a.length);
    const encoded = texts.flatMap(spellingsOf).flatMap(base64Of);
    const inNames = texts.map(inFileName).filter((name) => name.length >= LEAST_SECRET_CHARS);
    this.#encodings = [
      ...unique([...texts, ...inNames]).map((text) => ({
        pattern: patternOf(text),
        replacement: MASKED,
        anchor: anchorOf(text),
      })),
      ...encoded.map(({ text, replacement }) => ({
        pattern: patternOfBase64(text),
        replacement,
        anchor: anchorOf(text),
      })),
    ];
    this.#anchors = unique(this.#encodings.map(({ anchor }) => anchor));
    this.#spellings = unique([...texts.flatMap(spellingsOf).map(asBytes), ...encoded.map(({ text }) => text)]);
    this.#numbers = texts.filter((text) => String(Number(text)) === text).map(Number);
    this.reach = MOST_CHARS_PER_CHARACTER * maxOf(texts, ({ length }) => length);
  }

  /**
   * An expression for all encodings reads only a few megabytes a second, so a plain search first rules out most of
   * them.
   */
  #searchFor(text: string): { encodings: Encoding[]; pattern: RegExp } {
    const plain = withoutGaps(text);
    const found = this.#anchors.filter((anchor) => plain.includes(anchor));
    if (this.#searches.size > MOST_CACHED_PATTERNS) this.#searches.clear();
    return getOrCreate(this.#searches, `${found.length} ${found}`, () => {
      const encodings = this.#encodings.filter(({ anchor }) => found.includes(anchor));
      return { encodings, pattern: new RegExp(encodings.map(({ pattern }) => `(${pattern})`).join('|'), 'g') };
    });
  }

  isIn(text: string): boolean {
    const { encodings, pattern } = this.#searchFor(text);
    return encodings.length > 0 && text.search(pattern) >= 0;
  }

  text(text: string): string {
    return this.upTo(text, text.length).masked;
  }

  bytes(bytes: Buffer): Buffer {
    const text = bytes.toString('latin1');
    return this.isIn(text) ? Buffer.from(this.text(text), 'latin1') : bytes;
  }

  /** A copy of a JSON value with every text in it masked, keys too. `keeps` names the fields to leave as they are. */
  value<T>(value: T, keeps: (key: string) => boolean = () => false): T {
    if (typeof value === 'string') return this.text(value) as T;
    if (typeof value === 'number' && this.#numbers.includes(value)) return MASKED as T;
    if (Array.isArray(value)) return value.map((item) => this.value(item, keeps)) as T;
    if (typeof value !== 'object' || value === null) return value;
    const fields = Object.entries(value).map(([key, item]) =>
      keeps(key) ? [key, item] : [this.text(key), this.value(item, keeps)],
    );
    return Object.fromEntries(fields);
  }

  /** Masks `text` as far as `end`, or as far as the start of a match that goes on beyond it. `rest` is left as it was. */
  upTo(text: string, end: number): { masked: string; rest: string } {
    let masked = '';
    let done = 0;
    let cut = end;
    const { encodings, pattern } = this.#searchFor(text);
    pattern.lastIndex = 0;
    for (let match = encodings.length > 0 && pattern.exec(text); match; match = pattern.exec(text) ?? false) {
      if (match.index + match[0].length > end) {
        cut = Math.min(end, match.index);
        break;
      }
      const encoding = match.findIndex((group, index) => index > 0 && group !== undefined);
      masked += text.slice(done, match.index) + at(encodings, encoding - 1).replacement;
      done = match.index + match[0].length;
    }
    return { masked: masked + text.slice(done, cut), rest: text.slice(cut) };
  }

  /**
   * Returns the index of the longest suffix of `text` that could be the start of a secret, or the text's length if
   * there is none.
   */
  startOfPartialSecret(text: string): number {
    let start = text.length;
    for (const spelling of this.#spellings) {
      const first = spelling.charAt(0);
      let index = text.indexOf(first, Math.max(0, text.length - spelling.length + 1));
      while (index >= 0 && index < start && !spelling.startsWith(text.slice(index)))
        index = text.indexOf(first, index + 1);
      if (index >= 0) start = Math.min(start, index);
    }
    return start;
  }
}

/** Masks streams of output, in which one secret may be spread over several writes. It works on bytes, as Latin-1. */
export class OutputMask<Key> {
  readonly #held = new Map<Key, string>();

  /**
   * Returns the masked output that can be written now. What may be the start of a secret waits for the stream's next
   * write.
   */
  write(mask: Mask, stream: Key, chunk: string | Uint8Array): Buffer {
    const text = getOrCreate(this.#held, stream, () => '') + Buffer.from(chunk).toString('latin1');
    const { masked, rest } = mask.upTo(text, mask.startOfPartialSecret(text));
    this.#held.set(stream, rest);
    return Buffer.from(masked, 'latin1');
  }

  /** Returns the masked output that was still held back for the stream. */
  end(mask: Mask, stream: Key): Buffer {
    const rest = this.#held.get(stream) ?? '';
    this.#held.delete(stream);
    return Buffer.from(mask.text(rest), 'latin1');
  }
}
