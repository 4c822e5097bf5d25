// The pages of one HTML report: their files, the bar that leads from each to the others, and their common heading.

import barStyle from 'inline:../browser/bar.css';
import type { MergedRun, Verdict } from '@shardwright/core/records/results';
import { formatCounts } from '@shardwright/core/wording';
import { framed, type Page } from './frame.ts';
import { type Content, html, type Markup } from './markup.ts';

export const PAGE_FILES = { 'Test report': 'index.html', Triage: 'triage.html', Profile: 'shards.html' } as const;

export type PageName = keyof typeof PAGE_FILES;

/** What the heading of a page says of its run. */
export interface RunView {
  verdict: Verdict;
  counts: string;
  /** Why the run is not whole. */
  problems: readonly string[];
}

const VERDICTS = { passed: 'Passed', failed: 'Failed', incomplete: 'Incomplete run' };

export const runViewOf = ({ verdict, counts, problems }: MergedRun): RunView => ({
  verdict,
  counts: formatCounts(counts),
  problems,
});

/**
 * Draws the bar that links the report's pages. A page that stands alone passes `otherPagesUrl`, the place that says how
 * to get the other pages.
 */
export function siteBar(current: PageName, options: { otherPagesUrl?: string; below?: Content } = {}): Markup {
  const links = Object.entries(PAGE_FILES).map(([name, file]) =>
    name === current
      ? html`<a href="#" aria-current="page">${name}</a>`
      : html`<a href="${options.otherPagesUrl ?? file}">${name}</a>`,
  );
  return html`<nav class="shardwright-bar" aria-label="Pages of this report">${links}${options.below}</nav>`;
}

export function sitePage(name: PageName, run: RunView, page: Omit<Page, 'title'>): string {
  const verdict = VERDICTS[run.verdict];
  return framed({
    ...page,
    title: `${name} · ${verdict}`,
    style: barStyle + page.style,
    bar: page.bar ?? siteBar(name),
    body: html`
      <h1>${name} · <span class="${run.verdict}">${verdict}</span></h1>
      <p class="soft">${run.counts}</p>
      ${run.problems.map((problem) => html`<div class="notice">${problem}</div>`)}
      ${page.body}`,
  });
}
