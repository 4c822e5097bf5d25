// Sorts the jobs of one run into shards, by finding for each command the later attempt that ran it again.
// Two commands that ran the same shard in the same attempt never replace each other. Each gets a shard, and so a row.
// A later attempt that chose other tests is in another run. `retried-results.ts` decides whether it is a retry.

import { groupBy, maxOf, type NonEmpty } from '../../collections.ts';
import { isRunner, type Job, type RecordedJob, runsOwnFailures } from '../job.ts';
import { differingTrait, type TraitName } from '../traits.ts';
import { inRunOrder, isWholeTry, type Shard, type Try } from '../tree.ts';
import { splitByChoice } from './runs.ts';

/** The executions of one command for one shard: its first, and its repeats within the CI step. */
type Command = NonEmpty<RecordedJob>;

/** Two attempts are surely of the same CI job if they agree in all of these traits. */
const EXACT_TRAITS: TraitName[] = ['ciJob', 'step', 'place', 'blobName', 'target'];

/** Whether `later` can be the CI job that `earlier` was. A new attempt may have a new preview URL and blob name. */
export function mayBeSameCiJob(later: Job, earlier: Job): boolean {
  const names: TraitName[] = ['place', 'blobStem'];
  // A user who raises the attempt by hand may well do so in another step.
  if (later.attemptFrom !== 'user') names.push('ciJob', 'step');
  if (later.hasFixedTarget) names.push('target');
  return differingTrait(later, earlier, names) === undefined;
}

export function sortIntoShards(run: NonEmpty<RecordedJob>): Shard[] {
  if (isRunner(run[0])) return splitByChoice(run).map(shardOfRunners);
  const commands = [
    ...groupBy(run, (job) => `${job.command ?? job.recording.fingerprint} ${job.shard?.index}`).values(),
  ];
  const lastCommandOf = (command: Command): Command => {
    const next = nextAttemptOf(command, commands);
    return next ? lastCommandOf(next) : command;
  };
  return [...groupBy(commands, lastCommandOf)].map(([[last], history]) => {
    const tries = triesOf(history.flat());
    for (const [index, one] of tries.entries()) one.replacedBy = tries.slice(index + 1).find(isWholeTry)?.job;
    return { position: last.shard, tries };
  });
}

const triesOf = (jobs: readonly RecordedJob[]): Try[] =>
  inRunOrder(jobs.map((job) => ({ job, tests: job.recording.tests, isGuest: false })));

/** Any runner may take any test, so each attempt of a queue replaces all runners of the one before. */
function shardOfRunners(runners: readonly RecordedJob[]): Shard {
  const tries = triesOf(runners);
  for (const one of tries) one.replacedBy = tries.find(({ job }) => job.attempt > one.job.attempt)?.job;
  return { tries };
}

/**
 * Returns the command of a later attempt that ran all of `command` again. Some commands look alike, such as the rows of
 * a matrix that differ only in a variable. Those count as run again only if the later attempt ran all of them. Nothing
 * says which repeats which, so they are paired in the order in which they started. Every result counts, however they
 * pair.
 */
function nextAttemptOf(command: Command, all: readonly Command[]): Command | undefined {
  const [job] = command;
  const ofShard = all.filter(([other]) => other.shard?.index === job.shard?.index);
  const ownAttempt = ofShard.filter(([other]) => other.attempt === job.attempt);
  const later = ofShard.filter((other) => other[0].attempt > job.attempt && !other.every(runsOwnFailures));
  const laterAttempts = [...groupBy(later, ([other]) => other.attempt)].sort(([a], [b]) => a - b);
  const successors = [
    ...laterAttempts.map(([, attempt]) => unchangedSuccessor(command, ownAttempt, attempt)),
    ...laterAttempts.map(([, attempt]) => movedSuccessor(command, ownAttempt, attempt, all)),
  ];
  return successors.find(Boolean);
}

const areExactlyAlike = ([a]: Command, [b]: Command): boolean => differingTrait(a, b, EXACT_TRAITS) === undefined;

/** The command of `laterAttempt` that has the very same CI job, step, place, blob name and server. */
function unchangedSuccessor(
  command: Command,
  ownAttempt: readonly Command[],
  laterAttempt: readonly Command[],
): Command | undefined {
  const before = ownAttempt.filter((other) => areExactlyAlike(other, command));
  const after = laterAttempt.filter((other) => areExactlyAlike(other, command));
  return after.length >= before.length ? after[before.indexOf(command)] : undefined;
}

/** The command of `laterAttempt` that is the same CI job at a new server, or under a new blob name. */
function movedSuccessor(
  command: Command,
  ownAttempt: readonly Command[],
  laterAttempt: readonly Command[],
  all: readonly Command[],
): Command | undefined {
  const after = laterAttempt.filter(([other]) => mayBeSameCiJob(other, command[0]));
  const mayBeMeant = ([other]: Command): boolean => after.some(([later]) => mayBeSameCiJob(later, other));
  // If this CI job ever had more rows than the later attempt has run, the one that ran again may be another.
  if (after.length < rowCountOf(all.filter(mayBeMeant))) return undefined;
  const before = ownAttempt.filter(mayBeMeant);
  const isMoved = (others: readonly Command[]) => (one: Command) =>
    !others.some((other) => areExactlyAlike(one, other));
  return after.filter(isMoved(before))[before.filter(isMoved(after)).indexOf(command)];
}

/** The most commands that ran one shard in one attempt. */
function rowCountOf(commands: readonly Command[]): number {
  const rivals = groupBy(commands, ([job]) => `${job.attempt} ${job.shard?.index}`);
  return maxOf(rivals.values(), ({ length }) => length);
}
