// Draws the page of trends: one file that shows how the suite has fared on the base branch.

import style from 'inline:../browser/history.css';
import script from 'inline:../browser/history.ts';
import { formatCount } from '@shardwright/core/wording';
import { framed } from '../pages/frame.ts';
import { type Content, html, type Markup } from '../pages/markup.ts';
import { figures } from '../pages/parts.ts';
import { stripLegend } from '../pages/strip.ts';
import { type Column, table } from '../pages/table.ts';
import { drawChart, OUTAGE_MARK } from './chart.ts';
import type { ChartSet } from './charts-view.ts';
import { drawList } from './list.ts';
import { describeFlakes, type HistoryView, type ProjectFlakiness } from './view.ts';

const FLAKINESS_COLUMNS: Column<ProjectFlakiness>[] = [
  { heading: 'Project', cell: ({ project }) => project },
  { heading: 'Flaky results', cell: describeFlakes, isNumber: true, isKept: true },
  { heading: 'Flaky tests', cell: ({ flakyTests }) => formatCount(flakyTests), isNumber: true, isKept: true },
];

function select(name: string, label: string, choices: readonly string[]): Markup {
  const options = choices.map((choice) => html`<option value="${choice}">${choice}</option>`);
  return html`<select name="${name}" aria-label="${label}"><option value="">All ${name}s</option>${options}</select>`;
}

/**
 * Draws the filters. Their values come from the URL, so `autocomplete` is off to keep the browser from restoring them.
 */
const filters = ({ projects, owners }: HistoryView): Markup => html`
  <form class="needs-script" role="search" autocomplete="off">
    ${select('project', 'Project', projects)}
    ${select('owner', 'Owner', owners)}
    <input name="text" type="search" placeholder="Find a test, a project or an owner" aria-label="Find">
  </form>
  <noscript><div class="notice">Without JavaScript, there are no filters, and each list shows only its first tests.</div></noscript>`;

/** The page's script shows this note while one of these filters is set. */
const ignores = (filterNames: string, note: string): Markup =>
  html`<p class="notice" data-ignores="${filterNames}" hidden>${note}</p>`;

/** Draws one section for each project. The page's script shows only that of the chosen project. */
const forEachProject = (sets: readonly ChartSet[], draw: (set: ChartSet) => Content): Content => [
  ignores('owner text', 'These totals follow only the filter by project. They count the tests of all owners.'),
  sets.map((set) => html`<div data-project="${set.project}" ${set.project && 'hidden'}>${draw(set)}</div>`),
];

const flakiestPart = ({ flakiestAnswer, flakiness }: HistoryView): Markup => html`
  <section id="flakiest">
    <h2>Which browser is flakiest?</h2>
    ${ignores('project owner text', 'This comparison follows no filter. It counts all tests.')}
    <p>${flakiestAnswer}</p>
    ${flakiness.length > 1 && table(FLAKINESS_COLUMNS, flakiness)}
  </section>`;

const weekFigures = ({ figures: shown, outagesOfWeek }: ChartSet): Content => [
  outagesOfWeek && html`<p class="notice">These figures leave out ${outagesOfWeek}.</p>`,
  figures(shown),
];

const weekPart = ({ week, chartSets, changes }: HistoryView): Markup => html`
  <section id="week">
    <h2>What changed this week?</h2>
    <p class="soft">${week}</p>
    ${chartSets.length > 0 && forEachProject(chartSets, weekFigures)}
    ${drawList(changes, 'h3')}
  </section>`;

const chartsOf = ({ charts, moments, outages }: ChartSet): Markup => html`
  ${outages && html`<p class="soft"><b class="failed">${OUTAGE_MARK}</b> marks an outage. The charts leave out ${outages}.</p>`}
  <div class="charts">${charts.map((chart) => drawChart(chart, moments))}</div>`;

const chartsPart = ({ chartSets, aboutCharts }: HistoryView): Markup => html`
  <section id="charts">
    <h2>Over time</h2>
    <p class="soft">${aboutCharts}</p>
    ${forEachProject(chartSets, chartsOf)}
  </section>`;

export function historyPage(view: HistoryView): string {
  const { title, summary, chartSets, lists } = view;
  const body = html`
    <h1>${title}</h1>
    <p class="soft">${summary}</p>
    ${filters(view)}
    ${flakiestPart(view)}
    ${weekPart(view)}
    ${chartSets.length > 0 && chartsPart(view)}
    <hr>
    ${stripLegend()}
    ${lists.map((list) => drawList(list))}`;
  return framed({ title, style, script, body });
}
