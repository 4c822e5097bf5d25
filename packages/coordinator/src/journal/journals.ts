// The journals of a run, one for each shard, from their opening to their blobs.

import { constants, copyFile, rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { formatRoster } from '@shardwright/blob/manifest';
import { at, unique } from '@shardwright/core/collections';
import { unsettle } from '@shardwright/core/errors';
import { jobOf, withFailuresOnly } from '@shardwright/core/pipeline/read';
import type { Inheritance } from '@shardwright/core/pipeline/starting/doubt';
import { isNoTestsFound } from '@shardwright/core/playwright-messages';
import { entriesNaming } from '@shardwright/core/quarantine/quarantine';
import type { Manifest, Revision, ShardPosition, StartUp } from '@shardwright/core/records/manifest';
import type { TestError } from '@shardwright/core/records/playwright-types';
import type { Quarantine } from '@shardwright/core/records/quarantine';
import type { Layout } from '@shardwright/core/run/layout';
import type { ShardEnd } from '@shardwright/core/run/messages';
import {
  projectsOf,
  rolesOf,
  serialPathsOf,
  suiteDigest,
  supportOf,
  type TestRef,
  toRef,
} from '@shardwright/core/suite/suite';
import { writeAtomically } from '@shardwright/system/atomic-file';
import { maskableSecrets, secretNames } from '@shardwright/system/secrets';
import { maskedEntries } from '../planning/masked-entries.ts';
import type { PreparedSuite } from '../planning/prepare-suite.ts';
import type { Settings } from '../planning/settings.ts';
import { threadPool } from '../processes/thread-pool.ts';
import type { BlobCopy, RunRequest } from '../request.ts';
import { LoadSampler } from './load-sampler.ts';
import { ShardJournal } from './shard-journal.ts';
import { removeStaleBlobs } from './stale-blobs.ts';

export interface JournalHooks {
  notify(message: string): void;
  blobCopies(): readonly BlobCopy[];
  startUp(): StartUp | undefined;
  onRecorded: ShardJournal['onRecorded'];
}

export class Journals {
  readonly #request: RunRequest;
  readonly #hooks: JournalHooks;
  readonly #startedAt = Date.now();
  readonly #load = new LoadSampler();
  readonly #all: ShardJournal[] = [];
  /** The files and folders that the run writes. */
  #outputs: readonly string[] = [];

  constructor(request: RunRequest, hooks: JournalHooks) {
    this.#request = request;
    this.#hooks = hooks;
  }

  get blobs(): string[] {
    return this.#all.map(({ blobPath }) => blobPath);
  }

  /** The first journal also takes the results of the setup and teardown projects, and the errors of the host. */
  at(shard: number): ShardJournal {
    return at(this.#all, shard);
  }

  /** Opens one journal, if there is none, so that a suite which never loads still leaves its errors in a blob. */
  async openUnplanned(settings: Settings): Promise<void> {
    if (this.#all.length > 0) return;
    const revision = (await this.#request.job.checkout()).revisionFor([], settings.outputs);
    this.#open(settings, revision, settings.record.kind === 'local' ? { index: 1, total: 1 } : settings.job);
    await this.#removeStale([]);
  }

  async openPlanned(
    { settings, revision, leftOut }: PreparedSuite,
    { suite, shards, plan }: Layout,
    inheritance?: Inheritance,
  ): Promise<void> {
    const { work } = this.#request.mode;
    const { main } = rolesOf(suite);
    const positions = new Map(suite.tests.map((test, position) => [test.id, position]));
    const homes = new Map(plan?.shards.flatMap(({ tests, index }) => tests.map((test) => [test.id, index])));
    const roster = formatRoster(
      main.map((test) => ({ ...toRef(test), shard: homes.get(test.id), position: positions.get(test.id) ?? 0 })),
    );
    const support = [...supportOf(suite.projects, projectsOf(main))];
    const planned = {
      suiteDigest: plan?.suiteDigest ?? suiteDigest(main),
      suiteCount: main.length,
      support,
      serial: serialPathsOf(main),
      lacksHistory: this.#request.planning.lacksHistory?.() || undefined,
    };
    const quarantine = this.#quarantineFor(main, settings);
    for (const [index, shard] of shards.entries()) {
      const { position, projects, workers, apiSlotCount: slots, partitions, predictedMs } = shard;
      const namedAfter = work.from === 'plan' && work.shards === 'project' ? projects.slice(0, 1) : undefined;
      const journal = this.#all[index] ?? this.#open(settings, revision, position, namedAfter);
      const api = slots > 0 ? { projects: settings.apiProjects.map(({ name }) => name), slots } : undefined;
      const shardPlan = { ...planned, digest: plan?.digest, predictedMs };
      if (this.#request.choice.earlier) journal.update(withFailuresOnly(journal.manifest, inheritance?.try));
      journal.setSuite(roster, positions);
      journal.update({
        workers: workers + slots,
        api,
        partitions,
        plan: shardPlan,
        // An unplanned journal may have taken over the writes of a blob that it replaced.
        revision: { ...revision, writes: journal.manifest.revision?.writes },
        quarantine,
        masked: secretNames().length > 0 ? unique(maskableSecrets().map(([name]) => name)) : undefined,
        leftOut: index === 0 ? leftOut : undefined,
      });
    }
    await this.#removeStale(main);
  }

  /**
   * Seals each journal into its blob. A journal that cannot be sealed stays on disk, and `merge-reports` can read it.
   */
  async seal(ends: readonly ShardEnd[], errors: readonly TestError[]): Promise<void> {
    await this.#recordWrites();
    // These fields reach the disk when the journal is ended.
    Object.assign(this.#all[0]?.manifest ?? {}, { startUp: this.#hooks.startUp(), machine: this.#load.stop() });
    const seals = this.#all.map(async (journal, shard) => {
      const { plan } = journal.manifest;
      const isEmpty = plan ? plan.suiteCount === 0 : errors.length > 0;
      journal.end(at(ends, shard), isEmpty && errors.every(isNoTestsFound));
      unsettle(await threadPool.run({ journalDir: journal.dir, blobPath: journal.blobPath }, { name: 'seal' }));
      for (const { dir, name = basename(journal.blobPath) } of this.#hooks.blobCopies()) {
        const path = join(dir, name);
        if (path !== journal.blobPath)
          await writeAtomically(path, (temporary) => copyFile(journal.blobPath, temporary, constants.COPYFILE_FICLONE));
      }
    });
    await Promise.allSettled(seals);
    await Promise.all(seals);
  }

  async discard(): Promise<void> {
    this.#load.stop();
    for (const { dir } of this.#all.splice(0)) await rm(dir, { recursive: true, force: true });
  }

  /**
   * Returns the quarantine with only the entries that name these tests. Blobs carry it for a merge that has no
   * checkout.
   */
  #quarantineFor(tests: readonly TestRef[], { configured }: Settings): Quarantine | undefined {
    const { quarantine } = this.#request;
    const all = maskedEntries(quarantine?.entries ?? []);
    const entries = unique(tests.flatMap((test) => entriesNaming(all, test, configured.config.rootDir)));
    return quarantine && entries.length > 0 ? { ...quarantine, entries } : undefined;
  }

  /** Notes how a person's run has left the tracked files, so that a merge does not take the tests' writes for edits. */
  async #recordWrites(): Promise<void> {
    const [first] = this.#all;
    const revision = first?.manifest.revision;
    if (!first || !revision || !jobOf(first.manifest).isManual) return;
    const from = revision.edits ?? '';
    const to = (await (await this.#request.job.checkout()).editsNow(this.#outputs)) ?? '';
    if (to !== from) first.update({ revision: { ...revision, writes: [...(revision.writes ?? []), { from, to }] } });
  }

  #removeStale(tests: readonly TestRef[]): Promise<void> {
    const { blobDir, job } = this.#request;
    const dirs = unique([blobDir, ...this.#hooks.blobCopies().map(({ dir }) => dir)]);
    return removeStaleBlobs(dirs, job.token, this.at(0), tests, this.#hooks.notify);
  }

  #open(
    { record, outputs, configured: { config } }: Settings,
    revision: Revision,
    shard?: ShardPosition,
    projects = this.#request.choice.projectPatterns,
  ): ShardJournal {
    this.#outputs = outputs;
    const unplanned = { partitions: { first: 0, stride: 1 }, tests: [], positions: [], units: [], withheld: [] };
    const manifest: Manifest = {
      ...record,
      ...unplanned,
      revision,
      shard,
      startedAt: this.#startedAt,
      workers: config.workers,
    };
    const journal = new ShardJournal(this.#request.blobDir, this.#request.job.token, manifest, config, projects);
    journal.onRecorded = this.#hooks.onRecorded;
    this.#all.push(journal);
    return journal;
  }
}
