// Tells the reader of a triage page that stands alone how to get the rest of the report.

import { packageCommand } from '@shardwright/system/shell';
import { html, type Markup } from '../pages/markup.ts';
import { command } from '../pages/parts.ts';
import { type FullReport, MOST_PICTURE_MEGABYTES } from './links.ts';

export const FULL_REPORT_ANCHOR = 'full-report';

function howToGet(report: FullReport): Markup {
  switch (report.kind) {
    case 'published':
      return html`<p><a href="${report.url}">Open the full report.</a></p>`;
    case 'artifact':
      return html`
        <p>
          Download the report from <a href="${report.url}">this run's artifacts</a>, and unpack it into the folder
          <code>playwright-report</code> of your checkout. Then open it:
        </p>
        ${command(packageCommand('playwright', ['show-report', 'playwright-report']))}`;
    case 'folder':
      return html`
        <p>The run wrote it to the folder <code>${report.path}</code>. With that folder in place, open it:</p>
        ${command(packageCommand('playwright', ['show-report', report.path]))}`;
    case 'none':
      return html`<p>This run wrote no such report. To get one, add <code>html</code> to its reporters.</p>`;
  }
}

export const fullReportCard = (report: FullReport): Markup => html`
  <section class="card" id="${FULL_REPORT_ANCHOR}">
    <h2>The full report</h2>
    <p>
      This file holds only the triage, with up to ${MOST_PICTURE_MEGABYTES} MB of pictures. The steps of each test, the
      traces and the profile are in the HTML report.
    </p>
    ${howToGet(report)}
  </section>`;
