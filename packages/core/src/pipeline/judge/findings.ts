// What a check of the tree has found.

export interface Findings {
  /** Each problem makes the run incomplete. */
  problems?: readonly string[];
  /** Worth knowing, but no part of the verdict. */
  notes?: readonly string[];
}
