// The frame of the pages beside the HTML report. Each is one file, with no script.

import type { MergedRun } from '@shardwright/core/records/results';
import { formatCounts } from '@shardwright/core/wording';
import { html, Markup } from './markup.ts';
import { STYLE } from './style.ts';

const VERDICTS = { passed: 'Passed', failed: 'Failed', incomplete: 'Incomplete run' };
const PAGES = { 'Test report': 'index.html', Triage: 'triage.html', Shards: 'shards.html' };

export function page(title: 'Shards' | 'Triage', run: MergedRun, body: Markup): string {
  const others = Object.entries(PAGES).filter(([name]) => name !== title);
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title} · ${VERDICTS[run.verdict]}</title><style>${new Markup(STYLE)}</style></head><body>
<h1>${title} · <span class="${run.verdict}">${VERDICTS[run.verdict]}</span></h1>
<p>${formatCounts(run.counts)}${others.map(([name, file]) => html` · <a href="${file}">${name}</a>`)}</p>
${run.problems.map((problem) => html`<div class="problem">${problem}</div>`)}
${body}</body></html>
`.text;
}
