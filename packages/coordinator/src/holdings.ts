// What one lane has claimed from a queue, from the claim to its completion or its return.
//
// On one machine a claim cannot be lost, so the shard answers for its tests from the start. Across
// machines it answers for them once the queue has accepted the result, and so only one result counts.

import { setTimeout as delay } from 'node:timers/promises';
import type { QueueItem } from '@shardwright/core/run/queue-items';
import { MOST_STRIKES } from '@shardwright/core/run/recovery';
import { nameOf } from '@shardwright/core/suite/suite';
import type { Claim, Release } from '@shardwright/queue/work-queue';
import type { Feed } from './feed.ts';
import type { RunContext } from './run-context.ts';
import type { Worklist } from './worklist.ts';

export interface Held {
  item: QueueItem;
  /** Runners were lost while they held it, so nothing else may run beside it. */
  alone: boolean;
}

interface Holding extends Held {
  claim: Claim;
  claimedAt: number;
  /** Set once it has its locks, and is on the worklist. */
  unlock?: Release;
}

const POLL_MS = 50;

export class Holdings {
  readonly feed: Feed;
  /** The projects that the lane takes work from. */
  readonly projects: readonly string[];
  readonly #context: RunContext;
  readonly #worklist: Worklist;
  readonly #held = new Set<Holding>();
  readonly #byTest = new Map<string, Holding>();
  readonly #completions = new Set<Promise<void>>();
  /** The locks of work that was handed back. Its tests may still be closing, so they are kept until the lane ends. */
  readonly #keptLocks: Release[] = [];

  constructor(context: RunContext, feed: Feed, worklist: Worklist, projects: readonly string[]) {
    this.#context = context;
    this.feed = feed;
    this.#worklist = worklist;
    this.projects = projects;
    worklist.onFinished = (id) => this.#completeIfDone(this.#byTest.get(id));
    if (feed.shared) context.stopSignal.addEventListener('abort', () => this.#handBack());
  }

  /** Without `groups`, each unit is one. */
  async fill(project: string, groups?: readonly string[][]): Promise<void> {
    await this.#whileUp(async () => {
      await this.feed.shared?.keepHead(this.#worklist.lane.journal);
      await this.feed.fill(project, groups);
    });
  }

  /**
   * The project's next work that can start now, which is then on the worklist. The lane's pass has gone by
   * the groups before `position`, and by all of them if none is given.
   */
  claim(project: string): Promise<Held | undefined> {
    return this.#whileUp(async () => {
      while (await this.#isOpen(project)) {
        const claim = await this.feed.queue.claim(project);
        if (!claim) break;
        const holding = {
          claim,
          item: this.feed.item(claim.id),
          alone: claim.lostRunners >= MOST_STRIKES - 1,
          claimedAt: Date.now(),
        };
        this.#held.add(holding);
        if (!this.feed.shared) this.#worklist.lane.journal.own(holding.item.tests);
        if (await this.#admit(holding)) return holding;
      }
      return undefined;
    });
  }

  /**
   * Waits for work that the lane can start. Across machines that lasts until the projects are done,
   * because any other runner may yet be lost.
   */
  waitForWork(projects: readonly string[] = this.projects, signal?: AbortSignal): Promise<Held | undefined> {
    return this.#whileUp(async () => {
      while (!signal?.aborted) {
        let isWorthWaiting = false;
        for (const project of projects) {
          if (!(await this.#isOpen(project))) continue;
          const lockedOut = (): Holding[] =>
            [...this.#held].filter(({ item, unlock }) => item.project === project && !unlock);
          for (const holding of lockedOut()) if (await this.#admit(holding)) return holding;
          const held = await this.claim(project);
          if (held) return held;
          isWorthWaiting ||= this.feed.shared
            ? (await this.feed.queue.unfinished(project)) > 0
            : lockedOut().length > 0;
        }
        if (!isWorthWaiting) break;
        await delay(POLL_MS);
      }
      return undefined;
    });
  }

  /** For when nothing is running. Work that was withheld will go no further, and must not keep its locks. */
  endWithheld(): void {
    for (const holding of [...this.#held])
      if (this.#context.withheld.has(holding.item.project)) this.#complete(holding);
  }

  /** The lane has ended. What it still holds goes back, where there is another runner to take it. */
  async close(): Promise<void> {
    this.endWithheld();
    if (this.feed.shared) this.#handBack();
    else for (const holding of [...this.#held]) this.#complete(holding);
    await Promise.all([...this.#completions, ...this.#keptLocks.splice(0).map((unlock) => this.#whileUp(unlock))]);
  }

  async #isOpen(project: string): Promise<boolean> {
    await this.feed.shared?.catchUp(project);
    return !this.#context.stopped && !this.#context.withheld.has(project);
  }

  /** False if the work must wait for a lock, or has no need to run. */
  async #admit(holding: Holding): Promise<boolean> {
    const { item, claim, alone } = holding;
    const worklist = this.#worklist;
    holding.unlock = await this.feed.queue.tryLock(item.locks);
    if (!holding.unlock) return false;
    worklist.add(item.tests);
    for (const test of item.tests) {
      this.#byTest.set(test.id, holding);
      if (alone) worklist.recovery.suspect(test.id);
    }
    for (const test of claim.lostRunners >= MOST_STRIKES ? item.tests : []) {
      if (worklist.recovery.isFinished(test.id)) continue;
      await worklist.blame(
        test,
        `${claim.lostRunners} runners were lost while they held ${nameOf(test)}, the last one running nothing else. It, or a test that runs with it, may end its runner or use up its memory.`,
      );
    }
    // A runner that lost its claim, finished all the same and now has the claim again need not start over.
    this.#completeIfDone(holding);
    return this.#held.has(holding);
  }

  #completeIfDone(holding: Holding | undefined): void {
    if (holding?.item.tests.every(({ id }) => this.#worklist.outcomeOf(id))) this.#complete(holding);
  }

  #complete(holding: Holding): void {
    const { item, claim, claimedAt, unlock } = holding;
    this.#letGo(holding, () =>
      Promise.all([unlock?.(), this.feed.shared?.complete(claim, item, this.#worklist, claimedAt) ?? claim.complete()]),
    );
  }

  #handBack(): void {
    for (const holding of [...this.#held]) {
      if (holding.unlock) this.#keptLocks.push(holding.unlock);
      this.#letGo(holding, holding.claim.release);
    }
  }

  #letGo(holding: Holding, settle: () => Promise<unknown>): void {
    if (!this.#held.delete(holding)) return;
    const completion: Promise<void> = this.#whileUp(settle)
      .catch((error) => this.#context.stopForFault(error))
      .then(() => void this.#completions.delete(completion));
    this.#completions.add(completion);
  }

  /** The loss of the queue has stopped the run already, so here it only ends the wait. */
  async #whileUp<T>(work: () => Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      if (this.feed.shared?.isLost) return undefined;
      throw error;
    }
  }
}
