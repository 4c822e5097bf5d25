// What a shared queue keeps of a run, so that a merge can recover the results of a runner whose blob was lost.

import type { JobIdentity } from './manifest.ts';
import type { TestError } from './playwright-types.ts';

export interface UnitResult {
  /** The runner that finished the unit, and the selection that this runner was started with. */
  runner: string;
  selection: string;
  tests: string[];
  claimedAt: number;
  endedAt: number;
  /** True if none of its tests fails the run. */
  passed: boolean;
  /** The tests that a later attempt of the run may leave out. Absent before format 3. */
  settled?: string[];
  /** The tests' events, less their steps and large attachments. */
  events: string;
}

export interface QueuedRun {
  id: string;
  label?: string;
  /** For each selection, the files of a journal that holds no results yet, as a map from file name to content. */
  journals: Map<string, Record<string, string>>;
  attempts: {
    attempt: number;
    units: UnitResult[];
    /** For each runner, the results of its setup and teardown projects. A runner without any still has an entry. */
    support: UnitResult[];
    /** Each runner's identity, keyed by the `runner` of its results. */
    identities: Map<string, JobIdentity>;
    withheld: { project: string; reason: string }[];
    /** By runner: its errors outside any test. */
    errors: Map<string, TestError[]>;
  }[];
}
