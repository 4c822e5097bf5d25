// The trials of one stress: what is asked of each, what came of it, and the record of them all.

import type { Rate } from '../trials/judge.ts';
import type { Condition } from './condition.ts';
import type { Observation } from './observation.ts';

export interface TrialOrder {
  /**
   * A `plain` trial has no condition. A `screen` is a condition's first trial. A `control` installs the condition's
   * hooks, but delays nothing.
   */
  purpose: 'plain' | 'screen' | 'confirm' | 'control' | 'trace';
  conditions: Condition[];
  /** Whether the web servers and the setup start anew for it. */
  isFresh: boolean;
  /** Whether it may take the test's whole timeout. Other trials end once they have taken far longer than a pass. */
  isPatient: boolean;
}

export interface TrialResult {
  /** `other` is a failure with another error than the recorded one, if there is one. */
  result: 'passed' | 'failed' | 'other';
  /** True if it failed on the shortened timeout. */
  wasCutShort?: boolean;
  /** Absent if the test did not get to its end, as when its worker died. */
  seen?: Observation;
}

export interface Trial<R extends TrialResult = TrialResult> extends TrialOrder {
  outcome: R;
  /**
   * True if the trial does not count, because our own instrumentation or an earlier trial may have decided its result.
   */
  isVoid?: boolean;
}

/** Runs one trial. Resolves with undefined once the budget is spent, or the user has stopped the search. */
export type RunTrial<R extends TrialResult> = (order: TrialOrder) => Promise<R | undefined>;

export class OutOfTime extends Error {}

export const hasFailed = ({ outcome }: Trial): boolean => outcome.result !== 'passed';

export const rateOf = (trials: readonly Trial[]): Rate => ({
  failed: trials.filter(hasFailed).length,
  of: trials.length,
});

export class TrialLog<R extends TrialResult> {
  readonly all: Trial<R>[] = [];
  /** Set once a failed trial is seen to leave something on the server that fails the next. */
  leavesDamage = false;
  /** Set once a trial that was cut short is seen to pass with more time. */
  needsPatience = false;
  readonly #run: RunTrial<R>;

  constructor(run: RunTrial<R>) {
    this.#run = run;
  }

  /** Whether a trial has failed on the server that is running now. */
  get isServerSuspect(): boolean {
    return this.all.slice(this.all.findLastIndex(({ isFresh }) => isFresh)).some(hasFailed);
  }

  get counted(): Trial<R>[] {
    return this.all.filter(({ isVoid }) => !isVoid);
  }

  async run(
    purpose: TrialOrder['purpose'],
    conditions: Condition[] = [],
    given: Partial<TrialOrder> = {},
  ): Promise<Trial<R>> {
    const isFresh = this.all.length === 0 || (this.leavesDamage && this.isServerSuspect);
    const order = { purpose, conditions, isFresh, isPatient: purpose === 'plain' || this.needsPatience, ...given };
    const outcome = await this.#run(order);
    if (!outcome) throw new OutOfTime();
    const trial = { ...order, outcome };
    this.all.push(trial);
    return trial;
  }

  /** Takes the trials from `index` on out of the count. */
  voidFrom(index: number): void {
    for (const trial of this.all.slice(index)) trial.isVoid = true;
  }
}
