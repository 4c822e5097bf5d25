// How two jobs relate. The merge, `--rerun-from`, the replacing of old blobs and the queue all ask this one function.
// A pass makes up for a failure only if it provably ran the same thing, and shards make a whole only if they tested one
// commit. What differs between the jobs of a good pipeline, such as built files and preview URLs, must keep it green.

import { choseAlike, type Identity, isRunner, isSameShard } from './identity.ts';
import { type Comparison, compare, type Difference } from './traits.ts';

/** The jobs are shards of one run, or runners of one queue, in the same attempt. */
interface Parts {
  kind: 'parts';
}

/** The later job runs tests of the earlier one again. */
interface Retry {
  kind: 'retry';
  /** A further attempt, the same command again within its CI step, or `--last-failed` and `--rerun-from`. */
  by: 'attempt' | 'repeat' | 'request';
  /** Why the later job may not rely on the earlier one's passes. It completes "All tests run, because …". */
  doubt?: string;
  /** Why the later job's passes do not make up for the earlier one's failures. It completes "It passed later, but …". */
  objection?: string;
}

/** Each job is a run of its own. Without a `difference`, nothing tells them apart, and nothing links them either. */
interface Separate {
  kind: 'separate';
  difference?: Difference;
}

/** The jobs tested different code, and so cannot be in one verdict. `otherwise` is how they relate apart from that. */
interface Conflict {
  kind: 'conflict';
  difference: Difference;
  otherwise: Parts | Retry | Separate;
}

export type Relation = (Parts | Retry | Separate | Conflict) & {
  /** True if the later command starts where the earlier one ran, so that it may replace or continue its blobs. */
  takesPlace: boolean;
};

/** From this format on, a manifest has the config, and the commit that was checked out and not the CI system's. */
const KNOWS_CHECKOUT = 3;

const OTHER_JOB: Difference = { trait: 'command', earlier: 'another job or step', later: 'its own' };

/** Builds and tests on CI change files in every run. Only where a person works does a change mean an edit. */
export const isPersons = ({ where }: Identity): boolean => where.isByHand && !where.isOnCi;

export function relate(later: Identity, earlier: Identity): Relation {
  const comparison = compare(later, earlier);
  const otherwise = relateRuns(later, earlier, comparison);
  const takesPlace = startsInSamePlace(later, earlier, comparison);
  const difference = conflictOf(later, earlier, comparison);
  return difference ? { kind: 'conflict', difference, otherwise, takesPlace } : { ...otherwise, takesPlace };
}

function conflictOf(
  later: Identity,
  earlier: Identity,
  { differs, surelyDiffers }: Comparison,
): Difference | undefined {
  if (Math.max(later.format, earlier.format) < KNOWS_CHECKOUT) return undefined;
  const isOtherSuite = differs('label', 'config');
  if (isOtherSuite && differs('run')) return undefined;
  // A pipeline may generate its spec files, so only a person's edits between two shards count.
  const isEdited =
    !isOtherSuite &&
    [later, earlier].every(
      (job) => isPersons(job) && job.where.kind === 'job' && !job.where.lastFailed && job.what.commit,
    ) &&
    later.what.specEdits !== earlier.what.specEdits;
  const named = ({ what }: Identity): string =>
    what.specEdits ? `the edits ${what.specEdits} to its spec files` : 'unedited spec files';
  return (
    surelyDiffers('commit') ??
    (isEdited ? { trait: 'specEdits', earlier: named(earlier), later: named(later) } : undefined)
  );
}

function relateRuns(later: Identity, earlier: Identity, comparison: Comparison): Parts | Retry | Separate {
  const { differs } = comparison;
  const separate = (difference?: Difference): Separate => ({ kind: 'separate', difference });
  if (differs('label', 'config')) return separate(differs('label', 'config'));
  const { where: now } = later;
  const { where: before } = earlier;
  const isSameTry = !differs('run') && now.attempt === before.attempt && now.lastFailed === before.lastFailed;
  if (isSameTry && isRunner(later) && isRunner(earlier)) {
    // Any runner may take any test, so all must run it in the same way.
    const difference =
      differs('os', 'tags', 'use', 'target', 'args') ?? (differs('ciJob') ? undefined : differs('step'));
    return difference ? separate(difference) : { kind: 'parts' };
  }
  // Each shard has tests of its own, so shards may differ in their system and their server.
  if (isSameTry && !isSameShard(later, earlier) && choseAlike(later, earlier) && !takesUpFailures(later))
    return { kind: 'parts' };
  if (differs('os', 'tags', 'use')) return separate(differs('os', 'tags', 'use'));

  const by = retryOf(later, earlier, comparison);
  if (typeof by !== 'string') return separate(by);
  const hasNoRun = by === 'attempt' && now.run === undefined;
  const objection = hasNoRun
    ? 'the attempts have no --run-id to show that they belong together'
    : objectionOf(later, earlier);
  return { kind: 'retry', by, doubt: doubtOf(later, earlier, comparison), objection };
}

/** True under `--rerun-from`. */
const takesUpFailures = ({ where }: Identity): boolean => where.rerunOf !== undefined && !where.lastFailed;

/** How `later` retries `earlier`, or else what sets it apart. */
function retryOf(later: Identity, earlier: Identity, comparison: Comparison): Retry['by'] | Difference | undefined {
  const { differs, surelyDiffers } = comparison;
  const { where: now } = later;
  const { where: before } = earlier;
  if (now.rerunOf?.length && before.command)
    return now.rerunOf.some((id) => id === before.command || before.rerunOf?.includes(id)) ? 'request' : OTHER_JOB;
  if (takesUpFailures(later)) return whyNotTakenUp(later, earlier, comparison) ?? 'request';
  if (!differs('run')) {
    const isSameCommand = now.command !== undefined && now.command === before.command;
    if (isSameCommand && now.repeat > before.repeat) return 'repeat';
    if (!isSameCommand && now.attempt > before.attempt && isSameJob(later, earlier, comparison)) return 'attempt';
  }
  if (now.command && before.command && differs('target', 'args')) return differs('target', 'args');
  // Sibling jobs may split all the last failures among them, but a command that runs them all has only its own.
  const isSplit = now.kind === 'job' && now.shard?.total !== 1;
  if (later.hasOwnFirstRun && (differs('ciJob') || (!isSplit && differs('place')))) return OTHER_JOB;
  if (now.lastFailed || before.lastFailed) return isSameShard(later, earlier) || !now.rerunOf ? 'request' : OTHER_JOB;
  if (isRunner(later)) return differs('args');
  return isSameShard(later, earlier) ? surelyDiffers('place') : undefined;
}

/** For two attempts of one run: whether `later` is the CI job that `earlier` was. */
function isSameJob(later: Identity, earlier: Identity, { differs }: Comparison): boolean {
  // A manifest of format 1 has nothing to compare.
  if (!later.where.command || !earlier.where.command) return true;
  if (differs('args')) return false;
  if (isRunner(later)) return true;
  // An attempt may deploy to a new preview URL. Where rows of a matrix run the same tests, its place must say which it is.
  const isOnlyRow = !earlier.hasRivals || (earlier.where.place !== undefined && !differs('place'));
  if (differs('target') && !(isOnlyRow && later.format >= KNOWS_CHECKOUT)) return false;
  if (!isOnlyRow && later.format >= KNOWS_CHECKOUT && !choseAlike(later, earlier)) return false;
  if (differs(earlier.twins ? 'blobName' : 'blobStem')) return false;
  // A user who raises the attempt by hand may well do so in another step.
  if (later.where.attemptFrom === 'user' && !earlier.twins && !differs('place')) return true;
  if (differs('ciJob', 'step')) return false;
  // A new plan has moved the test to another shard.
  if (!isSameShard(later, earlier)) return !earlier.twins;
  // Nothing says which twin an attempt repeats, so twins count as repeated only when all of them are.
  const { index = 0, count = 1 } = later.twins ?? {};
  return !differs('place') && index === (earlier.twins?.index ?? 0) && count >= (earlier.twins?.count ?? 1);
}

/** Why a command that starts with `--rerun-from` is not the job that `earlier` was. A person may take up any run. */
function whyNotTakenUp(
  { where: now }: Identity,
  { where: before }: Identity,
  comparison: Comparison,
): Difference | undefined {
  const { differs, surelyDiffers } = comparison;
  const isRaisedByHand = now.attemptFrom === 'user' && before.attempt < now.attempt;
  const isEarlier = before.attempt < now.attempt || (before.attempt === now.attempt && !surelyDiffers('stepRun'));
  const isOtherJob =
    surelyDiffers('place', 'ciJob', 'blobStem') ||
    (!isRaisedByHand && surelyDiffers('step')) ||
    (!differs('run') && !isEarlier);
  // A job that knows its place in the matrix is the same job at a new preview URL.
  const otherAim =
    now.place && before.place && before.attempt < now.attempt ? differs('args') : differs('target', 'args');
  return otherAim ?? (now.isByHand ? undefined : surelyDiffers('run')) ?? (isOtherJob ? OTHER_JOB : undefined);
}

const flagsOnlyIn = ({ how: a }: Identity, { how: b }: Identity): string[] =>
  a.lenientFlags.filter((flag) => !b.lenientFlags.includes(flag));

function doubtOf(later: Identity, earlier: Identity, { differs }: Comparison): string | undefined {
  const difference = differs('commit', 'target');
  if (difference) return describeEarlier(difference);
  if (earlier.what.hasChanges && earlier.format < KNOWS_CHECKOUT)
    return 'the earlier attempt ran with uncommitted changes';
  if (later.what.changes !== earlier.what.changes)
    return later.what.changes
      ? 'this checkout has uncommitted changes that the earlier attempt did not have'
      : 'the earlier attempt ran with uncommitted changes';
  if (later.what.specs !== earlier.what.specs) return 'the spec files have changed since the earlier attempt';
  const dropped = flagsOnlyIn(earlier, later).join(' ');
  if (dropped) return `the earlier attempt ran with ${dropped}`;
  const added = flagsOnlyIn(later, earlier).join(' ');
  return added ? `the earlier attempt ran without ${added}` : undefined;
}

function objectionOf(later: Identity, earlier: Identity): string | undefined {
  if (Math.min(later.format, earlier.format) < KNOWS_CHECKOUT) return undefined;
  // Leaving out the setup projects is the usual way to run a failure again, and makes no test pass.
  const added = flagsOnlyIn(later, earlier).filter((flag) => flag !== '--no-deps');
  if (added.length > 0) return `only with ${added.join(' ')}`;
  const isByHand = isPersons(later) && isPersons(earlier);
  const isEdited =
    later.what.specEdits !== earlier.what.specEdits || (isByHand && later.what.edits !== earlier.what.edits);
  return isEdited ? 'only after uncommitted edits' : undefined;
}

function startsInSamePlace({ where: now }: Identity, { where: before }: Identity, { differs }: Comparison): boolean {
  if (differs('label', 'config', 'tags')) return false;
  const isSameRun = now.run !== undefined && !differs('run');
  if (isSameRun && now.attempt !== before.attempt) return false;
  // What an earlier pipeline left in a workspace that is used again is stale, whichever step wrote it.
  if (!now.command || !before.command || differs('pipeline')) return true;
  if ((now.pipeline !== undefined && !isSameRun) || differs('ciJob', 'step', 'stepRun', 'place', 'blobName'))
    return false;
  const isWholeByHand = now.kind === 'local' && now.pipeline === undefined;
  return isWholeByHand || now.kind !== before.kind || !differs('use', 'target', 'args');
}

/** Says how an earlier attempt's blobs differ from the command that reads them. */
export function describeEarlier({ trait, earlier, later }: Difference): string {
  if (trait === 'command') return `the blobs are from ${earlier} of the pipeline`;
  if (trait === 'commit' || trait === 'run') return `the blobs are of ${earlier}, and this is ${later}`;
  return `the blobs have ${earlier}, and this run has ${later}`;
}
