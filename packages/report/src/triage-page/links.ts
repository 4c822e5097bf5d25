// How the triage page reaches tests, pictures and traces: beside the HTML report, or as one file that stands alone.

import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { sumOf } from '@shardwright/core/collections';
import type { MergedTest } from '@shardwright/core/records/results';
import { packageCommand } from '@shardwright/system/shell';
import { PAGE_FILES } from '../pages/site.ts';
import type { Picture } from './exhibits.ts';

export interface ShownPicture {
  caption: string;
  url: string;
}

export interface TraceLinks {
  downloadUrl: string;
  /** Absent if the report has no trace viewer. */
  viewerUrl?: string;
  /** Opens the trace from the report's folder. */
  command: string;
}

/** Where the reader of a page that stands alone gets the HTML report. */
export type FullReport =
  | { kind: 'published'; url: string }
  | { kind: 'artifact'; url: string }
  | { kind: 'folder'; path: string }
  | { kind: 'none' };

/** The links of a triage page. Each function returns undefined for what only the full report has. */
export interface Links {
  test(test: MergedTest): string | undefined;
  pictures(pictures: readonly Picture[]): ShownPicture[] | undefined;
  trace(file: string): TraceLinks | undefined;
  /** Set if the page stands alone. */
  fullReport?: FullReport;
}

/** A page that stands alone holds this many megabytes of pictures. Base64 makes them a third larger. */
export const MOST_PICTURE_MEGABYTES = 10;

export function besideReport(attachmentsBaseURL: string, hasTraceViewer: boolean): Links {
  return {
    test: ({ id }) => `${PAGE_FILES['Test report']}#?${new URLSearchParams({ testId: id })}`,
    pictures: (pictures) => pictures.map(({ caption, file }) => ({ caption, url: attachmentsBaseURL + file })),
    trace(file) {
      const url = attachmentsBaseURL + file;
      // The viewer has a folder of its own, from which it resolves a relative address.
      const query = new URLSearchParams({ trace: /^\w+:|^\//.test(url) ? url : `../${url}` });
      return {
        downloadUrl: url,
        viewerUrl: hasTraceViewer ? `trace/index.html?${query}` : undefined,
        command: packageCommand('playwright', ['show-trace', url]),
      };
    },
  };
}

/**
 * Returns the links of a page that stands alone, which embeds its pictures up to a size limit. Causes ask in the page's
 * order, so the most pressing get the room. A cause gets all of its pictures or none.
 */
export function standingAlone(storeDir: string, fullReport: FullReport): Links {
  let roomBytes = MOST_PICTURE_MEGABYTES * 1_000_000;
  return {
    fullReport,
    test: () => undefined,
    trace: () => undefined,
    pictures(pictures) {
      const bytes = sumOf(pictures, ({ file }) => statSync(join(storeDir, file)).size);
      if (bytes > roomBytes) return undefined;
      roomBytes -= bytes;
      return pictures.map(({ caption, file, contentType }) => ({
        caption,
        url: `data:${contentType};base64,${readFileSync(join(storeDir, file), 'base64')}`,
      }));
    },
  };
}
