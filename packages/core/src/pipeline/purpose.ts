// What a run is for, and what follows from that.

/**
 * A `suite` run is an ordinary one. A `burn-in` repeats the tests that a change has edited. A `trial` is an experiment
 * of a command such as `replay` or `stress`, or a run with `--under`.
 */
export type Purpose = 'suite' | 'burn-in' | 'trial';

export interface PurposeRules {
  /**
   * The suffix for the run's label and output folder, so that the run neither replaces nor retries a run of the suite.
   */
  suffix?: string;
  entersHistory: boolean;
  usesQuarantine: boolean;
  /** If false, a test runs once, even if the config or its spec asks for retries. */
  allowsRetries: boolean;
  /** Whether the run's blobs count as an expected project, label or place in a matrix being present. */
  fillsGaps: boolean;
  /** Whether a later pass turns a failure of this run into a flaky test. */
  forgivesFailures: boolean;
  /** Whether the run writes the last-run file, which `--last-failed` reads. */
  recordsLastRun: boolean;
}

export const PURPOSES: Record<Purpose, PurposeRules> = {
  suite: {
    entersHistory: true,
    usesQuarantine: true,
    allowsRetries: true,
    fillsGaps: true,
    forgivesFailures: true,
    recordsLastRun: true,
  },
  'burn-in': {
    suffix: 'burn-in',
    entersHistory: false,
    usesQuarantine: false,
    allowsRetries: false,
    fillsGaps: false,
    forgivesFailures: false,
    recordsLastRun: false,
  },
  trial: {
    suffix: 'trial',
    entersHistory: false,
    usesQuarantine: false,
    allowsRetries: false,
    fillsGaps: false,
    forgivesFailures: false,
    recordsLastRun: false,
  },
};
