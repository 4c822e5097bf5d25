// Draws one cause of the triage page: its errors, what shows it best, and its tests.

import type { Standing } from '@shardwright/core/triage/triage';
import { formatCount } from '@shardwright/core/wording';
import { type Content, html, type Markup } from '../pages/markup.ts';
import { command, folded } from '../pages/parts.ts';
import { strip } from '../pages/strip.ts';
import { FULL_REPORT_ANCHOR } from './full-report.ts';
import type { ShownPicture, TraceLinks } from './links.ts';
import type { CauseView, ErrorView, ExhibitsView, StepView, TestView } from './view.ts';

export const badge = (name: TestView['badge'], text: string = name): Markup =>
  html`<span class="badge ${name}">${text}</span>`;

export const countBadges = (counts: readonly [Standing, number][]): Markup[] =>
  counts.map(([standing, count]) => html`${badge(standing, `${formatCount(count)} ${standing}`)} `);

export const stepPart = ({ purpose, commands }: StepView): Markup => html`<p>${purpose}:</p>${commands.map(command)}`;

function testItem(test: TestView): Markup {
  const { title, url, sentences, recent, stress } = test;
  return html`<li>
    <p>${badge(test.badge)} ${url ? html`<a href="${url}">${title}</a>` : html`<b>${title}</b>`}</p>
    ${sentences.map((sentence) => html`<p>${sentence}</p>`)}
    ${recent.length > 0 && html`<p>${strip(recent)}</p>`}
    ${test.command && command(test.command)}
    ${stress && stepPart(stress)}
  </li>`;
}

export const testList = (tests: readonly TestView[]): Markup => html`<ul class="tests">${tests.map(testItem)}</ul>`;

const picture = ({ caption, url }: ShownPicture): Markup => html`
  <figure class="picture">
    <button type="button" aria-pressed="false"><img loading="lazy" src="${url}" alt="Enlarge: ${caption}"></button>
    <figcaption>${caption}</figcaption>
  </figure>`;

const tracePart = ({ viewerUrl, downloadUrl, command: showTrace }: TraceLinks): Markup => html`
  <p>
    ${viewerUrl && html`<span class="for-server"><a href="${viewerUrl}">Open the trace</a> · </span>`}
    <a href="${downloadUrl}" download>Download the trace</a>
  </p>
  <div class="${viewerUrl && 'for-file'}">
    ${stepPart({ purpose: "To open the trace, in this report's folder", commands: [showTrace] })}
  </div>`;

function exhibitsPart({ pictures, source, requests, trace, leftOut }: ExhibitsView): Markup {
  const texts = [
    source && html`<pre tabindex="0">${source}</pre>`,
    requests && folded('Its last requests', html`<pre>${requests}</pre>`),
    trace && tracePart(trace),
    leftOut.length > 0 &&
      html`<p><a href="#${FULL_REPORT_ANCHOR}">The full report</a> has ${leftOut.join(' and ')}.</p>`,
  ].filter(Boolean);
  return html`<div class="exhibits">${pictures.map(picture)}${texts.length > 0 && html`<div class="source">${texts}</div>`}</div>`;
}

function errorPart({ text, tests }: ErrorView, beforeTests?: Content): Markup {
  return html`
    <pre class="error">${text}</pre>
    ${beforeTests}
    ${testList(tests.first)}
    ${tests.rest.length > 0 && folded(tests.restSummary, testList(tests.rest))}`;
}

export function causeCard(cause: CauseView): Markup {
  const { anchor, heading, counts, circumstances, owners, whatToDo, step, exhibits, errors } = cause;
  const facts = [circumstances, owners && `owned by ${owners}`].filter(Boolean).join(' · ');
  const advice = [html`<p><b>${whatToDo}</b></p>`, step && stepPart(step)];
  const otherErrors = errors.rest.map((error) => errorPart(error));
  return html`
    <section class="card cause" id="${anchor}">
      <h2>${heading}</h2>
      <p class="soft facts">${countBadges(counts)}${facts}</p>
      ${errors.first.map((error, index) => errorPart(error, index === 0 && [exhibitsPart(exhibits), advice]))}
      ${otherErrors.length > 0 && folded(errors.restSummary, otherErrors)}
    </section>`;
}
