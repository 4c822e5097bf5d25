// Draws a list of tests on the page of trends. It shows its first rows, and the page's script filters it and shows more.

import { formatCount } from '@shardwright/core/wording';
import { html, type Markup } from '../pages/markup.ts';
import { strip } from '../pages/strip.ts';
import { type Column, table } from '../pages/table.ts';
import type { ListRow, ListView } from './lists-view.ts';

const MOST_SHOWN = 10;

function columnsOf(headings: readonly string[]): Column<ListRow>[] {
  const columns: Column<ListRow>[] = [
    { heading: 'Test', cell: ({ name, detail }) => [name, detail && html`<p class="soft">${detail}</p>`] },
    { heading: 'Project', cell: ({ projects }) => projects.join(', ') },
    { heading: 'Owner', cell: ({ owners }) => owners.join(' ') },
    ...headings.map((heading, index) => ({ heading, cell: ({ cells }: ListRow) => cells[index], isNumber: true })),
    { heading: 'Recent runs', cell: ({ recent }) => recent && strip(recent) },
  ];
  return columns.map((column) => ({ ...column, isKept: true }));
}

const filterValuesOf = ({ projects, owners }: ListRow): Markup =>
  html`data-projects="${projects.join('\n')}" data-owners="${owners.join('\n')}"`;

export function drawList({ id, title, about, caveat, headings, rows }: ListView, level: 'h2' | 'h3' = 'h2'): Markup {
  const options = { attributesOf: filterValuesOf, mostShown: MOST_SHOWN, isWide: true };
  return html`
    <section class="list" id="${id}">
      <${level}>${title} <span class="badge count">${formatCount(rows.length)}</span></${level}>
      ${caveat && html`<p class="notice">${caveat}</p>`}
      ${about && rows.length > 0 && html`<p class="soft">${about}</p>`}
      ${rows.length > 0 && table(columnsOf(headings), rows, options)}
      <p class="none" ${rows.length > 0 && 'hidden'}>None.</p>
      <button type="button" class="more" hidden>Show more</button>
    </section>`;
}
