// Chooses the commands that a report suggests: one for each cause of failure, and one for the end of a red run.

import { missingShards } from '../pipeline/judge/shards.ts';
import { firstJobOf, type Pipeline } from '../pipeline/tree.ts';
import { nameWordsOf } from './rerun-words.ts';
import type { NextStep } from './step.ts';
import { type FailureGroup, standingOf } from './triage.ts';

/** The arguments that a suggested command needs to find the run's blobs, config and history. */
export interface Places {
  /** Where the blobs are, if that is not the usual folder. */
  blobs: readonly string[];
  /** The flags that locate the project, such as `--config`. */
  flags: readonly string[];
  /** The `--history` flag, if the run had one. */
  history: readonly string[];
}

/** Every incomplete run gets this step. */
export const explainStep = ({ blobs, flags }: Places): NextStep => ({
  purpose: 'To see where each blob belongs, and what is missing',
  command: ['merge-reports', '--explain'],
  blobs,
  flags,
});

/**
 * Suggests the command that runs a missing shard, if the other shards were started by hand. On CI there is none,
 * because the shard's job must run again.
 */
export function missingShardStep({ rows }: Pipeline, { flags }: Places): NextStep | undefined {
  for (const row of rows) {
    const [shard] = row.needsAllShards ? missingShards(row) : [];
    const { isManual, mode, recording } = firstJobOf(row);
    const { filters = [], job, lastFailed } = recording.manifest ?? {};
    // Some filters are recorded only as a digest, and so are the arguments after `--`.
    const isKnown =
      !lastFailed && !job?.args && job?.purpose === 'suite' && !filters.some((word) => /^--test-list/.test(word));
    if (!shard || !isManual || mode !== 'job' || !isKnown) continue;
    const label = job.label ? [`--label=${job.label}`] : [];
    return {
      purpose: `To run shard ${shard}`,
      command: ['test', `--shard=${shard}`, ...filters, ...label, ...(job.runFlags ?? [])],
      flags,
    };
  }
  return undefined;
}

/** `rerun` are the arguments that run the test, from the word `test` on. */
export const stressStep = (rerun: readonly string[], { blobs, flags }: Places): NextStep => ({
  purpose: 'To find out why it is flaky',
  command: ['stress', ...rerun.slice(1)],
  blobs,
  blobsFlag: '--from',
  flags,
});

/** What to do about one cause, where that is more than to run its tests again. */
export function stepFor({ failures }: FailureGroup, { blobs, flags, history }: Places): NextStep | undefined {
  const [first] = failures;
  const standing = standingOf(first);
  if (standing === 'quarantined') return undefined;
  if (standing === 'known-flaky')
    return {
      purpose: 'To keep the known-flaky failures from failing runs for 14 days',
      command: ['quarantine', 'add', '--known-flaky'],
      blobs,
      flags: [...history, ...flags],
    };
  if (first.brokeIn)
    return {
      purpose: 'To find the commit that broke it',
      // The HTML report of a red run may open, which would hold the search up.
      command: ['test', ...nameWordsOf(first.test), '--reporter=line'],
      flags,
      bisects: first.brokeIn,
    };
  if (first.cause.isSnapshot)
    return { purpose: 'If the new snapshots are right, to accept them', command: ['accept-snapshots'], blobs, flags };
  return undefined;
}

/** The step that every cause of a red run calls for. There is none if they call for different ones. */
export function commonStep(groups: readonly FailureGroup[]): NextStep | undefined {
  const red = groups.filter(({ failures }) => standingOf(failures[0]) !== 'quarantined');
  const step = red[0]?.step;
  return red.every((group) => group.step?.purpose === step?.purpose) ? step : undefined;
}
