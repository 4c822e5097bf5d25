// A piece of advice, and what it is worked out from.

import type { Change, Forecast } from './forecast.ts';
import type { Removables, RowWork } from './work.ts';

export interface Advice {
  kind: 'sleep' | 'shared-setup' | 'long-file' | 'flaky' | 'job-setup' | 'balance' | 'workers' | 'shards';
  /** Says what to change and where, in whole sentences. */
  change: string;
  /** Completes the sentence "This requires …". */
  requires: string;
  /** How much the change shortens the wait. It is 0 for a change that only saves machine time. */
  savesMs: number;
  /** True if most of the saving is work that no step shows, so that `savesMs` is far too low. */
  isUnderestimate?: boolean;
}

/** The recorded work and the forecasts from which each kind of advice is worked out. */
export interface Planner {
  rows: readonly RowWork[];
  removables: Removables;
  /** The forecast for the run with no change, which each change is compared with. */
  now: Forecast;
  /** A smaller saving is not worth a change. */
  leastMs: number;
  savingOf(change: Change): number;
}

/** The smallest saving that is worth a change, as a share of the run's wall time. */
export const LEAST_SHARE_OF_WAIT = 0.03;

export const textOf = ({ change, requires }: Advice): string => `${change} This requires ${requires}.`;
