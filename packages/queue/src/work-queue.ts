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
  /** Any runner may call it at any time, and the work goes in once. `most` limits the claims held at once, by all runners. */
  fill(project: string, ids: readonly string[], most?: number): Promise<void>;
  /** Never waits. */
  claim(project: string): Promise<Claim | undefined>;
  /** How much of the project's work is not complete, whether it waits or is claimed. */
  unfinished(project: string): Promise<number>;
  /** All of the locks or none, so that no two runners can wait for each other. Never waits. */
  tryLock(names: readonly string[]): Promise<Release | undefined>;
}
