// The journals of a run, one for each shard, from their opening to their blobs.

import { constants, copyFile, rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { formatRoster, MANIFEST_FORMAT } from '@shardwright/blob/manifest';
import { at, unique } from '@shardwright/core/collections';
import { unsettle } from '@shardwright/core/errors';
import type { Manifest, ShardPosition } from '@shardwright/core/records/manifest';
import type { Remaining } from '@shardwright/core/rerun/remaining';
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
import type { PreparedSuite } from '../planning/prepare-suite.ts';
import type { Settings } from '../planning/settings.ts';
import { threadPool } from '../processes/thread-pool.ts';
import type { BlobCopy, RunRequest } from '../request.ts';
import { ShardJournal } from './shard-journal.ts';
import { removeStaleBlobs } from './stale-blobs.ts';

export interface JournalHooks {
  notify(message: string): void;
  blobCopies(): readonly BlobCopy[];
  onRecorded: ShardJournal['onRecorded'];
}

export class Journals {
  readonly #request: RunRequest;
  readonly #hooks: JournalHooks;
  readonly #startedAt = Date.now();
  readonly #all: ShardJournal[] = [];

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
    this.#open(settings, settings.kind === 'local' ? { index: 1, total: 1 } : settings.job);
    await this.#removeStale([]);
  }

  async openPlanned(
    { settings, revision }: PreparedSuite,
    { suite, shards, plan }: Layout,
    remaining?: Remaining,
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
    };
    for (const [index, shard] of shards.entries()) {
      const { position, projects, workers, apiSlotCount: slots, partitions, predictedMs } = shard;
      const namedAfter = work.from === 'plan' && work.shards === 'project' ? projects.slice(0, 1) : undefined;
      const journal = this.#all[index] ?? this.#open(settings, position, namedAfter);
      const api = slots > 0 ? { projects: settings.apiProjects.map(({ name }) => name), slots } : undefined;
      const ownPlan = { ...planned, digest: plan?.digest, predictedMs };
      const { job } = journal.manifest;
      if (job && remaining)
        journal.update({ job: { ...job, rerunOf: remaining.part?.rerunOf, continues: remaining.part?.continues } });
      journal.setSuite(roster, positions);
      journal.update({ workers: workers + slots, api, partitions, plan: ownPlan, revision });
    }
    await this.#removeStale(main);
  }

  /**
   * Seals each journal into its blob. A journal that cannot be sealed stays on disk, and `merge-reports` can read it.
   */
  async seal(ends: readonly ShardEnd[]): Promise<void> {
    const seals = this.#all.map(async (journal, shard) => {
      journal.end(at(ends, shard));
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
    for (const { dir } of this.#all.splice(0)) await rm(dir, { recursive: true, force: true });
  }

  #removeStale(tests: readonly TestRef[]): Promise<void> {
    const { blobDir, token } = this.#request;
    const dirs = unique([blobDir, ...this.#hooks.blobCopies().map(({ dir }) => dir)]);
    return removeStaleBlobs(dirs, token, this.at(0), tests, this.#hooks.notify);
  }

  #open(settings: Settings, shard?: ShardPosition, projects = this.#request.projectPatterns): ShardJournal {
    const [{ kind, identity }, { config }] = [settings, settings.configured];
    // A local run is whole by itself, so it can make up a run id where it was given none.
    const { id = kind === 'local' ? this.#request.token : undefined, attempt } = this.#request.run;
    const origin = { kind, shard, run: { id, attempt }, startedAt: this.#startedAt, workers: config.workers };
    const unplanned = { partitions: { first: 0, stride: 1 }, tests: [], positions: [], units: [], withheld: [] };
    const manifest: Manifest = { format: MANIFEST_FORMAT, ...origin, ...identity, ...unplanned };
    const journal = new ShardJournal(this.#request, manifest, config, projects);
    journal.onRecorded = this.#hooks.onRecorded;
    this.#all.push(journal);
    return journal;
  }
}
