// Source snippets for steps and errors. The merge works without the sources, and then shows none.

import { readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { codeFrameColumns } from '@babel/code-frame';
import { getOrCreate } from '@shardwright/core/collections';
import type { Location } from '@shardwright/core/results';

/** A blob names the files to quote, so only code is ever read. */
const SOURCE_FILE = /\.([cm]?[jt]sx?|vue|svelte|feature)$/;
const MOST_SOURCE_BYTES = 5_000_000;
const MOST_CACHED_FILES = 200;

class SourceFile {
  /** Playwright adds a last line, so that the true last one has one below it. */
  readonly text: string;
  readonly #snippets = new Map<number, string | undefined>();
  #highlighted: string[] | undefined;

  constructor(text: string) {
    this.text = `${text}\n//`;
  }

  /** Three highlighted lines, with an arrow under the middle one. */
  snippet({ line, column }: Location): string | undefined {
    return getOrCreate(this.#snippets, line * 100_000 + column, () => {
      // Highlighting a whole file once is far quicker than a frame for each step. The frame ends in its arrow.
      const count = this.text.split('\n').length;
      this.#highlighted ??= codeFrameColumns(
        this.text,
        { start: { line: count, column: 1 } },
        { forceColor: true, linesAbove: count, linesBelow: 0 },
      ).split('\n');
      if (line < 2 || line >= count || column > 100_000) return undefined;
      const arrow = this.#highlighted.at(-1)?.replace('^', `${' '.repeat(Math.max(0, column - 1))}^`) ?? '';
      return this.#highlighted
        .slice(line - 2, line + 1)
        .toSpliced(2, 0, arrow)
        .join('\n');
    });
  }
}

export class Sources {
  readonly #rootDir: string;
  readonly #files = new Map<string, SourceFile | undefined>();

  constructor(rootDir: string) {
    this.#rootDir = rootDir;
  }

  /** Locations are relative to the suite's root. */
  snippet(location: Location): string | undefined {
    return this.#file(location.file)?.snippet(location);
  }

  /** The wide excerpt that the report's "Copy prompt" button quotes. */
  codeFrame({ file, line, column }: Location, message: string): string | undefined {
    const text = this.#file(file)?.text;
    if (text === undefined || line < 1 || column > 100_000) return undefined;
    const firstLine = stripVTControlCharacters(message).split('\n', 1).join('');
    return codeFrameColumns(
      text,
      { start: { line, column } },
      { linesAbove: 100, linesBelow: 100, message: firstLine || undefined },
    );
  }

  #file(file: string): SourceFile | undefined {
    if (this.#files.size > MOST_CACHED_FILES) this.#files.clear();
    return getOrCreate(this.#files, file, () => {
      try {
        const path = resolve(this.#rootDir, file);
        const stats = statSync(path);
        return SOURCE_FILE.test(path) && stats.isFile() && stats.size <= MOST_SOURCE_BYTES
          ? new SourceFile(readFileSync(path, 'utf8'))
          : undefined;
      } catch {
        return undefined;
      }
    });
  }
}
