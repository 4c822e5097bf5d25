// The coordinator's side of one shard's journal: its manifest, the tests that it answers for, and events of our own.

import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { blobName } from '@shardwright/blob/blob-name';
import type { JsonConfig } from '@shardwright/blob/events';
import {
  appendOwned,
  JOURNAL_SUFFIX,
  JournalWriter,
  OWNED_FILE,
  type OwnedTest,
  ROSTER_FILE,
  writeJournalState,
  writeJournalSuite,
} from '@shardwright/blob/journal';
import { ShardwrightError } from '@shardwright/core/errors';
import type { Manifest } from '@shardwright/core/records/manifest';
import type { TestError } from '@shardwright/core/records/playwright-types';
import type { Command, ShardEnd } from '@shardwright/core/run/messages';
import type { SuiteTest } from '@shardwright/core/suite/suite';
import { writeTextAtomically } from '@shardwright/system/atomic-file';

export class ShardJournal {
  readonly manifest: Manifest;
  readonly config: JsonConfig;
  readonly dir: string;
  readonly blobPath: string;
  readonly #owned = new Set<string>();
  /** By id: each test's place in the whole suite. */
  #positions: ReadonlyMap<string, number> = new Map();
  #eventFiles = 0;
  /** Hears of each file of events that the coordinator has written itself. */
  onRecorded: (file: { dir: string; file: number }) => void = () => {};

  /** The blob is named after `projects`. */
  constructor(blobDir: string, token: string, manifest: Manifest, config: JsonConfig, projects: readonly string[]) {
    const name = blobName(manifest, projects, token);
    this.manifest = manifest;
    this.config = config;
    this.dir = join(blobDir, `${name}.${token}${JOURNAL_SUFFIX}`);
    this.blobPath = join(blobDir, `${name}.zip`);
    try {
      this.update({});
      writeJournalSuite(this.dir, 'playwright', { config, projects: [] });
    } catch (error) {
      // No test has started, so this is bad input and not a run that was cut short.
      throw error instanceof ShardwrightError ? new ShardwrightError('usage', error.message, { cause: error }) : error;
    }
  }

  update(changes: Partial<Manifest>, endedAt?: number): void {
    writeJournalState(this.dir, { manifest: Object.assign(this.manifest, changes), endedAt });
  }

  setSuite(roster: string, positions: ReadonlyMap<string, number>): void {
    writeTextAtomically(join(this.dir, ROSTER_FILE), roster);
    this.#positions = positions;
  }

  /** Makes the shard answerable for these tests. */
  addTests(tests: readonly SuiteTest[]): void {
    const placeOf = (id: string): number => this.#positions.get(id) ?? 0;
    const added = tests.filter(({ id }) => !this.#owned.has(id));
    for (const { id } of added) this.#owned.add(id);
    const owned = added.map(({ id, unit }): OwnedTest => [id, placeOf(id), placeOf(unit)]);
    appendOwned(this.dir, owned);
  }

  /** Each process writes to a file of its own. */
  nextEventFile(): { dir: string; file: number } {
    return { dir: this.dir, file: ++this.#eventFiles };
  }

  recordResult({ id, status, errors }: Command & { type: 'record-result' }): void {
    this.#record((writer) => writer.appendResult(id, status, errors));
  }

  recordErrors(errors: readonly TestError[]): void {
    if (errors.length === 0) return;
    this.#record((writer) => {
      for (const error of errors) writer.append({ method: 'onError', params: { error } });
    });
  }

  #record(write: (writer: JournalWriter) => void): void {
    const file = this.nextEventFile();
    const writer = new JournalWriter(file.dir, file.file);
    write(writer);
    writer.close();
    this.onRecorded(file);
  }

  end({ isPlanVoid, ...end }: ShardEnd, isEmpty: boolean): void {
    if (isPlanVoid) rmSync(join(this.dir, OWNED_FILE), { force: true });
    const foundNoTests = (isEmpty && !end.stop) || undefined;
    this.update({ ...end, foundNoTests, plan: isPlanVoid ? undefined : this.manifest.plan }, Date.now());
  }
}
