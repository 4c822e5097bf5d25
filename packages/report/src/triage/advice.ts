// What a merge has found out about a run's failures. Every output of the triage is made from this.

import type { NextStep } from '@shardwright/core/triage/step';
import type { FailureGroup, Flake } from '@shardwright/core/triage/triage';

export interface Advice {
  groups: readonly FailureGroup[];
  flakes: readonly Flake[];
  /** What ends a red run, where that is more than to run its failures again. */
  steps: readonly NextStep[];
}
