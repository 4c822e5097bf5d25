// Draws the page of where a run's time went.

import style from 'inline:../browser/profile.css';
import script from 'inline:../browser/profile.ts';
import { formatPlace } from '@shardwright/core/profile/costs';
import { formatCount, formatDuration, formatPercent, listSome } from '@shardwright/core/wording';
import { html, type Markup } from '../pages/markup.ts';
import { command, figures } from '../pages/parts.ts';
import { sitePage } from '../pages/site.ts';
import { type Column, table } from '../pages/table.ts';
import { drawTimeline } from './draw-timeline.ts';
import type { Flakiness } from './flakiness.ts';
import type { SlowUnit } from './slowest-units.ts';
import type { ShardRow } from './timeline.ts';
import type { ProfileView, TimeView } from './view.ts';

const timeColumn = <Row>(heading: string, msOf: (row: Row) => number | undefined, isKept = false): Column<Row> => ({
  heading,
  isNumber: true,
  isKept,
  cell(row) {
    const ms = msOf(row);
    return ms === undefined ? undefined : formatDuration(ms);
  },
});

const COST_COLUMNS: Column<TimeView['costs'][number]>[] = [
  { heading: 'What', cell: ({ title }) => title, isKept: true },
  { heading: 'Line', cell: formatPlace },
  { heading: 'Kind', cell: ({ kind }) => kind, isKept: true },
  { heading: 'Count', cell: ({ count }) => formatCount(count), isNumber: true },
  timeColumn('Time', ({ ms }) => ms, true),
  { heading: 'Share', cell: ({ share }) => formatPercent(share), isNumber: true },
];

const SHARD_COLUMNS: Column<ShardRow>[] = [
  { heading: 'Shard', cell: ({ name }) => name, isKept: true },
  { heading: 'Projects', cell: ({ projects }) => listSome(projects.filter(Boolean), 4) },
  { heading: 'Tests', cell: ({ tests }) => formatCount(tests), isNumber: true },
  { heading: 'Workers', cell: ({ workers }) => workers.length, isNumber: true },
  timeColumn('First test at', ({ firstTestMs }) => firstTestMs),
  timeColumn('Ends at', ({ endMs }) => endMs, true),
  timeColumn('Testing', ({ testingMs }) => testingMs),
  // A plan aims at equal predictions.
  timeColumn('Predicted', ({ predictedMs }) => predictedMs, true),
  timeColumn('Idle workers', ({ idleMs }) => idleMs),
];

const UNIT_COLUMNS: Column<SlowUnit>[] = [
  { heading: 'Tests', cell: ({ name }) => name, isKept: true },
  { heading: 'Project', cell: ({ project }) => project },
  { heading: 'Count', cell: ({ tests }) => tests, isNumber: true },
  timeColumn('Time', ({ ms }) => ms, true),
];

const FLAKINESS_COLUMNS: Column<Flakiness>[] = [
  { heading: 'Project', cell: ({ project }) => project, isKept: true },
  { heading: 'This run', cell: ({ thisRun }) => thisRun, isNumber: true, isKept: true },
  { heading: 'In the history', cell: ({ inHistory }) => inHistory, isNumber: true, isKept: true },
];

function advicePart({ advice, remarksOnAdvice }: TimeView): Markup {
  const pieces = advice.map(
    ({ saving, change, requires }) =>
      html`<li><b>${saving}.</b> ${change}<p class="soft">This requires ${requires}.</p></li>`,
  );
  return html`
    <h2>What to change</h2>
    ${pieces.length > 0 && html`<ol id="advice">${pieces}</ol>`}
    ${remarksOnAdvice.map((remark) => html`<p class="soft">${remark}</p>`)}`;
}

const costsPart = ({ kinds, costs, otherCosts: others }: TimeView): Markup => html`
  <h2>Where the time went</h2>
  <p class="soft">Each millisecond of each worker counts once. A step's time leaves out that of the steps inside it.</p>
  ${figures(kinds)}
  ${table(COST_COLUMNS, costs)}
  ${others && html`<p>To list the other ${formatCount(others.count)} too, with the run's blobs in place:</p>`}
  ${others && command(others.command)}`;

const unitsPart = ({ longestUnits, hasPlainBlobs }: TimeView): Markup => html`
  <h2>Longest tests that run together</h2>
  <p class="soft">
    No number of shards finishes sooner than the first of these.
    ${hasPlainBlobs && 'A blob of plain Playwright does not say which files are parallel, so each file is listed as a whole, and that may not hold.'}
  </p>
  ${longestUnits.length > 0 ? table(UNIT_COLUMNS, longestUnits) : html`<p>None.</p>`}`;

function flakinessPart({ flakiness }: TimeView): Markup {
  const rates = html`
    <p class="soft">The share of results that were flaky. A test that is simply broken does not count.</p>
    ${table(FLAKINESS_COLUMNS, flakiness)}`;
  return html`<h2>Flakiness by browser</h2>${flakiness.length > 0 ? rates : html`<p>No test was flaky.</p>`}`;
}

const timeParts = (time: TimeView): Markup => html`
  <p>${time.summary}</p>
  ${advicePart(time)}
  ${costsPart(time)}
  <h2>Timeline</h2>
  <p class="soft">One line for each worker, and one for a project's API tests. Shards that ran together share one clock.</p>
  ${drawTimeline(time.jobs)}
  <h2>Shards</h2>
  ${table(SHARD_COLUMNS, time.shards)}
  ${unitsPart(time)}
  ${flakinessPart(time)}`;

export function profilePage({ run, time }: ProfileView): string {
  const body = time ? timeParts(time) : html`<p>No job of this run has left a blob.</p>`;
  return sitePage('Profile', run, { style, script, body });
}
