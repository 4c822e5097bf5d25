// Turns a journal into a blob. The same journal always gives the same events.

import { createReadStream } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Manifest } from '@shardwright/core/records/manifest';
import type { RunStatus } from '@shardwright/core/records/playwright-types';
import { release } from '@shardwright/system/release';
import { Editor, readEdits } from './edits.ts';
import { BLOB_VERSION, type BlobEvent, type JsonSuite, REPORT_ENTRY, RESOURCES, toLine } from './events.ts';
import {
  EVENT_FILE,
  eventFile,
  glance,
  type JournalState,
  type JournalSuite,
  ROSTER_FILE,
  SUITE_SUFFIX,
} from './journal.ts';
import { readJournalState, readJson } from './journal-reader.ts';
import { LineSplitter } from './lines.ts';
import { MANIFEST_ENTRY } from './manifest.ts';
import { parseEvent } from './parse-event.ts';
import { writeZip } from './zip-writer.ts';

const NEWLINE = Buffer.from('\n');
const WORST_FIRST: RunStatus[] = ['timedout', 'interrupted', 'failed', 'passed'];

export async function sealJournal(journalDir: string, blobPath: string): Promise<void> {
  const state = await readJournalState(journalDir);
  const names = (await readdir(journalDir)).sort();
  const suites = await Promise.all(
    names.filter((name) => name.endsWith(SUITE_SUFFIX)).map((name) => readJson<JournalSuite>(join(journalDir, name))),
  );
  const files = names
    .flatMap((name) => EVENT_FILE.exec(name)?.[1] ?? [])
    .map(Number)
    .sort((a, b) => a - b);
  const resources = names.includes(RESOURCES)
    ? await readdir(join(journalDir, RESOURCES), { withFileTypes: true })
    : [];

  const editor = new Editor(readEdits(journalDir));
  if (editor.testIds.size > 0) state.manifest.hasEdits = true;

  async function* manifestEntry(): AsyncGenerator<string | Buffer> {
    yield `${JSON.stringify(state.manifest)}\n`;
    if (names.includes(ROSTER_FILE)) yield* createReadStream(join(journalDir, ROSTER_FILE));
  }
  async function* reportEntry(): AsyncGenerator<string | Buffer> {
    yield* head(state.manifest, suites).map(toLine);
    yield* body(
      state,
      editor,
      files.map((number) => eventFile(journalDir, number)),
    );
  }
  await writeZip(blobPath, [
    { name: MANIFEST_ENTRY, content: manifestEntry() },
    ...resources
      .filter((entry) => entry.isFile())
      .map(({ name }) => ({ name: `${RESOURCES}/${name}`, file: join(journalDir, RESOURCES, name) })),
    { name: REPORT_ENTRY, content: reportEntry() },
  ]);
}

function head(manifest: Manifest, suites: readonly JournalSuite[]): BlobEvent[] {
  const owned = new Set(manifest.tests);
  const prune = (suite: JsonSuite): JsonSuite[] => {
    const entries = suite.entries.flatMap<JsonSuite['entries'][number]>((entry) =>
      'entries' in entry ? prune(entry) : owned.has(entry.testId) ? [entry] : [],
    );
    return entries.length > 0 ? [{ ...suite, entries }] : [];
  };
  const projects = suites
    .flatMap((suite) => suite.projects)
    .map((project) => ({ ...project, suites: project.suites.flatMap(prune) }));
  const withTests = projects.filter((project) => project.suites.length > 0);
  // A setup project with no tests of its own still links its dependents to the projects that it depends on.
  const linked = new Set(withTests.flatMap((project) => project.dependencies));
  for (const name of linked)
    for (const next of projects.find((project) => project.name === name)?.dependencies ?? []) linked.add(next);

  const { workers, environment } = manifest;
  const shard =
    manifest.shard && manifest.shard.total > 1
      ? { current: manifest.shard.index, total: manifest.shard.total }
      : undefined;
  const base = suites.at(-1)?.config ?? { rootDir: '', version: '', maxFailures: 0, metadata: {} };
  const metadata = { ...base.metadata, actualWorkers: Math.min(workers, owned.size) };
  const userAgent = `Playwright/${base.version} (${environment.os}) Shardwright`;
  return [
    {
      method: 'onBlobReportMetadata',
      params: { version: BLOB_VERSION, userAgent, shard, pathSeparator: environment.os === 'windows' ? '\\' : '/' },
    },
    { method: 'onConfigure', params: { config: { ...base, workers, metadata, shard: shard ?? null } } },
    ...projects
      .filter((project) => project.suites.length > 0 || linked.has(project.name))
      .map((project): BlobEvent => ({ method: 'onProject', params: { project } })),
    { method: 'onBegin', params: undefined },
  ];
}

/** Returns undefined for a damaged line. Such a line goes into the blob as it is, and the merge reports it. */
function parseIfSound(line: string): BlobEvent | undefined {
  try {
    return parseEvent(line);
  } catch {
    return undefined;
  }
}

/** The events of all processes, without those of other shards' tests, followed by a single `onEnd` event. */
async function* body(
  { manifest, endedAt }: JournalState,
  editor: Editor,
  files: readonly string[],
): AsyncGenerator<string | Buffer> {
  const owned = new Set(manifest.tests);
  const statuses = new Set<RunStatus>();
  const open = new Map<string, string>();
  let lastSeenAt = manifest.startedAt;
  const kept: Buffer[] = [];

  // Every process of a shard reports an error such as a spec that does not load, and the copies are dropped. Equal
  // errors within one process are separate errors, so each of them is kept.
  const errorsKept = new Set<string>();
  const errorsInFile = new Map<string, number>();
  const isRepeat = (line: string): boolean => {
    const event = parseIfSound(line);
    if (event?.method !== 'onError') return false;
    const { message, stack, value } = event.params.error;
    const key = JSON.stringify([message, stack, value]);
    const times = (errorsInFile.get(key) ?? 0) + 1;
    errorsInFile.set(key, times);
    const wasKept = errorsKept.has(`${times} ${key}`);
    errorsKept.add(`${times} ${key}`);
    return wasKept;
  };

  const onLine = (chunk: Buffer, start: number, end: number): void => {
    const { method, testId } = glance(chunk, start, end);
    if (testId !== undefined && !owned.has(testId)) return;
    if (method === 'onError' && isRepeat(chunk.toString('utf8', start, end))) return;
    const edited = editor.testIds.has(testId ?? '') && parseIfSound(chunk.toString('utf8', start, end));
    if (edited) kept.push(Buffer.from(editor.apply(edited).map(toLine).join('')));
    else if (method !== 'onEnd') kept.push(chunk.subarray(start, end), NEWLINE);
    if (method !== 'onTestBegin' && method !== 'onTestEnd' && method !== 'onEnd') return;
    const event = parseIfSound(chunk.toString('utf8', start, end));
    if (!event && method === 'onEnd') statuses.add('interrupted');
    if (event?.method === 'onTestEnd') open.delete(event.params.result.id);
    else if (event?.method === 'onEnd') statuses.add(event.params.result.status);
    else if (event?.method === 'onTestBegin') {
      open.set(event.params.result.id, event.params.testId);
      lastSeenAt = Math.max(lastSeenAt, event.params.result.startTime);
    }
  };

  for (const path of files) {
    // The splitter is never flushed: a last line without its end was torn by a kill or a full disk.
    const lines = new LineSplitter(onLine);
    for await (const chunk of createReadStream(path, { highWaterMark: 512 * 1024 })) {
      lines.push(chunk);
      yield Buffer.concat(kept.splice(0));
      release(chunk);
    }
    for (const [id, testId] of open) {
      const test = { testId, expectedStatus: 'passed' as const, timeout: 0, annotations: [] };
      yield toLine({
        method: 'onTestEnd',
        params: { test, result: { id, duration: 0, status: 'interrupted', errors: [] } },
      });
    }
    open.clear();
    errorsInFile.clear();
  }
  const { stop, startedAt } = manifest;
  const stopped = {
    signal: 'interrupted',
    fault: 'interrupted',
    timeout: 'timedout',
    'max-failures': 'failed',
  } as const;
  const status = stop ? stopped[stop.cause] : (WORST_FIRST.find((candidate) => statuses.has(candidate)) ?? 'passed');
  yield toLine({
    method: 'onEnd',
    params: { result: { status, startTime: startedAt, duration: (endedAt ?? lastSeenAt) - startedAt } },
  });
}
