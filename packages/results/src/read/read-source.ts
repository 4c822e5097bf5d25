// Reads one zip or journal. A source is taken whole or not at all, so damage can never pass for a result.

import { randomUUID } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import type { ResultEdit } from '@shardwright/blob/edits';
import { REPORT_ENTRY, RESOURCES } from '@shardwright/blob/events';
import { JOURNAL_SUFFIX } from '@shardwright/blob/journal';
import { checkLimit, LIMITS, UnreadableBlob } from '@shardwright/blob/limits';
import { LineSplitter } from '@shardwright/blob/lines';
import { MANIFEST_ENTRY } from '@shardwright/blob/manifest';
import { peekManifest, readManifest } from '@shardwright/blob/peek';
import { readZip, type ZipEntry } from '@shardwright/blob/zip-reader';
import { groupBy } from '@shardwright/core/collections';
import { messageOf, ShardwrightError } from '@shardwright/core/errors';
import { hasErrorsOf, keyOfEntry } from '@shardwright/core/quarantine/covering';
import { entriesNaming } from '@shardwright/core/quarantine/quarantine';
import type { Manifest, MergedManifest } from '@shardwright/core/records/manifest';
import { Mask } from '@shardwright/core/secrets/mask';
import type { Secret } from '@shardwright/system/secrets';
import type { Needs, SpooledRecording } from '../recording.ts';
import { SpoolWriter } from '../spool.ts';
import { StoredFile } from '../stored-file.ts';
import { EventReader, NotEvents } from './event-reader.ts';
import type { Source } from './find-sources.ts';

export interface ReadTask {
  source: Source;
  /** How many zips this source is nested in. */
  depth: number;
  needs: Needs;
  workDir: string;
  storeDir: string;
  /** What the reporters of the merge have changed in results. */
  edits?: readonly ResultEdit[];
  /** These are masked in every blob whose job has not done so. */
  secrets?: readonly Secret[];
}

export interface ReadResult {
  recordings: SpooledRecording[];
  /** The zips and journals that were inside the source, unpacked and still to be read. */
  inner: Source[];
  unreadable: string[];
  /** True if the source is a valid zip that is not a blob and holds none. */
  passedOver?: boolean;
  /** How an earlier merge judged the shards that this blob holds. */
  merged?: Pick<MergedManifest, 'foldReruns' | 'expectedProjects' | 'expectedLabels'>;
}

const NOTHING: ReadResult = { recordings: [], inner: [], unreadable: [] };

export async function readSource(task: ReadTask): Promise<ReadResult> {
  const { source } = task;
  try {
    if (source.kind === 'zip' && source.bytes === 0) throw new UnreadableBlob('it is empty');
    const zip = source.kind === 'journal' ? await sealCopy(task) : source.path;
    const readable = await withoutSecrets(task, zip);
    const result = await new ZipSource(task, readable, await readZip(readable)).read();
    if (readable !== zip && task.needs.quarantined.length > 0) await addQuarantinedKeys(task, zip, result);
    return result;
  } catch (error) {
    if (!(error instanceof UnreadableBlob)) throw error;
    return { ...NOTHING, unreadable: [`${source.name} cannot be read: ${error.message}.`] };
  }
}

/**
 * Returns the path of a masked copy in the work folder, or of the zip itself if it needs no masking. A zip that holds
 * blobs is returned as it is, and each blob is masked when it is read.
 */
async function withoutSecrets({ secrets = [], workDir }: ReadTask, zip: string): Promise<string> {
  if (secrets.length === 0) return zip;
  const entries = await readZip(zip);
  if (!entries.some(({ name }) => name.endsWith('.jsonl') && !name.includes('/'))) return zip;
  const done = (await peekManifest(zip))?.masked;
  if (secrets.every(([name]) => done?.includes(name))) return zip;
  const { maskBlob } = await import('@shardwright/blob/mask/blob');
  const copy = join(workDir, `${randomUUID()}.zip`);
  maskBlob(new Mask(secrets.map(([, value]) => value)), zip, copy);
  return copy;
}

/** The quarantine is compared with the blob as it was before the merge masked it, so that masking changes no verdict. */
async function addQuarantinedKeys(task: ReadTask, zip: string, masked: ReadResult): Promise<void> {
  const needs = { ...task.needs, details: false, files: false, steps: false, costs: false, events: false };
  const clear = await new ZipSource({ ...task, needs }, zip, await readZip(zip)).read();
  for (const [recording, { tests, rootDir }] of clear.recordings.entries())
    for (const [index, test] of tests.entries()) {
      const entries = entriesNaming(needs.quarantined, test, rootDir);
      for (const [retry, attempt] of test.attempts.entries()) {
        const keys = entries.filter((entry) => hasErrorsOf(entry, attempt)).map(keyOfEntry);
        const twin = masked.recordings[recording]?.tests[index]?.attempts[retry];
        if (twin && keys.length > 0) twin.quarantinedKeys = keys;
      }
    }
}

/** Seals a journal that a killed run left behind into a zip in the work folder. The journal itself is not changed. */
async function sealCopy({ source, workDir }: ReadTask): Promise<string> {
  const { sealJournal } = await import('@shardwright/blob/seal');
  const zip = join(workDir, `${randomUUID()}.zip`);
  await sealJournal(source.path, zip).catch((error) => {
    const cause = error instanceof ShardwrightError ? error.cause : error;
    if ((cause as NodeJS.ErrnoException).syscall === 'write') throw error;
    throw cause instanceof UnreadableBlob ? cause : new UnreadableBlob(`it is damaged (${messageOf(cause)})`);
  });
  return zip;
}

class ZipSource {
  readonly #task: ReadTask;
  readonly #zip: string;
  /** Entries are taken out as they are read, and what is left at the end still has its checksum verified. */
  readonly #unread: Map<string, ZipEntry>;

  constructor(task: ReadTask, zip: string, entries: ZipEntry[]) {
    this.#task = task;
    this.#zip = zip;
    this.#unread = new Map(entries.map((entry) => [entry.name, entry]));
    if (this.#unread.size < entries.length) throw new UnreadableBlob('two of its entries have the same name');
  }

  async read(): Promise<ReadResult> {
    const names = [...this.#unread.keys()];
    if (names.length === 0) throw new UnreadableBlob('it is a zip with nothing in it');
    const reports = names.filter((name) => name.endsWith('.jsonl') && !name.includes('/'));
    const isBlob = names.includes(REPORT_ENTRY) || names.includes(MANIFEST_ENTRY);
    if (isBlob) return this.#readBlob(reports);
    try {
      if (reports.length > 0) return await this.#readBlob(reports);
    } catch (error) {
      if (!(error instanceof NotEvents)) throw error;
    }
    if (names.every((name) => name.startsWith(`${RESOURCES}/`)))
      throw new UnreadableBlob('it has attachments and no events');
    return this.#unpackInner();
  }

  async #readBlob(reports: string[]): Promise<ReadResult> {
    const top = await this.#readManifest(this.#unread.has(MANIFEST_ENTRY) ? MANIFEST_ENTRY : undefined);
    const stored = await this.#storeResources();
    const result: ReadResult = { ...NOTHING, recordings: [] };
    if (top && 'shards' in top.manifest) {
      const { shards, unreadable, ...merged } = top.manifest;
      Object.assign(result, { unreadable, merged });
      for (const { source, reportEntry, manifestEntry, resources } of shards) {
        const shardFiles = new Map(
          resources.flatMap(([from, to]) => (stored.has(to) ? [[from, stored.get(to) as string]] : [])),
        );
        result.recordings.push(
          await this.#readEvents(source, reportEntry, await this.#readManifest(manifestEntry), shardFiles),
        );
      }
    } else {
      if (reports.length === 0) throw new UnreadableBlob('it has a manifest and no events');
      for (const report of reports)
        result.recordings.push(await this.#readEvents(this.#task.source.name, report, top, stored));
    }
    for (const entry of this.#unread.values()) await entry.lend(() => {});
    return result;
  }

  #take(name: string): ZipEntry {
    const entry = this.#unread.get(name);
    if (!entry) throw new UnreadableBlob(`its entry ${name} is missing`);
    this.#unread.delete(name);
    return entry;
  }

  async #readManifest(
    name: string | undefined,
  ): Promise<{ entry: string; file: string; manifest: Manifest | MergedManifest } | undefined> {
    if (name === undefined) return undefined;
    const entry = this.#take(name);
    checkLimit(LIMITS.manifestBytes, entry.size);
    const copy = new SpoolWriter(join(this.#task.workDir, randomUUID()));
    try {
      return { entry: name, file: copy.path, manifest: await readManifest(entry, (chunk) => copy.append(chunk)) };
    } finally {
      copy.close();
    }
  }

  async #storeResources(): Promise<Map<string, string>> {
    const stored = new Map<string, string>();
    const { needs, storeDir } = this.#task;
    if (!needs.files) return stored;
    for (const name of [...this.#unread.keys()].filter((candidate) => candidate.startsWith(`${RESOURCES}/`))) {
      const entry = this.#take(name);
      const file = new StoredFile(
        storeDir,
        needs.namesByContent ? undefined : `${name} ${entry.size} ${entry.checksum}`,
      );
      try {
        await entry.lend((chunk) => file.write(chunk));
      } catch (error) {
        file.abandon();
        throw error;
      }
      stored.set(name, file.finish(extname(name).slice(1)));
    }
    return stored;
  }

  async #readEvents(
    source: string,
    reportEntry: string,
    found: { entry: string; file: string; manifest: Manifest | MergedManifest } | undefined,
    resources: Map<string, string>,
  ): Promise<SpooledRecording> {
    const { needs, workDir, storeDir, edits } = this.#task;
    const manifest = found?.manifest;
    if (manifest && 'shards' in manifest) throw new UnreadableBlob('it nests one merged blob in another');
    const entry = this.#take(reportEntry);
    checkLimit(LIMITS.reportBytes, entry.size);
    const reader = new EventReader(join(workDir, randomUUID()), { needs, storeDir, resources }, { edits, manifest });
    const lines = new LineSplitter(reader.onLine);
    try {
      for await (const chunk of entry.chunks()) lines.push(chunk);
      lines.flush();
      const events = reader.finish();
      return {
        ...events,
        ...(manifest && { manifest, manifestFile: found?.file, shard: manifest.shard, os: manifest.environment.os }),
        source,
        fingerprint: `${entry.checksum} ${entry.size} ${events.startedAt} ${manifest?.selection} ${manifest?.job?.id}`,
        origin: {
          zip: this.#zip,
          reportEntry,
          manifestEntry: found?.entry,
          resources: needs.events ? [...resources] : [],
        },
      };
    } finally {
      reader.close();
    }
  }

  /**
   * Unpacks the zips and journals inside this zip. A downloaded CI artifact, for example, is a zip of the blob folder.
   */
  async #unpackInner(): Promise<ReadResult> {
    const { source, depth, workDir } = this.#task;
    const journalOf = (name: string): string | undefined =>
      name.includes(`${JOURNAL_SUFFIX}/`)
        ? name.slice(0, name.indexOf(`${JOURNAL_SUFFIX}/`) + JOURNAL_SUFFIX.length)
        : undefined;
    const wanted = [...this.#unread.values()].filter(
      ({ name }) => (/\.zip$/i.test(name) || journalOf(name)) && !name.startsWith('__MACOSX/'),
    );
    if (wanted.length === 0) return { ...NOTHING, passedOver: true };
    checkLimit(LIMITS.zipNesting, depth + 1);

    const result: ReadResult = { recordings: [], inner: [], unreadable: [] };
    for (const [root, entries] of groupBy(wanted, ({ name }) => journalOf(name) ?? name)) {
      const inner: Source = {
        kind: journalOf(entries[0].name) ? 'journal' : 'zip',
        path: join(workDir, randomUUID()),
        name: `${source.name}/${root}`,
        bytes: entries[0].size,
      };
      try {
        // yauzl has refused every name that is absolute or holds "..".
        for (const entry of entries) await unpack(entry, join(inner.path, entry.name.slice(root.length)));
        result.inner.push(inner);
      } catch (error) {
        if (!(error instanceof UnreadableBlob)) throw error;
        result.unreadable.push(`${inner.name} cannot be read: ${error.message}.`);
      }
    }
    return result;
  }
}

async function unpack(entry: ZipEntry, path: string): Promise<void> {
  mkdirSync(dirname(path), { recursive: true });
  const file = new SpoolWriter(path);
  try {
    await entry.lend((chunk) => file.append(chunk));
  } finally {
    file.close();
  }
}
