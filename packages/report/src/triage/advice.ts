// What a merge has found out about a run's failures. Every output of the triage is made from this.

import type { NextStep } from '@shardwright/core/triage/step';
import type { FailureGroup, Flake } from '@shardwright/core/triage/triage';

export interface Advice {
  groups: readonly FailureGroup[];
  flakes: readonly Flake[];
  /** The next steps for the run as a whole, other than running its failures again. */
  steps: readonly NextStep[];
}
