// What the command that asks for a verdict knows about the run, beyond what the blobs say.

import type { Plan } from '../../plan/plan.ts';
import type { JobOrigin } from '../../records/manifest.ts';

export interface Expectations {
  /** Project names or wildcards, each of which must have tests in the run. */
  projects?: readonly string[];
  /** Labels, each of which some job of the run must have. */
  labels?: readonly string[];
  plan?: Plan;
  /** One job is being judged alone, so its siblings are not missing. */
  singleJob?: boolean;
  /**
   * The CI job in which the command itself runs. Within one job of a matrix, the other jobs' blobs are not expected.
   */
  judgedIn?: Pick<JobOrigin, 'ciJob' | 'place' | 'config'>;
  /** True if the command that ran the tests is judging its own run, so that errors need not name their job. */
  isOwnRun?: boolean;
  /** Set for a runner of a shared queue that found no work. `anyFailed` says whether a test failed on any runner. */
  idleRunner?: { anyFailed: boolean };
  /** How the CI system says that the test jobs ended, such as `success` or `cancelled`. */
  jobsResult?: string;
}

export const jobsEndedBadly = ({ jobsResult = 'success' }: Expectations): boolean => jobsResult !== 'success';
