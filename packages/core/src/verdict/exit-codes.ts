// The exit codes of every command.

import type { MergedRun } from '../records/results.ts';

export const ExitCode = {
  /** Every planned test is accounted for, and none failed. */
  passed: 0,
  /** Tests failed, or Playwright reported an error in the suite. */
  failed: 1,
  /** Bad usage, config or input; nothing ran. */
  usage: 2,
  /** A shard or a test is missing, cut short or unreadable, or shards disagree on the plan. */
  incomplete: 3,
  /** A bug in Shardwright. */
  internal: 70,
  SIGINT: 130,
  SIGTERM: 143,
} as const;

export type ExitCode = (typeof ExitCode)[keyof typeof ExitCode];

/** `--exit-zero` forgives failed tests, and nothing else: no error outside of tests, and no reporter's fault. */
export function exitCodeOf({ verdict, onlyTestsFailed }: MergedRun, exitZero = false): ExitCode {
  return verdict === 'failed' && exitZero && onlyTestsFailed ? ExitCode.passed : ExitCode[verdict];
}
