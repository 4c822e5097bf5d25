// Draws the triage page: a list of the causes, and then each cause in full.

import style from 'inline:../browser/triage.css';
import script from 'inline:../browser/triage.ts';
import { html, type Markup } from '../pages/markup.ts';
import { legend } from '../pages/parts.ts';
import { siteBar, sitePage } from '../pages/site.ts';
import { stripLegend } from '../pages/strip.ts';
import { type Column, table } from '../pages/table.ts';
import { badge, causeCard, countBadges, stepPart, testList } from './cause.ts';
import { FULL_REPORT_ANCHOR, fullReportCard } from './full-report.ts';
import { type CauseView, FLAKES_ANCHOR, type TestView, type TriageView } from './view.ts';

const CAUSE_COLUMNS: Column<CauseView>[] = [
  { heading: 'Cause', cell: ({ anchor, heading }) => html`<a href="#${anchor}">${heading}</a>` },
  { heading: 'Failures', cell: ({ counts }) => countBadges(counts), isKept: true },
  { heading: 'Owner', cell: ({ owners }) => owners, isKept: true },
  { heading: 'What to do', cell: ({ whatToDo }) => whatToDo, isKept: true },
];

const causeList = ({ causes, meanings, hasRecentRuns }: TriageView): Markup => html`
  <div id="causes">${table(CAUSE_COLUMNS, causes, { isWide: true })}</div>
  ${legend(
    meanings.map(([standing, meaning]) => [badge(standing), meaning]),
    'meanings',
  )}
  ${hasRecentRuns && stripLegend()}`;

const flakesCard = (flakes: readonly TestView[]): Markup => html`
  <section class="card" id="${FLAKES_ANCHOR}">
    <h2>Passed on retry</h2>
    ${testList(flakes)}
  </section>`;

const notesCard = (notes: readonly string[]): Markup => html`
  <section class="card" id="notes">
    <h2>Notes</h2>
    ${notes.map((note) => html`<p>${note}</p>`)}
  </section>`;

export function triagePage(view: TriageView): string {
  const { run, errorsOutsideTests, steps, headline, causes, flakes, notes, fullReport } = view;
  return sitePage('Triage', run, {
    style,
    script,
    pictureSources: fullReport ? 'data:' : '* file:',
    bar: siteBar('Triage', { otherPagesUrl: fullReport && `#${FULL_REPORT_ANCHOR}` }),
    body: html`
      ${steps.map(stepPart)}
      ${errorsOutsideTests.map((error) => html`<div class="notice">${error}</div>`)}
      <h2>${headline}</h2>
      ${causes.length > 0 && causeList(view)}
      ${causes.map(causeCard)}
      ${flakes.length > 0 && flakesCard(flakes)}
      ${notes.length > 0 && notesCard(notes)}
      ${fullReport && fullReportCard(fullReport)}`,
  });
}
