// Makes users' text safe to print, and lays out tables.

import { stripVTControlCharacters } from 'node:util';
import { at, maxOf } from '@shardwright/core/collections';

// biome-ignore lint/suspicious/noControlCharactersInRegex: colour codes start with one
const COLOUR = /(\u001b\[[\d;]*m)/;

/** Drops every escape sequence and control character, but for line ends, tabs and, if asked, colours. */
export function withoutControls(text: string, keepColours: boolean): string {
  const clean = (piece: string): string =>
    stripVTControlCharacters(piece)
      .replace(/\r(?!\n)/g, '\n')
      .replace(/(?![\n\t])\p{Cc}/gu, '');
  return keepColours
    ? text
        .split(COLOUR)
        .map((piece, index) => (index % 2 === 1 ? piece : clean(piece)))
        .join('')
    : clean(text);
}

export const oneLine = (text: string): string => withoutControls(text, false).replace(/[\n\t]+/g, ' ');

export const indent = (text: string, by: string): string => text.replace(/^(?=.)/gm, by);

/** `alignment` has an `l` or an `r` for each column. */
export function table(alignment: string, rows: readonly string[][]): string {
  const cells = rows.map((row) => row.map(oneLine));
  const widths = [...alignment].map((_, column) => maxOf(cells, (row) => row[column]?.length ?? 0));
  const pad = (cell: string, column: number): string =>
    alignment[column] === 'r' ? cell.padStart(at(widths, column)) : cell.padEnd(at(widths, column));
  return cells.map((row) => `  ${row.map(pad).join('  ')}`.trimEnd()).join('\n');
}

/** The day and the time of day in UTC, such as `2026-12-24 10:00`. */
export const formatMinute = (ms: number): string => new Date(ms).toISOString().slice(0, 16).replace('T', ' ');
