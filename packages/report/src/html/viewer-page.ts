// The page of Playwright's viewer, with our bar above it. The viewer's own code stays as it is.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeTextAtomically } from '@shardwright/system/atomic-file';
import type { HtmlOptions } from '../reporter-options.ts';
import type { Advice } from '../triage/advice.ts';
import { BAR_SCRIPT, BAR_STYLE, viewerBar } from './viewer-bar.ts';

/** The build copies the viewer into this folder, from the Playwright that our lockfile pins. */
const viewerFile = (name: string): string => readFileSync(new URL(`./viewer/${name}`, import.meta.url), 'utf8');

/** With `doNotInlineAssets`, the script and the styles become files in the report's folder. */
export function viewerPage(advice: Advice, { folder, doNotInlineAssets }: HtmlOptions): string {
  const script = `${BAR_SCRIPT}\n${viewerFile('report.js')}`;
  const style = `${viewerFile('report.css')}\n${BAR_STYLE}`;
  const page = viewerFile('index.html').replace('<body>', () => `<body>${viewerBar(advice)}`);
  if (doNotInlineAssets) {
    writeTextAtomically(join(folder, 'report.js'), script);
    writeTextAtomically(join(folder, 'report.css'), style);
    return page;
  }
  return page
    .replace(/<script type="module"[^>]*><\/script>/, () => `<script type="module">${script}</script>`)
    .replace(/<link rel="stylesheet"[^>]*>/, () => `<style type='text/css'>${style}</style>`);
}
