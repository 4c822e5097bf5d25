// A line chart of one value for each day, in plain SVG.

import { maxOf, minBy, range } from '@shardwright/core/collections';
import { DAY_MS } from '@shardwright/core/history/history';
import { formatDay } from '@shardwright/core/wording';
import { html, type Markup } from '../pages/markup.ts';

export interface Line {
  name: string;
  /** The name of a colour in the stylesheet, such as `p0`. */
  colour: string;
  points: { day: number; value: number }[];
}

export interface Chart {
  title: string;
  from: number;
  to: number;
  lines: Line[];
  format(value: number): string;
  /** The distances between grid lines to choose from, smallest first. */
  steps: readonly number[];
  /** Set for a value that is near its greatest, such as a pass rate. The axis then ends there, and need not start at 0. */
  top?: number;
}

const WIDTH = 560;
const HEIGHT = 190;
const PLOT = { left: 62, right: WIDTH - 10, top: 10, bottom: HEIGHT - 24 };
const MOST_GRID_LINES = 4;
const MOST_DATES = 5;

export function chart({ title, from, to, lines, format, steps, top }: Chart): Markup {
  const points = lines.flatMap((line) => line.points);
  if (points.length === 0) return html``;
  const reach =
    top === undefined ? maxOf(points, ({ value }) => value) : top - minBy(points, ({ value }) => value).value;
  const step = steps.find((candidate) => reach / candidate <= MOST_GRID_LINES) ?? reach / MOST_GRID_LINES;
  const gridLines = Math.max(1, Math.ceil(reach / step));
  const low = top === undefined ? 0 : top - gridLines * step;
  const days = Math.max(1, (to - from) / DAY_MS);
  const x = (day: number): string => (PLOT.right - ((to - day) / DAY_MS / days) * (PLOT.right - PLOT.left)).toFixed(1);
  const y = (value: number): string =>
    (PLOT.bottom - ((value - low) / (gridLines * step)) * (PLOT.bottom - PLOT.top)).toFixed(1);

  const grid = range(gridLines + 1).map((index) => {
    const value = low + index * step;
    return html`<path d="M${PLOT.left} ${y(value)}H${PLOT.right}"/><text x="${PLOT.left - 8}" y="${y(value)}" dy="4" text-anchor="end">${format(value)}</text>`;
  });
  const stride = Math.ceil(days / MOST_DATES);
  const dates = range(Math.floor(days / stride) + 1).map((index) => {
    const day = to - index * stride * DAY_MS;
    return html`<text x="${x(day)}" y="${HEIGHT - 6}" text-anchor="${index === 0 ? 'end' : 'middle'}">${formatDay(day).slice(5)}</text>`;
  });
  const drawn = lines.map(
    ({ name, colour, points }) =>
      html`<g style="color:var(--${colour})"><polyline points="${points.map(({ day, value }) => `${x(day)},${y(value)} `)}"/>${points.map(
        ({ day, value }) =>
          html`<circle cx="${x(day)}" cy="${y(value)}" r="2.5"><title>${formatDay(day)}, ${name}: ${format(value)}</title></circle>`,
      )}</g>`,
  );
  const legend = lines.map(({ name, colour }) => html`<span><i style="background:var(--${colour})"></i>${name}</span>`);
  return html`<figure><figcaption><b>${title}</b><span class="legend">${lines.length > 1 && legend}</span></figcaption>
<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${title}">${grid}${dates}${drawn}</svg></figure>`;
}
