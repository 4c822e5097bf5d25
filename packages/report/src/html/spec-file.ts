// One spec file's entry in the HTML report's data, and its line in the list of all files.

import { createHash } from 'node:crypto';
import type { MergedTest } from '@shardwright/core/records/results';
import type { SpoolWriter } from '@shardwright/results/spool';
import { type DeflatedEntry, deflateEntry } from './deflate.ts';
import { VIEWER_OUTCOMES, type ViewerOutcome, type ViewerTestJson } from './viewer-data.ts';

export type Stats = Record<ViewerOutcome | 'total', number> & { ok: boolean };

export interface RenderedFile {
  entry: DeflatedEntry;
  stats: Stats;
  /** The file's line in the list of all files, as JSON. */
  summary: string;
}

export function statsOf(tests: readonly MergedTest[]): Stats {
  const stats = { total: tests.length, expected: 0, unexpected: 0, flaky: 0, skipped: 0 };
  for (const { outcome } of tests) stats[VIEWER_OUTCOMES[outcome]]++;
  return { ...stats, ok: stats.unexpected + stats.flaky === 0 };
}

/** A sort key for spec files and tests, by which the viewer lists failures first, and then flaky tests. */
export const troubleOf = ({ unexpected, flaky }: Stats): number => unexpected * 1000 + flaky;

export async function renderSpecFile(
  fileName: string,
  tests: readonly MergedTest[],
  view: (test: MergedTest) => ViewerTestJson,
  spool: SpoolWriter,
): Promise<RenderedFile> {
  const fileId = createHash('sha1').update(fileName).digest('hex').slice(0, 20);
  const head = `${JSON.stringify({ fileId, fileName }).slice(0, -1)},"tests":[`;
  const summaries: { json: string; trouble: number }[] = [];
  function* content(): Generator<string> {
    yield head;
    for (const test of tests) {
      const { full, summary } = view(test);
      yield (summaries.length > 0 ? ',' : '') + full;
      summaries.push({ json: summary, trouble: troubleOf(statsOf([test])) });
    }
    yield ']}';
  }
  const entry = await deflateEntry(`${fileId}.json`, content(), spool);
  const stats = statsOf(tests);
  const listed = summaries.sort((a, b) => b.trouble - a.trouble).map(({ json }) => json);
  return { entry, stats, summary: `${head}${listed.join(',')}],"stats":${JSON.stringify(stats)}}` };
}
