// Source snippets for steps and errors, laid out as Playwright's are. Without the sources, the report shows none.

import { readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { getOrCreate } from '@shardwright/core/collections';
import type { Location } from '@shardwright/core/records/playwright-types';
import { MASKED, Mask } from '@shardwright/core/secrets/mask';

/** The paths of the files to quote come from a blob, which may name any file. So only source code is ever read. */
const SOURCE_FILE = /\.([cm]?[jt]sx?|vue|svelte|feature)$/;
const MOST_SOURCE_BYTES = 5_000_000;
const MOST_CACHED_FILES = 200;
const FRAME_LINES = 100;

const paint = (code: number, text: string): string => `\u001b[${code}m${text}\u001b[39m`;
const RED = 31;
const GREEN = 32;
const MAGENTA = 35;
const CYAN = 36;
const GREY = 90;

/**
 * Comments, strings, keywords and numbers, within one line. A real tokenizer, such as Babel's code
 * frame has, takes longer than all the rest of a merge, for three lines of colour.
 */
const TOKEN =
  /(\/\/.*|\/\*.*?\*\/)|((['"`])(?:\\.|[^\\])*?\3)|(?<![.\w$])(?:(async|await|catch|const|else|export|for|from|function|if|import|let|new|of|return|throw|try|while)|(\d[\d_.]*))\b/g;
const MOST_HIGHLIGHTED_CHARS = 1000;

function highlight(line: string): string {
  if (line.length > MOST_HIGHLIGHTED_CHARS) return line;
  return line.replace(TOKEN, (token, comment, text, _quote, keyword) =>
    paint(comment ? GREY : text ? GREEN : keyword ? CYAN : MAGENTA, token),
  );
}

class SourceFile {
  readonly #lines: string[];
  readonly #width: number;
  readonly #highlighted: string[] = [];

  constructor(text: string) {
    // As in Playwright, a line is added at the end, so that a snippet of the file's last line has a line below it.
    this.#lines = `${text}\n//`.split(/\r\n|[\n\r\u2028\u2029]/);
    this.#width = String(this.#lines.length).length;
  }

  /** Three highlighted lines, with an arrow under the middle one. */
  snippet({ line, column }: Location): string | undefined {
    const marked = this.#lines[line - 1];
    if (line < 2 || line >= this.#lines.length || marked === undefined) return undefined;
    const spacing = ' '.repeat(Math.max(0, Math.min(column - 1, marked.length)));
    const arrow = `  ${paint(GREY, `${' '.repeat(this.#width)} |`)} ${spacing}${paint(RED, '^')}`;
    return `${this.#shown(line - 1)}\n${this.#shown(line)}\n${arrow}\n${this.#shown(line + 1)}`;
  }

  frame({ line, column }: Location, message: string): string {
    const first = Math.max(1, line - FRAME_LINES);
    const last = Math.min(this.#lines.length, line + FRAME_LINES);
    const width = String(last).length;
    const rows = this.#lines.slice(first - 1, last).map((text, index) => {
      const row = ` ${String(first + index).padStart(width)} |${text && ` ${text}`}`;
      if (first + index !== line) return ` ${row}`;
      const spacing = text.slice(0, column - 1).replace(/[^\t]/g, ' ');
      return column > 0 ? `>${row}\n  ${' '.repeat(width)} | ${spacing}^${message && ` ${message}`}` : `>${row}`;
    });
    return rows.join('\n');
  }

  #shown(line: number): string {
    const text = this.#lines[line - 1] ?? '';
    this.#highlighted[line] ??=
      `  ${paint(GREY, `${String(line).padStart(this.#width)} |`)}${text && ` ${highlight(text)}`}`;
    return this.#highlighted[line];
  }
}

/** The secrets' values that this command knows, and the names of all that it or any job has masked. */
export interface SourceSecrets {
  values: string[];
  names: string[];
}

/**
 * Returns a function that masks secrets in source code. A merge often lacks the values of its jobs' secrets, so a
 * default such as `process.env.PW ?? 'dev-pw'` is also found by the variable's name.
 */
function sourceMaskOf({ values, names }: SourceSecrets): (source: string) => string {
  if (names.length === 0) return (source) => source;
  const mask = new Mask(values);
  const variables = names.filter((name) => /^\w+$/.test(name)).join('|');
  const defaults = new RegExp(
    String.raw`(\b(?:${variables})\b['"\]!]*\s*(?:\?\?|\|\|)=?\s*)(['"\x60])(?:\\.|(?!\2).)+\2`,
    'g',
  );
  // A value of several lines is masked line by line, so that the lines after it keep their numbers.
  return (source) => source.replace(defaults, `$1$2${MASKED}$2`).replace(/.+/g, (line) => mask.text(line));
}

export class Sources {
  readonly #rootDir: string;
  readonly #masked: (source: string) => string;
  readonly #files = new Map<string, SourceFile | undefined>();

  constructor(rootDir: string, secrets: SourceSecrets) {
    this.#masked = sourceMaskOf(secrets);
    this.#rootDir = rootDir;
  }

  /** Locations are relative to the suite's root. */
  snippet(location: Location): string | undefined {
    return this.#file(location.file)?.snippet(location);
  }

  /** The wide excerpt that the report's "Copy prompt" button quotes. */
  codeFrame(location: Location, message: string): string | undefined {
    return this.#file(location.file)?.frame(location, stripVTControlCharacters(message).split('\n', 1).join(''));
  }

  #file(file: string): SourceFile | undefined {
    if (this.#files.size > MOST_CACHED_FILES) this.#files.clear();
    return getOrCreate(this.#files, file, () => {
      try {
        const path = resolve(this.#rootDir, file);
        const stats = statSync(path);
        return SOURCE_FILE.test(path) && stats.isFile() && stats.size <= MOST_SOURCE_BYTES
          ? new SourceFile(this.#masked(readFileSync(path, 'utf8')))
          : undefined;
      } catch {
        return undefined;
      }
    });
  }
}
