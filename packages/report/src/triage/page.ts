// The triage page: the failures by their cause, new ones first, each with a link into the HTML report.

import type { MergedRun } from '@shardwright/core/records/results';
import { countStandings, type Failure, type FailureGroup, standingOf } from '@shardwright/core/triage/triage';
import { formatCount, plural, withoutColours } from '@shardwright/core/wording';
import { html, type Markup } from '../pages/markup.ts';
import { page } from '../pages/page.ts';
import { circumstancesOf, commandOf, evidenceOf, formatStandings, titleOf } from './words.ts';

const MOST_UNFOLDED = 5;

function row(failure: Failure): Markup {
  const standing = standingOf(failure);
  const link = `index.html#?${new URLSearchParams({ testId: failure.test.id })}`;
  return html`<li><span class="label ${standing}">${standing}</span><a href="${link}">${titleOf(failure)}</a><p>${evidenceOf(failure)}</p><code>${commandOf(failure)}</code></li>\n`;
}

function section(group: FailureGroup): Markup {
  const shown = group.failures.slice(0, MOST_UNFOLDED);
  const rest = group.failures.slice(MOST_UNFOLDED);
  return html`<section class="cause"><h2>${formatStandings(group.failures)} <small>${circumstancesOf(group)}</small></h2>
<pre>${group.summary}</pre><ul>${shown.map(row)}</ul>
${rest.length > 0 && html`<details><summary>${plural(rest.length, 'more test')}</summary><ul>${rest.map(row)}</ul></details>`}</section>\n`;
}

export function triagePage(run: MergedRun, groups: readonly FailureGroup[]): string {
  const counts = [['causes', groups.length] as const, ...countStandings(groups.flatMap(({ failures }) => failures))];
  const figures = counts.map(
    ([name, count]) => html`<div><dt>${name}</dt><dd class="${name}">${formatCount(count)}</dd></div>`,
  );
  const errors = run.errors.map(
    ({ message, value }) => html`<div class="problem">${withoutColours(message ?? value ?? '')}</div>`,
  );
  const body =
    groups.length > 0
      ? html`<dl class="figures">${figures}</dl>${groups.map(section)}`
      : html`<h2>No test failed.</h2>`;
  return page('Triage', run, html`${errors}${body}`);
}
