// The lists of tests on the page of trends. Their rows wait in a template, and a script shows those that fit the filters.

import type { Overview, TestOverview } from '@shardwright/core/history/overview';
import { formatDay, formatDuration, plural, shortCommit } from '@shardwright/core/wording';
import { html, type Markup } from '../pages/markup.ts';
import { projectName } from '../pages/page.ts';
import { strip } from '../pages/strip.ts';

interface Row {
  name: { file: string; title: string };
  projects: string[];
  owners: string[];
  /** A line below the name. */
  detail?: string;
  cells: (Markup | string)[];
}

/** This runs in the browser. A list shows its first rows, and a button shows more. */
export const FILTER_SCRIPT = `
const { project, owner, text } = document.forms.filters.elements;
const lists = [...document.querySelectorAll('section.list')].map((section) => ({ section, rows: [...section.querySelector('template').content.children], most: 10 }));
function fill({ section, rows, most }) {
  const words = text.value.toLowerCase().split(/\\s+/).filter(Boolean);
  const has = (list, { value }) => !value || list.split('\\n').includes(value);
  const fitting = rows.filter((row) => has(row.dataset.projects, project) && has(row.dataset.owners, owner) && words.every((word) => row.cells[0].textContent.toLowerCase().includes(word)));
  section.querySelector('tbody').replaceChildren(...fitting.slice(0, most).map((row) => row.cloneNode(true)));
  section.querySelector('.count').textContent = fitting.length.toLocaleString('en');
  section.querySelector('table').hidden = fitting.length === 0;
  section.querySelector('button').hidden = fitting.length <= most;
}
function show() {
  for (const charts of document.querySelectorAll('[data-charts]')) charts.hidden = charts.dataset.charts !== project.value;
  lists.forEach(fill);
}
for (const list of lists) list.section.querySelector('button').onclick = () => { list.most += 100; fill(list); };
document.forms.filters.oninput = show;
document.forms.filters.onsubmit = (event) => event.preventDefault();
show();
`;

function list(id: string, title: string, about: string, head: string[], rows: Row[]): Markup {
  const lines = rows.map(({ name, projects, owners, detail, cells }) => {
    const shown = projects.map(projectName);
    return html`<tr data-projects="${shown.join('\n')}" data-owners="${owners.join('\n')}"><td>${name.file} › ${name.title}${detail && html`<p>${detail}</p>`}<td>${shown.join(', ')}<td>${owners.join(' ')}${cells.map((cell) => html`<td class="number">${cell}`)}</tr>`;
  });
  return html`<section class="list" id="${id}"><h2>${title} <span class="label count"></span></h2><p>${about}</p>
<div class="scroll"><table><thead><tr><th>Test<th>Project<th>Owner${head.map((cell) => html`<th class="number">${cell}`)}</thead><tbody></tbody></table></div>
<button>Show more</button><template>${lines}</template></section>\n`;
}

const rowOf = (test: TestOverview, cells: Row['cells'], detail?: string): Row => ({
  name: test,
  projects: [test.project],
  owners: test.owners,
  detail,
  cells: [...cells, strip(test.outcomes)],
});

function quarantineRows({ quarantined }: Overview): Row[] {
  return quarantined.map(({ entry, projects, owners, daysLeft }) => {
    const left = daysLeft < 0 ? html`<span class="failed">expired</span>` : plural(daysLeft, 'day');
    return { name: entry, projects, owners, detail: entry.reason, cells: [entry.until, left] };
  });
}

export function lists(overview: Overview): Markup {
  const { tests, base } = overview;
  const failing = tests
    .flatMap((test) => test.failing.map((failure) => ({ test, ...failure })))
    .sort((a, b) => a.since - b.since)
    .map(({ test, since, error, evidence }) => rowOf(test, [formatDay(since)], `${error} (${evidence})`));
  const flakesIn = ({ outcomes }: TestOverview): number => outcomes.filter((outcome) => outcome === 'flaky').length;
  const flaky = tests
    .filter((test) => flakesIn(test) > 0)
    .sort((a, b) => b.flakyMs - a.flakyMs)
    .map((test) => rowOf(test, [formatDuration(test.flakyMs), `${flakesIn(test)} of ${test.outcomes.length}`]));
  const slower = tests
    .flatMap((test) => (test.slowdown ? { test, ...test.slowdown } : []))
    .sort((a, b) => b.toMs - b.fromMs - (a.toMs - a.fromMs))
    .map(({ test, fromMs, toMs, beganAt, commit = '' }) =>
      rowOf(test, [`${formatDuration(fromMs)} → ${formatDuration(toMs)}`, formatDay(beganAt), shortCommit(commit)]),
    );
  const all = tests
    .toSorted((a, b) => b.typicalMs - a.typicalMs)
    .map((test) => rowOf(test, [formatDuration(test.typicalMs)]));
  const recent = 'Recent runs';
  return html`${[
    list('failing', `Failing on ${base}`, 'The oldest failure comes first.', ['Since', recent], failing),
    list(
      'flaky',
      'Flaky',
      'The time lost is that of the failed attempts in its recent runs.',
      ['Time lost', 'Flaked', recent],
      flaky,
    ),
    list(
      'slower',
      'Got slower',
      'The commit is the first at which it ran slowly.',
      ['Time', 'Since', 'Commit', recent],
      slower,
    ),
    list(
      'quarantined',
      'Quarantined',
      'After its last day, a failure fails the run again.',
      ['Until', 'Left'],
      quarantineRows(overview),
    ),
    list('all', 'All tests', 'The slowest comes first.', ['Time', recent], all),
  ]}`;
}
