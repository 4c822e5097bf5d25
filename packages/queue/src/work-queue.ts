// The contract of a queue. There is one line of work for each project, in the order it was filled.

import type { UnitResult } from '@shardwright/core/records/queued-run';

export interface Claim {
  readonly id: string;
  /** How many runners were lost while they held this work. */
  readonly lostRunners: number;
  /** False if the claim is no longer this runner's, in which case the result does not count. */
  complete(result?: UnitResult): Promise<boolean>;
  /** Hands the work back, to the place it had. */
  release(): Promise<void>;
}

export type Release = () => Promise<void>;

export interface WorkQueue {
  /**
   * Adds a project's work. Any runner may call this at any time, and the work goes in only once. `most` limits how many
   * claims all runners together may hold at once.
   */
  fill(project: string, ids: readonly string[], most?: number): Promise<void>;
  /** Claims the project's next work, or returns undefined if none can be claimed now. It never waits. */
  claim(project: string): Promise<Claim | undefined>;
  /** How much of the project's work is not complete, whether it waits or is claimed. */
  unfinished(project: string): Promise<number>;
  /** Takes all of the locks or none, so that no two runners can wait for each other. It never waits. */
  tryLock(names: readonly string[]): Promise<Release | undefined>;
}
