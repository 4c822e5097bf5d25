// A test's recent runs as a row of marks, and in words.

import type { PastOutcome } from '@shardwright/core/history/history';
import { html, type Markup } from './markup.ts';
import { legend } from './parts.ts';

const OUTCOMES = ['passed', 'flaky', 'failed'] as const;

/** Draws a mark for each outcome. Equal neighbours share an element, which keeps a large page quick. */
function marks(outcomes: readonly PastOutcome[]): Markup {
  const starts = outcomes.flatMap((outcome, index) => (outcome === outcomes[index - 1] ? [] : index));
  const stretches = starts.map((start, index) => {
    const length = (starts[index + 1] ?? outcomes.length) - start;
    return html`<i class="${outcomes[start]}" style="--runs:${length}"></i>`;
  });
  return html`<span class="strip">${stretches}</span>`;
}

/** A mark for each run, oldest first, and then the counts, such as `17 passed, 3 flaky`. */
export function strip(outcomes: readonly PastOutcome[]): Markup {
  const counts = OUTCOMES.flatMap((counted) => {
    const { length } = outcomes.filter((outcome) => outcome === counted);
    return length > 0 ? `${length} ${counted}` : [];
  });
  return html`${marks(outcomes)} <small>${counts.join(', ')}</small>`;
}

export const stripLegend = (): Markup =>
  legend([
    [false, 'Recent runs, oldest first:'],
    ...OUTCOMES.map((outcome): [Markup, string] => [marks([outcome, outcome, outcome]), outcome]),
  ]);
