// Copies a runner's results from its journal to Redis, so that a merge can stand in for a runner that is lost with its disk.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readEdits } from '@shardwright/blob/edits';
import { ROSTER_FILE, STATE_FILE, SUITE_SUFFIX } from '@shardwright/blob/journal';
import { JournalTail } from '@shardwright/blob/journal-tail';
import { unique } from '@shardwright/core/collections';
import { limitOf } from '@shardwright/core/playwright-messages';
import type { TestError } from '@shardwright/core/records/playwright-types';
import type { UnitResult } from '@shardwright/core/records/queued-run';
import { plural } from '@shardwright/core/wording';
import type { RedisQueue } from '@shardwright/queue/redis/redis-queue';
import type { Claim } from '@shardwright/queue/work-queue';
import type { ShardJournal } from '../journal/shard-journal.ts';

const MOST_ERRORS_KEPT = 20;

type Work = Pick<UnitResult, 'tests' | 'passed' | 'settled' | 'claimedAt'>;

export class StoredResults {
  readonly #queue: RedisQueue;
  readonly #journal: ShardJournal;
  readonly #runner: string;
  readonly #tail: JournalTail;
  readonly #storedFiles = new Set<string>();
  /** The ids of the tests that the queue has recorded as settled by this runner. */
  readonly #settled: string[] = [];
  #errorsStored = 0;

  constructor(queue: RedisQueue, journal: ShardJournal, runner: string) {
    this.#queue = queue;
    this.#journal = journal;
    this.#runner = runner;
    this.#tail = new JournalTail(journal.dir);
  }

  /** Stores the files of the journal that describe the suite, which a merge needs beside the results. */
  async storeSuite(): Promise<void> {
    const { dir, manifest } = this.#journal;
    const files = readdirSync(dir)
      .filter((name) => name === STATE_FILE || name === ROSTER_FILE || name.endsWith(SUITE_SUFFIX))
      .filter((name) => !this.#storedFiles.has(name))
      .map((name) => [name, readFileSync(join(dir, name), 'utf8')] as const)
      // Playwright's suite file is a placeholder until a Playwright process has begun its tests.
      .filter(([name, text]) => !name.endsWith(SUITE_SUFFIX) || JSON.parse(text).projects.length > 0);
    await this.#queue.keepJournalHead(manifest.selection, Object.fromEntries(files), manifest.plan !== undefined);
    for (const [name] of files) this.#storedFiles.add(name);
  }

  /** Stores the results with the claim's completion. False if the claim has gone to another runner. */
  async complete(claim: Claim, work: Work): Promise<boolean> {
    if (!(await claim.complete(this.#resultOf(work)))) return false;
    this.#tail.forget(work.tests);
    this.#settled.push(...(work.settled ?? []));
    await this.#storeErrors(false);
    return true;
  }

  /** Stores who this runner is, and how these tests of its setup and teardown projects have ended so far. */
  async storeSetupAndTeardown(supportIds: readonly string[], teardownFailed: boolean): Promise<void> {
    const { job, startedAt } = this.#journal.manifest;
    const begun = supportIds.filter((id) => this.#tail.eventsOf([id]));
    const result = this.#resultOf({ tests: begun, passed: true, claimedAt: startedAt });
    await this.#queue.announce();
    await this.storeSuite();
    if (job) await this.#queue.keepRunner(job, result);
    await this.#storeErrors(teardownFailed);
  }

  /**
   * Tells the queue of the passing tests that reporters have failed. It holds each result as it was before reporters
   * heard it.
   */
  async storeEdits(): Promise<void> {
    const failed = readEdits(this.#journal.dir).filter(({ isNowFailure }) => isNowFailure);
    if (failed.length === 0) return;
    const ids = unique(failed.map(({ testId }) => testId));
    const message = `A reporter of this runner failed ${plural(ids.length, 'test')} that the queue holds as passed. Only its blob says which.`;
    await this.#queue.keepErrors(this.#runner, [{ message }, ...this.#errors().slice(0, MOST_ERRORS_KEPT)], ids);
  }

  #errors(): TestError[] {
    return this.#tail.errors().filter((error) => !limitOf(error, this.#journal.config));
  }

  #resultOf(work: Work): UnitResult {
    const { selection } = this.#journal.manifest;
    const events = this.#tail.eventsOf(work.tests);
    return { ...work, runner: this.#runner, selection, endedAt: Date.now(), events };
  }

  /**
   * Stores the errors that happened outside any test. Such an error, or a failed teardown, puts the work that passed on
   * this runner in doubt, so that work is named too, for a later attempt.
   */
  async #storeErrors(teardownFailed: boolean): Promise<void> {
    const errors = this.#errors();
    const isNews = errors.length > this.#errorsStored || (errors.length > 0 && this.#settled.length > 0);
    if (!isNews && !teardownFailed) return;
    this.#errorsStored = errors.length;
    await this.#queue.keepErrors(this.#runner, errors.slice(0, MOST_ERRORS_KEPT), this.#settled.splice(0));
  }
}
