// The table of all our pages. It leaves out the columns that say nothing, and on a phone it stacks the cells of a row.

import { type Content, html, type Markup } from './markup.ts';

export interface Column<Row> {
  heading: string;
  /** An undefined cell is empty. */
  cell(row: Row): Content;
  isNumber?: boolean;
  /** Keeps the column although all its cells are equal, because that is a finding. */
  isKept?: boolean;
}

export interface TableOptions<Row> {
  attributesOf?(row: Row): Markup;
  /** Stacks the cells on a phone, however few the columns are. */
  isWide?: boolean;
  /** The rows after this many wait in a template, for the page's script. */
  mostShown?: number;
}

/** A phone has room for this many columns side by side. */
const MOST_NARROW_COLUMNS = 3;

/** A column is left out if it is empty, or if it is the same in each of several rows. */
function saysSomething(cells: readonly Markup[], isKept = false): boolean {
  const first = cells[0]?.text ?? '';
  return cells.some(({ text }) => text !== first) || (first !== '' && (isKept || cells.length === 1));
}

export function table<Row>(
  columns: readonly Column<Row>[],
  rows: readonly Row[],
  { attributesOf, mostShown = rows.length, ...options }: TableOptions<Row> = {},
): Markup {
  const shown = columns
    .map((column) => ({ ...column, cells: rows.map((row) => html`${column.cell(row)}`) }))
    .filter(({ cells, isKept }) => saysSomething(cells, isKept));
  const isWide = options.isWide ?? shown.length > MOST_NARROW_COLUMNS;
  const alignments = shown.map(({ isNumber }) => isNumber && html` class="number"`);
  const headings = shown.map(({ heading }, column) => html`<th${alignments[column]}>${heading}</th>`);
  const openings = shown.map(
    ({ heading }, column) => html`<td${alignments[column]}${isWide && column > 0 && html` data-heading="${heading}"`}>`,
  );
  const lines = rows.map((row, index) => {
    const cells = shown.map((own, column) => html`${openings[column]}${own.cells[index]}</td>`);
    return html`<tr ${attributesOf?.(row)}>${cells}</tr>\n`;
  });
  return html`
    <table class="${isWide && 'wide'}">
      <thead><tr>${headings}</tr></thead>
      <tbody>${lines.slice(0, mostShown)}</tbody>
    </table>
    ${lines.length > mostShown && html`<template>${lines.slice(mostShown)}</template>`}`;
}
