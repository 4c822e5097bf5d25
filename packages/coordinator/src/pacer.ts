// Makes the claims of a runner that shares its queue and has history. Most runners take what is next. One that
// finds itself slow passes over the units that would hold up the run, and comes back if nobody else takes them.

import { at, range, sumOf } from '@shardwright/core/collections';
import { firstThatFits, timeLeftMs } from '@shardwright/core/pass-over';
import type { QueueItem } from '@shardwright/core/queue-items';
import { helpersOf, mayRun, type RunnerNote, slowPace, workersOf } from '@shardwright/core/runner-notes';
import type { RedisQueue } from '@shardwright/queue/redis/redis-queue';
import type { Claim } from '@shardwright/queue/work-queue';
import type { Feed } from './feed.ts';
import type { RunContext } from './run-context.ts';
import type { Worklist } from './worklist.ts';

/** How far down a line to look, in units for each worker of the run. Work beyond that counts as none. */
const LOOK_AHEAD = 32;
/** The more runners there are, the longer each goes by what it last read of the others. */
const REREAD_MS_PER_RUNNER = 20;
/** A claim out of turn fails if another runner's claim comes at the same moment. */
const TRIES = 3;

export interface PacedLane {
  feed: Feed;
  worklist: Worklist;
  projects: readonly string[];
  held: Iterable<{ item: QueueItem; claimedAt: number }>;
}

export class Pacer {
  readonly #context: RunContext;
  readonly #queue: RedisQueue;
  readonly #lane: PacedLane;
  readonly #yielded = new Set<string>();
  readonly #triedOpeners = new Set<QueueItem>();
  #project: string | undefined;
  #hasExplained = false;
  #fleet = { slowPace: Number.POSITIVE_INFINITY, workers: 0, readUntil: 0 };

  constructor(context: RunContext, queue: RedisQueue, lane: PacedLane) {
    this.#context = context;
    this.#queue = queue;
    this.#lane = lane;
  }

  /** The pass has gone by the project's groups before `position`. */
  async claim(project: string, position: number): Promise<Claim | undefined> {
    // A runner tells its pace before it reads the others', so that two cannot each take the other for quicker.
    this.#tell();
    return (await this.#claimOpener(project)) ?? this.#claimWhatFits(project, position);
  }

  /** The lane holds the work that was just claimed. */
  took(item: QueueItem): void {
    this.#project = item.project;
    this.#tell();
  }

  /** Nobody is to count on this runner any more. */
  leave(): void {
    this.#queue.presence.tell({ ...this.#note(), busyMs: [] });
  }

  #tell(): void {
    this.#queue.presence.tell(this.#note());
  }

  #note(): RunnerNote {
    const { worklist, held } = this.#lane;
    const pace = worklist.pace.value;
    const leftMs = [...held].map(({ item, claimedAt }) => item.ms * (pace ?? 1) - (Date.now() - claimedAt));
    return {
      patterns: this.#context.request.projectPatterns,
      project: this.#project,
      yielded: [...this.#yielded],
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

  async #claimWhatFits(project: string, position: number): Promise<Claim | undefined> {
    const pace = this.#lane.worklist.pace.value;
    if (pace === undefined) return this.#queue.claim(project);
    await this.#readFleet();
    const isSlow = pace >= this.#fleet.slowPace;
    // What it has passed over may still be next in line, even if it is slow no more.
    if (!isSlow && !this.#yielded.has(project)) return this.#queue.claim(project);

    for (const _ of range(TRIES)) {
      const line = await this.#waitingIn(project);
      const choice = line[0] && (await this.#choose(line, position, pace, isSlow));
      if (choice?.id === line[0]?.id) break;
      this.#yield(project, pace);
      if (!choice) return undefined;
      const claim = await this.#queue.claim(project, choice.id);
      if (claim) return claim;
    }
    this.#yielded.delete(project);
    return this.#queue.claim(project);
  }

  async #choose(line: QueueItem[], position: number, pace: number, isSlow: boolean): Promise<QueueItem | undefined> {
    const { project } = at(line, 0);
    const { projects } = this.#lane;
    const [notes, ...otherLines] = await Promise.all([
      this.#queue.presence.others(),
      ...projects.filter((name) => name !== project).map((name) => this.#waitingIn(name)),
    ]);
    const others = notes.filter((note) => mayRun(note, project));
    const leftMs = timeLeftMs(
      sumOf([line, ...otherLines].flat(), ({ ms }) => ms),
      [{ ...this.#note(), ageMs: 0 }, ...others].flatMap(workersOf),
    );
    return firstThatFits(
      line.map((item) => ({ ...item, isBehind: at(item.positions, 0) < position })),
      pace,
      others.flatMap((note) => helpersOf(note, project, projects.length === 1, leftMs)),
      isSlow ? leftMs : Number.POSITIVE_INFINITY,
    );
  }

  async #waitingIn(project: string): Promise<QueueItem[]> {
    const ids = await this.#queue.waiting(project, LOOK_AHEAD * (this.#fleet.workers + 1));
    return ids.map((id) => this.#lane.feed.item(id));
  }

  async #readFleet(): Promise<void> {
    if (Date.now() < this.#fleet.readUntil) return;
    const others = await this.#queue.presence.others();
    this.#fleet = {
      slowPace: slowPace(others),
      workers: sumOf(others, ({ busyMs }) => busyMs.length),
      readUntil: Date.now() + REREAD_MS_PER_RUNNER * others.length,
    };
  }

  #yield(project: string, pace: number): void {
    if (!this.#hasExplained)
      this.#context.emit({
        type: 'notice',
        message: `Tests take ${pace.toFixed(1)} times their usual time here, so this runner leaves the longest work to others.`,
      });
    this.#hasExplained = true;
    this.#yielded.add(project);
    this.#tell();
  }
}
