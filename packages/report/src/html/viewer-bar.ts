// The bar that we put above Playwright's viewer. It leads to our pages, and from a failed test to its cause.

import barStyle from 'inline:../browser/bar.css';
import colours from 'inline:../browser/colours.css';
import viewerStyle from 'inline:../browser/viewer-bar.css';
import script from 'inline:../browser/viewer-bar.ts';
import { plural } from '@shardwright/core/wording';
import { html } from '../pages/markup.ts';
import { PAGE_FILES, siteBar } from '../pages/site.ts';
import type { Advice } from '../triage/advice.ts';
import { anchorOfCause, FLAKES_ANCHOR } from '../triage-page/view.ts';
import type { CauseLink } from './cause-link.ts';

export const BAR_STYLE: string = colours + barStyle + viewerStyle;
export const BAR_SCRIPT: string = script;

function causeLinks({ groups, flakes }: Advice): CauseLink[] {
  const ofFailures = groups.map(({ heading, failures }, index) => ({
    url: `${PAGE_FILES.Triage}#${anchorOfCause(index)}`,
    text: `Cause: ${heading} (${plural(failures.length, 'failure')})`,
    testIds: failures.map(({ test }) => test.id),
  }));
  const ofFlakes = {
    url: `${PAGE_FILES.Triage}#${FLAKES_ANCHOR}`,
    text: 'This test passed on retry. The triage says how to find out why.',
    testIds: flakes.map(({ test }) => test.id),
  };
  return [...ofFailures, ofFlakes];
}

export function viewerBar(advice: Advice): string {
  const below = html`<a class="shardwright-cause" data-causes="${JSON.stringify(causeLinks(advice))}" hidden></a>`;
  return siteBar('Test report', { below }).text;
}
