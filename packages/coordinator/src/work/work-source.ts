// Where a run's work comes from. This class holds the claims and locks that the state machine knows only by number,
// and is complete for one machine. `SharedWork` adds what runners on many machines need.

import { getOrCreate, groupBy, idsOf } from '@shardwright/core/collections';
import { ShardwrightError } from '@shardwright/core/errors';
import type { Inheritance } from '@shardwright/core/pipeline/starting/doubt';
import type { Layout } from '@shardwright/core/run/layout';
import type { Acceptance, ClaimResult, Command } from '@shardwright/core/run/messages';
import { formItems, inBatches, type QueueItem } from '@shardwright/core/run/queue-items';
import type { Claim, Release, WorkQueue } from '@shardwright/queue/work-queue';
import type { RunServices } from '@shardwright/services/run-services';
import type { PreparedSuite } from '../planning/prepare-suite.ts';
import type { RunResult } from '../request.ts';

interface HeldClaim {
  claim: Claim;
  item: QueueItem;
  claimedAt: number;
}

export abstract class WorkSource {
  /** The services behind `shared()` and `maxInFlight` in the tests. */
  abstract readonly services: RunServices;
  protected abstract readonly queue: WorkQueue;
  protected layout: Layout | undefined;
  readonly #items = new Map<string, QueueItem>();
  readonly #filled = new Map<string, Promise<void>>();
  readonly #claims = new Map<number, HeldClaim>();
  readonly #locks = new Map<number, Release>();
  readonly #failures = new Map<string, number>();

  /** Returns what an earlier attempt has settled, or undefined if this command continues none. */
  abstract inherit(prepared: PreparedSuite, hasCustomReporter: boolean): Promise<Inheritance | undefined>;

  /** Decides which shards there are, and sets `layout`. */
  abstract layOut(prepared: PreparedSuite): Promise<Layout>;

  /**
   * Puts a project's work into the queue, once. Only a Playwright process knows its dispatch groups for certain, so the
   * first one to have them calls this. For API tests, which come without `groups`, each unit is a group.
   */
  fill(project: string, groups?: readonly string[][]): Promise<void> {
    return getOrCreate(this.#filled, project, () => {
      const { suite, estimates, queue, workers } = this.layout as Layout;
      const tests = queue?.tests.filter((test) => test.project === project) ?? [];
      const byId = new Map(tests.map((test) => [test.id, test]));
      const given = groups?.map((ids) => ids.flatMap((id) => byId.get(id) ?? []));
      const single = formItems(given ?? [...groupBy(tests, (test) => test.unit).values()], suite.projects, estimates);
      // Runners on other machines must come to the same items whatever their history, and lose little with a claim.
      const items = given && !queue?.isShared ? inBatches(single, workers) : single;
      for (const item of items) this.#items.set(item.id, item);
      // On one machine, the API slots already keep to the project's concurrency.
      const most = queue?.isShared ? suite.projects.find(({ name }) => name === project)?.concurrency : undefined;
      return this.queue.fill(project, idsOf(items), most);
    });
  }

  async claim(claimId: number, project: string): Promise<ClaimResult> {
    const claim = await this.queue.claim(project);
    if (!claim) return { kind: 'none', mayReturn: false };
    const item = this.#items.get(claim.id);
    if (!item)
      throw new ShardwrightError(
        'incomplete',
        'The queue holds work that this runner does not know. Give all runners the same Shardwright version.',
      );
    this.#claims.set(claimId, { claim, item, claimedAt: Date.now() });
    return { kind: 'granted', item, lostRunners: claim.lostRunners };
  }

  async lock(claimId: number): Promise<boolean> {
    const release = await this.queue.tryLock(this.#claims.get(claimId)?.item.locks ?? []);
    if (release) this.#locks.set(claimId, release);
    return release !== undefined;
  }

  async unlock(claimId: number): Promise<void> {
    await this.#locks.get(claimId)?.();
  }

  async complete({ claimId }: Command & { type: 'complete' }): Promise<Acceptance> {
    return (await this.takeClaim(claimId).claim.complete()) ? 'accepted' : 'rejected';
  }

  handBack(claimId: number): Promise<void> {
    return this.takeClaim(claimId).claim.release();
  }

  /** Adds one failure to `counter`, and returns the new count. */
  async countFailure(counter: string): Promise<number> {
    const count = (this.#failures.get(counter) ?? 0) + 1;
    this.#failures.set(counter, count);
    return count;
  }

  // The remaining public methods concern other runners, and one machine has none.

  async join(_signal: AbortSignal, _notify: (message: string) => void): Promise<void> {}
  async announceWithheld(_projects: readonly string[], _reason: string): Promise<void> {}
  async storeSetupAndTeardown(_teardownFailed: boolean): Promise<void> {}
  async storeEdits(): Promise<void> {}
  async close(): Promise<void> {}
  async idleRunner(): Promise<RunResult['idleRunner']> {
    return undefined;
  }
  /** Whether this error says only that the queue has gone. */
  isLoss(_error: unknown): boolean {
    return false;
  }

  protected takeClaim(claimId: number): HeldClaim {
    const held = this.#claims.get(claimId) as HeldClaim;
    this.#claims.delete(claimId);
    return held;
  }
}
