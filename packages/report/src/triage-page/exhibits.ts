// What shows a failure best: its pictures, the lines of source that failed, and its trace.

import type { MergedTest } from '@shardwright/core/records/results';
import { failuresOfLastTry } from '@shardwright/core/triage/attempts';
import { sameFailureKey } from '@shardwright/core/triage/triage';
import { withoutColours } from '@shardwright/core/wording';
import type { FullTest } from '@shardwright/results/full-test';

export interface Picture {
  caption: string;
  /** The name of the attachment among the merge's stored files. */
  file: string;
  contentType: string;
}

export interface Exhibits {
  pictures: Picture[];
  source?: string;
  /** The last requests of an API test, with their responses. */
  requests?: string;
  /** The name of the trace among the merge's stored files. */
  trace?: string;
}

type Attachment = Omit<Picture, 'caption'> & { name: string };

const MOST_SOURCE_CHARS = 2000;
const MOST_REQUESTS_CHARS = 8000;
const SNAPSHOT_PARTS = { expected: 'Expected', actual: 'Actual', diff: 'Difference' };
/** An API test puts its last requests into the error's snippet, after the lines of source. */
const START_OF_REQUESTS = /^(?:→ [A-Z]+ |\(\d+ earlier requests? left out\)$)/m;

/** The three pictures of a snapshot that differs, or else the screenshot of the failure. */
function picturesAmong(images: readonly Attachment[]): Picture[] {
  const stem = images.map(({ name }) => /^(.*)-actual\.\w+$/.exec(name)?.[1]).find(Boolean);
  const compared = Object.entries(SNAPSHOT_PARTS).flatMap(([part, caption]) =>
    images.filter(({ name }) => name.startsWith(`${stem}-${part}.`)).map((image) => ({ ...image, caption })),
  );
  if (compared.length > 0) return compared.slice(0, 3);
  const screenshot = images.find(({ name }) => name === 'screenshot');
  return screenshot ? [{ ...screenshot, caption: 'When it failed' }] : [];
}

function partsOfSnippet(snippet: string): Pick<Exhibits, 'source' | 'requests'> {
  const end = START_OF_REQUESTS.exec(snippet)?.index ?? snippet.length;
  return {
    source: snippet.slice(0, Math.min(end, MOST_SOURCE_CHARS)).trimEnd() || undefined,
    requests: snippet.slice(end, end + MOST_REQUESTS_CHARS).trimEnd() || undefined,
  };
}

export function exhibitsOf({ attempts }: MergedTest, full: FullTest): Exhibits {
  // With `trace: 'on-first-retry'`, only a retry has a trace. It is shown only if that retry failed as the first attempt did.
  const tried = failuresOfLastTry(attempts);
  const alike = tried.filter(({ cause }) => sameFailureKey(cause) === sameFailureKey(tried[0]?.cause));
  const failed = alike.flatMap((attempt) => full.attempts[attempts.indexOf(attempt)] ?? []);
  const files = failed.map(({ attachments }) =>
    attachments.flatMap(({ name, contentType, file }) => (file ? { name, contentType, file } : [])),
  );
  const images = files
    .map((own) => own.filter(({ contentType }) => contentType.startsWith('image/')))
    .find(({ length }) => length > 0);
  const snippet = failed[0]?.errors.findLast((error) => error.snippet)?.snippet;
  return {
    pictures: picturesAmong(images ?? []),
    ...partsOfSnippet(withoutColours(snippet ?? '')),
    trace: files.flat().find(({ name }) => name === 'trace')?.file,
  };
}
