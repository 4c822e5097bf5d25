// Decides whether a folder may take an HTML report.

import { closeSync, existsSync, openSync, readdirSync, readSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { usageError } from '@shardwright/core/errors';
import { listSome } from '@shardwright/core/wording';

/** Every version of Playwright's HTML report has this word, in the viewer's script or right after the page. */
export const DATA_MARK = 'playwrightReportBase64';

/** Names that a report's folder may hold: the output of other reporters, and what a killed merge left behind. */
const REPORT_OUTPUT = /^\.|\.(xml|md|tmp)$|^(?!package|tsconfig).*\.json$|-attachments$/;
const HEAD_BYTES = 2 * 1024 * 1024;

function isReport(indexFile: string): boolean {
  if (!statSync(indexFile, { throwIfNoEntry: false })?.isFile()) return false;
  const file = openSync(indexFile, 'r');
  const head = Buffer.alloc(HEAD_BYTES);
  readSync(file, head);
  closeSync(file);
  // In a report of ours, a bar with very many failures may stand before the mark.
  return head.includes(DATA_MARK) || head.includes('class="shardwright-bar"');
}

/** Throws if the folder is plainly for something else, even though a report replaces only an earlier report's files. */
export function checkReportFolder(folder: string): void {
  if (!existsSync(folder)) return;
  const fix = "Choose another with PLAYWRIGHT_HTML_OUTPUT_DIR or the html reporter's outputFolder.";
  if (!statSync(folder).isDirectory())
    throw usageError(`The HTML report needs a folder, and ${folder} is a file. ${fix}`);
  if (isReport(join(folder, 'index.html'))) return;
  const isOurs = (name: string): boolean =>
    REPORT_OUTPUT.test(name) ||
    (name === 'trace' && existsSync(join(folder, name, 'sw.bundle.js'))) ||
    (name === 'data' &&
      statSync(join(folder, name)).isDirectory() &&
      readdirSync(join(folder, name)).every((file) => /^[0-9a-f]{40}/.test(file)));
  const foreign = readdirSync(folder).filter((name) => !isOurs(name));
  if (foreign.length > 0)
    throw usageError(
      `${folder} is not a report's folder: it holds ${listSome(foreign, 3)}. Nothing in it was touched. ${fix}`,
    );
}
