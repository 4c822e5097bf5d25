// Writes the HTML report: Playwright's viewer, followed by a zip of the data in base64.

import { cpSync, createWriteStream, existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { ShardwrightError, writeError } from '@shardwright/core/errors';
import type { MergedRun, MergedTest } from '@shardwright/core/records/results';
import { projectsOf } from '@shardwright/core/suite/suite';
import { labelTags } from '@shardwright/core/verdict/marks';
import type { SpooledRecording } from '@shardwright/results/recording';
import { SpoolReader, SpoolWriter } from '@shardwright/results/spool';
import { writeAtomically } from '@shardwright/system/atomic-file';
import { batched } from '@shardwright/system/batched';
import { Zip, type ZipInputFile } from 'fflate';
import { errorText } from '../error-text.ts';
import { mergedConfig } from '../merged-config.ts';
import type { HtmlOptions } from '../reporter-options.ts';
import type { Advice } from '../triage/advice.ts';
import { type DeflatedEntry, deflateEntry } from './deflate.ts';
import { DATA_MARK } from './folder.ts';
import { type RenderedFile, statsOf, troubleOf } from './spec-file.ts';
import { viewerPage } from './viewer-page.ts';

export interface HtmlContent {
  /** The tests that the report shows. */
  tests: readonly MergedTest[];
  files: readonly RenderedFile[];
  advice: Advice;
  workDir: string;
  /** Set if the report has traces. */
  traceViewerDir?: string;
}

const PIECE_BYTES = 1024 * 1024;

export async function writeHtml(
  run: MergedRun<SpooledRecording>,
  content: HtmlContent,
  options: HtmlOptions,
): Promise<void> {
  const { folder } = options;
  const spool = new SpoolWriter(join(content.workDir, 'report.json'));
  const index = await deflateEntry('report.json', reportJson(run, content, options), spool).finally(() =>
    spool.close(),
  );
  const entries = [...content.files.map((file) => file.entry), index];
  if (entries.length > 0xffff || entries.some(({ size }) => size > 0xffff_ffff)) {
    throw new ShardwrightError(
      'incomplete',
      "The HTML report is too large for Playwright's viewer, which takes 65,534 spec files of up to 4 GB each. Set its onlyFailures option.",
    );
  }

  const page = viewerPage(content.advice, options);
  if (content.traceViewerDir) copyTraceViewer(content.traceViewerDir, join(folder, 'trace'));
  async function* document(): AsyncGenerator<string> {
    yield `${page}<template id="${DATA_MARK}">data:application/zip;base64,`;
    yield* inBase64(batched(zipOf(entries)));
    yield '</template>';
  }
  await writeAtomically(join(folder, 'index.html'), (temporary) => pipeline(document, createWriteStream(temporary)));
}

function* reportJson(
  run: MergedRun<SpooledRecording>,
  { tests, files }: HtmlContent,
  { title, noSnippets, noCopyPrompt, mergeFiles }: HtmlOptions,
): Generator<string> {
  const incomplete = run.problems.length > 0 ? [`INCOMPLETE RUN\n\n${run.problems.join('\n\n')}`] : [];
  const stats = statsOf(tests);
  const report = {
    metadata: mergedConfig(run).metadata,
    startTime: run.startedAt,
    duration: run.durationMs,
    projectNames: projectsOf(run.tests),
    stats: { ...stats, ok: stats.ok && incomplete.length === 0 },
    errors: [...incomplete, ...run.errors.map((error) => errorText(error).message)],
    options: { title, noSnippets, noCopyPrompt, mergeFiles },
    machines: run.recordings.map((recording) => ({
      duration: recording.durationMs,
      startTime: recording.startedAt,
      tag: [...labelTags(recording), ...(recording.config.tags ?? [])],
      shardIndex: recording.shard && recording.shard.total > 1 ? recording.shard.index : undefined,
    })),
  };
  yield `${JSON.stringify(report).slice(0, -1)},"files":[`;
  for (const [index, { summary }] of files.toSorted((a, b) => troubleOf(b.stats) - troubleOf(a.stats)).entries())
    yield (index > 0 ? ',' : '') + summary;
  yield ']}';
}

/**
 * Zips the entries with fflate. archiver, which writes our blobs, cannot take entries that threads have compressed, and
 * with it the HTML merge of the benchmark's 50,000 tests takes 16% longer. fflate cannot replace archiver for blobs,
 * because it stops at 4 GB.
 */
function* zipOf(entries: readonly DeflatedEntry[]): Generator<Buffer> {
  const ready: Buffer[] = [];
  const zip = new Zip((error, chunk) => {
    if (error) throw error;
    ready.push(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length));
  });
  const reader = new SpoolReader();
  try {
    for (const { name, size, checksum, spool, extent } of entries) {
      const file: ZipInputFile = { filename: name, size, crc: checksum, compression: 8 };
      zip.add(file);
      const [start, length] = extent;
      for (let done = 0; done < length; done += PIECE_BYTES) {
        const piece = reader.read(spool, [start + done, Math.min(PIECE_BYTES, length - done)]);
        file.ondata?.(null, piece as Uint8Array<ArrayBuffer>, done + PIECE_BYTES >= length);
        yield* ready.splice(0);
      }
    }
  } finally {
    reader.close();
  }
  zip.end();
  yield* ready;
}

async function* inBase64(chunks: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let rest = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = Buffer.concat([rest, chunk]);
    const whole = bytes.length - (bytes.length % 3);
    rest = bytes.subarray(whole);
    yield bytes.toString('base64', 0, whole);
  }
  yield rest.toString('base64');
}

/** The trace viewer comes from the user's Playwright, which recorded the traces. */
function copyTraceViewer(from: string, to: string): void {
  try {
    if (existsSync(join(to, 'sw.bundle.js'))) rmSync(to, { recursive: true });
    cpSync(from, to, { recursive: true, filter: (path) => !/\.map$|xtermModule/.test(path.slice(from.length)) });
  } catch (cause) {
    throw writeError('incomplete', to, cause);
  }
}
