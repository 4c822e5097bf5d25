// Makes the claims of a runner that shares its queue and has history. Most runners take what is next. One that
// finds itself slow passes over the units that would hold up the run, where another is sure to come for them.

import { at, maxOf, range, sumOf } from '@shardwright/core/collections';
import { firstThatFits, type PacedWorker, timeLeftMs } from '@shardwright/core/pass-over';
import type { QueueItem } from '@shardwright/core/queue-items';
import { matchesProject } from '@shardwright/core/suite';
import type { RunnerNote } from '@shardwright/queue/redis/presence';
import type { RedisQueue } from '@shardwright/queue/redis/redis-queue';
import type { Claim } from '@shardwright/queue/work-queue';
import type { Feed } from './feed.ts';
import type { RunContext } from './run-context.ts';
import type { Worklist } from './worklist.ts';

/** A smaller difference in pace may be chance. */
const SLOW = 1.5;
/** How far down a line to look, in units for each worker of the run. Work beyond that counts as none. */
const LOOK_AHEAD = 32;
/** The more runners there are, the longer each goes by what it last read of the others. */
const REREAD_MS_PER_RUNNER = 20;
/** Another runner may be quicker to the unit that this one chose. */
const TRIES = 3;

export interface PacedLane {
  feed: Feed;
  worklist: Worklist;
  projects: readonly string[];
  held: Iterable<{ item: QueueItem; claimedAt: number }>;
}

/** A runner that has not been timed yet is taken to be as quick as history. */
const paceOf = (note: RunnerNote): number => note.pace ?? 1;

/** A worker that is overdue may be as long again, so that nobody waits for ever on a runner that hangs. */
const workersOf = (note: RunnerNote & { ageMs: number }): PacedWorker[] =>
  note.busyMs.map((ms) => ({ pace: paceOf(note), busyMs: Math.abs(ms - note.ageMs) }));

export class Pacer {
  readonly #context: RunContext;
  readonly #queue: RedisQueue;
  readonly #lane: PacedLane;
  readonly #passedOver = new Set<string>();
  readonly #triedOpeners = new Set<QueueItem>();
  #quickest = { pace: Number.POSITIVE_INFINITY, until: 0 };

  constructor(context: RunContext, queue: RedisQueue, lane: PacedLane) {
    this.#context = context;
    this.#queue = queue;
    this.#lane = lane;
  }

  /** The pass has gone by the project's groups before `position`. */
  async claim(project: string, position: number): Promise<Claim | undefined> {
    // Telling comes before reading, so that two slow runners cannot each count on the other.
    this.tell();
    const opener = await this.#claimOpener(project);
    if (opener) return opener;
    for (const _ of range(TRIES)) {
      const choice = await this.#choose(project, position);
      if (choice === 'nothing') return undefined;
      if (choice === 'next') break;
      const claim = await this.#queue.claim(project, choice.id);
      if (claim) return claim;
    }
    return this.#queue.claim(project);
  }

  /** Lets the other runners know what this one holds. */
  tell(): void {
    this.#queue.presence.tell(this.#note());
  }

  /** Nobody is to count on this runner any more. */
  leave(): void {
    this.#queue.presence.tell({ ...this.#note(), busyMs: [] });
  }

  #note(): RunnerNote {
    const { worklist, held } = this.#lane;
    const pace = worklist.pace.value;
    const leftMs = [...held].map(({ item, claimedAt }) => item.ms * (pace ?? 1) - (Date.now() - claimedAt));
    return {
      projects: this.#context.request.projectPatterns,
      passedOver: [...this.#passedOver],
      pace,
      busyMs: range(worklist.lane.workers).map((worker) => Math.round(leftMs[worker] ?? 0)),
    };
  }

  async #claimOpener(project: string): Promise<Claim | undefined> {
    for (const item of this.#lane.feed.openers) {
      if (item.project !== project || this.#triedOpeners.has(item)) continue;
      this.#triedOpeners.add(item);
      for (const _ of range(TRIES)) {
        const claim = await this.#queue.claim(project, item.id);
        if (claim) return claim;
      }
    }
    return undefined;
  }

  async #choose(project: string, position: number): Promise<QueueItem | 'next' | 'nothing'> {
    const { feed, worklist, projects } = this.#lane;
    const pace = worklist.pace.value;
    if (pace === undefined || !(this.#passedOver.has(project) || (await this.#isSlow(pace)))) return 'next';

    const others = (await this.#queue.presence.others()).filter(
      (note) => note.projects.length === 0 || note.projects.some((pattern) => matchesProject(pattern, project)),
    );
    const workers = [{ ...this.#note(), ageMs: 0 }, ...others].flatMap(workersOf);
    const waitingIn = async (name: string): Promise<QueueItem[]> =>
      (await this.#queue.waiting(name, LOOK_AHEAD * workers.length)).map((id) => feed.item(id));
    const own = await waitingIn(project);
    if (own.length === 0) return 'next';
    const rest = await Promise.all(projects.filter((name) => name !== project).map(waitingIn));
    const waitingMs = sumOf([own, ...rest].flat(), ({ ms }) => ms);

    const line = own.map((item) => ({ item, ms: item.ms, isBehind: at(item.positions, 0) < position }));
    const helpers = others.filter(({ passedOver }) => !passedOver.includes(project)).flatMap(workersOf);
    const choice = firstThatFits(line, pace, helpers, timeLeftMs(waitingMs, workers));
    if (choice === line[0]) return 'next';
    this.#notePassingOver(project, pace);
    return choice?.item ?? 'nothing';
  }

  async #isSlow(pace: number): Promise<boolean> {
    if (Date.now() >= this.#quickest.until) {
      const others = await this.#queue.presence.others();
      this.#quickest = {
        pace: 1 / maxOf(others, (note) => 1 / paceOf(note)),
        until: Date.now() + REREAD_MS_PER_RUNNER * others.length,
      };
    }
    return pace >= SLOW * this.#quickest.pace;
  }

  #notePassingOver(project: string, pace: number): void {
    if (this.#passedOver.size === 0)
      this.#context.emit({
        type: 'notice',
        message: `Tests take ${pace.toFixed(1)} times their usual time here, so this runner leaves the longest work to quicker ones.`,
      });
    this.#passedOver.add(project);
    this.tell();
  }
}
