// A test's recent runs as a row of marks.

import type { PastOutcome } from '@shardwright/core/history/history';
import { html, type Markup } from './markup.ts';

/** A mark for each run, oldest first. Equal neighbours share an element, which keeps a large page quick. */
export function strip(outcomes: readonly PastOutcome[]): Markup {
  const starts = outcomes.flatMap((outcome, index) => (outcome === outcomes[index - 1] ? [] : index));
  const marks = starts.map((start, index) => {
    const length = (starts[index + 1] ?? outcomes.length) - start;
    return html`<i class="${outcomes[start]}" style="--runs:${length}" title="${length} ${outcomes[start]}"></i>`;
  });
  return html`<span class="strip">${marks}</span>`;
}
