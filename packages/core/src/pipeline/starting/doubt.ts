// When a later attempt may not rely on the passes of an earlier one. A pass that is taken over never runs again, so the
// rules are stricter than those for a retry.

import type { FailuresOnly, Job } from '../job.ts';
import { describeTrait, differingTrait, type TraitName } from '../traits.ts';

/** What a command takes over from an earlier attempt, on a queue or under `--rerun-from`. */
export interface Inheritance {
  /** The ids of the tests that need not run again. */
  settled: string[];
  /** Why no earlier pass can be relied on. The text completes the sentence "All tests run, because …". */
  doubt?: string;
  /** Set if the verdict needs the earlier blobs too. */
  try?: FailuresOnly;
}

export const REPORTER_DOUBT =
  'one of your own reporters runs here, and may judge tests that passed. To run only the failures, pass --reporter list in its place';

/** Says how an earlier attempt's blobs differ from the command that reads them. */
export function describeEarlier(starting: Job, earlier: Job, name: TraitName): string {
  const [before, now] = [describeTrait(earlier, name), describeTrait(starting, name)];
  return name === 'commit' || name === 'run'
    ? `the blobs are of ${before}, and this is ${now}`
    : `the blobs have ${before}, and this run has ${now}`;
}

const flagsOnlyIn = (a: Job, b: Job): string =>
  (a.lenientFlags ?? []).filter((flag) => !b.lenientFlags?.includes(flag)).join(' ');

/**
 * Says why the starting job cannot rely on the passes of `earlier`, if it cannot. The text completes the sentence "All
 * tests run, because …".
 */
export function doubtAbout(starting: Job, earlier: Job): string | undefined {
  const trait = differingTrait(starting, earlier, ['commit', 'target']);
  if (trait) return describeEarlier(starting, earlier, trait);
  if (starting.code.changes !== earlier.code.changes)
    return starting.code.changes && earlier.code.isCheckedOut
      ? 'this checkout has uncommitted changes that the earlier attempt did not have'
      : 'the earlier attempt ran with uncommitted changes';
  if (starting.code.hasUnreadFiles)
    return 'this checkout has untracked files that are too many or too large to compare. Have git ignore them';
  if (starting.code.specs !== earlier.code.specs) return 'the spec files have changed since the earlier attempt';
  const [dropped, added] = [flagsOnlyIn(earlier, starting), flagsOnlyIn(starting, earlier)];
  if (dropped) return `the earlier attempt ran with ${dropped}`;
  return added ? `the earlier attempt ran without ${added}` : undefined;
}
