// Draws a line chart in plain SVG, with its values in a folded table. Places are percentages, so no text is ever scaled.

import { maxOf, minBy, range, unique } from '@shardwright/core/collections';
import { html, type Markup } from '../pages/markup.ts';
import { folded, legend } from '../pages/parts.ts';
import { type Column, table } from '../pages/table.ts';
import type { Chart, Line, Moment, Scale } from './charts-view.ts';

const MOST_GRID_LINES = 4;
/** More dots than this would hide a line's dashes. */
const MOST_DOTS = 12;
/** Lines differ in their dashes as well as in their colours. There is one pattern fewer than colours, so 30 lines all differ. */
const DASHES = ['none', '7 4', '2 3', '10 3 2 3', '14 5'];

export const OUTAGE_MARK = '×';

const percent = (share: number): string => `${(100 * share).toFixed(2)}%`;

const strokeOf = ({ colour, pattern }: Line): Markup =>
  html`class="line" style="--colour:var(--${colour})" stroke-dasharray="${DASHES[pattern % DASHES.length]}"`;

/** The values of the grid lines, from the bottom up. */
function gridOf(values: readonly number[], { steps, top }: Scale): number[] {
  const reach = top === undefined ? maxOf(values, Number) : top - minBy(values, Number);
  const step = steps.find((candidate) => reach / candidate <= MOST_GRID_LINES) ?? reach / MOST_GRID_LINES;
  const count = Math.max(1, Math.ceil(reach / step));
  const low = top === undefined ? 0 : top - count * step;
  return range(count + 1).map((index) => low + index * step);
}

/** Labels the first, the middle and the last moment. Even a phone has room for three labels. */
function timeAxis(moments: readonly Moment[]): Markup[] {
  const middle = moments.filter(({ place }) => Math.abs(place - 0.5) <= 0.04).slice(0, 1);
  return unique([...moments.slice(0, 1), ...middle, ...moments.slice(-1)]).map(({ name, place }) => {
    const anchor = { 0: 'start', 1: 'end' }[place] ?? 'middle';
    const withoutYear = name.slice(5);
    return html`<text x="${percent(place)}" y="100%" dy="20" text-anchor="${anchor}">${withoutYear}</text>`;
  });
}

function drawLine(line: Line, moments: readonly Moment[], depthOf: (value: number) => number): Markup {
  const points = moments.flatMap(({ place }, index) => {
    const value = line.values[index];
    return value === undefined ? [] : { x: place, y: depthOf(value) };
  });
  const dotted = points.length <= MOST_DOTS ? points : points.slice(-1);
  return html`
    <g ${strokeOf(line)}>
      <svg viewBox="0 0 1 1" preserveAspectRatio="none" aria-hidden="true">
        <polyline points="${points.map(({ x, y }) => `${x.toFixed(4)},${y.toFixed(4)} `)}"/>
      </svg>
      ${dotted.map(({ x, y }) => html`<circle cx="${percent(x)}" cy="${percent(y)}" r="3"/>`)}
    </g>`;
}

function plot({ title, scale, lines }: Chart, moments: readonly Moment[], values: readonly number[]): Markup {
  const grid = gridOf(values, scale);
  const [low = 0, high = 1] = [grid[0], grid.at(-1)];
  const depthOf = (value: number): number => (high - value) / (high - low);
  const gridLines = grid.map((value) => {
    const y = percent(depthOf(value));
    return html`
      <line class="grid" x2="100%" y1="${y}" y2="${y}"/>
      <text x="-8" y="${y}" dy="4" text-anchor="end">${scale.format(value)}</text>`;
  });
  const outages = moments
    .filter(({ hasOutage }) => hasOutage)
    .map(
      ({ place }) =>
        html`<text class="outage" x="${percent(place)}" y="100%" dy="5" text-anchor="middle">${OUTAGE_MARK}</text>`,
    );
  return html`
    <svg class="plot" role="img" aria-label="${title}">
      ${gridLines}
      ${timeAxis(moments)}
      ${lines.map((line) => drawLine(line, moments, depthOf))}
      ${outages}
    </svg>`;
}

/** Draws the chart's values as a table, with the newest moment first. */
function valuesTable({ scale, lines }: Chart, moments: readonly Moment[]): Markup {
  type Row = [index: number, moment: Moment];
  const columnOf = ({ name, values }: Line): Column<Row> => ({
    heading: name,
    isNumber: true,
    isKept: true,
    cell: ([index]) => (values[index] === undefined ? undefined : scale.format(values[index])),
  });
  const when: Column<Row> = {
    heading: 'When, in UTC',
    isKept: true,
    cell: ([, { name, hasOutage }]) => (hasOutage ? `${name} (an outage is left out)` : name),
  };
  return table([when, ...lines.map(columnOf)], [...moments.entries()].reverse());
}

export function drawChart(chart: Chart, moments: readonly Moment[]): Markup {
  const { title, lines } = chart;
  const values = lines.flatMap((line) => line.values.filter((value) => value !== undefined));
  const sample = (line: Line): Markup =>
    html`<svg width="28" height="10" aria-hidden="true"><path ${strokeOf(line)} d="M0 5H28"/></svg>`;
  const drawn = values.length > 0 && [plot(chart, moments, values), folded('The values', valuesTable(chart, moments))];
  return html`
    <figure>
      <figcaption><b>${title}</b>${lines.length > 1 && legend(lines.map((line) => [sample(line), line.name]))}</figcaption>
      ${drawn || html`<p>No results.</p>`}
    </figure>`;
}
