// Decides which runners may share a run on a queue, and which tests need not run again after its earlier attempts.

import type { JobRecord } from '../../records/manifest.ts';
import { areOfDifferentCommits, type Job } from '../job.ts';
import { jobOf } from '../read.ts';
import { describeTrait, differingTrait, type TraitName, traitsAt } from '../traits.ts';
import { doubtAbout, type Inheritance, REPORTER_DOUBT } from './doubt.ts';

export interface QueuedAttempt {
  /** By project: what each of its runners ran. The list is empty if a release before queue format 3 ran the project. */
  runners: ReadonlyMap<string, readonly JobRecord[]>;
  settled: ReadonlySet<string>;
}

/**
 * Returns a trait whose difference keeps two runners from sharing a run. Any runner may take any test, so they may
 * differ in very little.
 */
function traitThatSeparates(runner: Job, other: Job): TraitName | undefined {
  if (areOfDifferentCommits(runner, other)) return 'commit';
  const names = traitsAt('environment', 'machine');
  // A later attempt may have a new preview URL. A step tells two runs apart only within one CI job.
  if (runner.attempt === other.attempt) names.push('target');
  if (runner.attempt === other.attempt && !differingTrait(runner, other, ['ciJob'])) names.push('step');
  return differingTrait(runner, other, names);
}

/**
 * Returns a sentence that says why a runner may not join the first runner of its run, or undefined if it may. `rest` is
 * what the sentence calls the runners that are there.
 */
export function whyRefused(record: JobRecord, firstRecord: JobRecord, rest: string): string | undefined {
  const [runner, first] = [jobOf(record), jobOf(firstRecord)];
  const name = traitThatSeparates(runner, first);
  return name && `This runner has ${describeTrait(runner, name)}, and ${rest} has ${describeTrait(first, name)}.`;
}

/**
 * Returns the tests of a project that earlier attempts have settled. `attempts` come newest first. If one of them
 * cannot be trusted, no older one is.
 */
export function inheritOnQueue(
  record: JobRecord,
  project: string,
  testIds: readonly string[],
  attempts: readonly QueuedAttempt[],
  hasCustomReporter: boolean,
): Inheritance | undefined {
  const relevant = attempts.filter(({ runners }) => runners.has(project));
  if (relevant.length === 0) return undefined;
  const starting = jobOf(record);
  const doubtAboutRunner = (earlier: Job): string | undefined =>
    traitThatSeparates(starting, earlier) ? 'the earlier attempt ran something else' : doubtAbout(starting, earlier);
  const doubts = relevant.map(({ runners }) => {
    const earlier = (runners.get(project) ?? []).map(jobOf);
    if (earlier.length === 0) return 'the earlier attempt is from a release that did not record what it ran';
    return earlier.map(doubtAboutRunner).find(Boolean) ?? (hasCustomReporter ? REPORTER_DOUBT : undefined);
  });
  const end = doubts.findIndex(Boolean);
  const trusted = end === -1 ? relevant : relevant.slice(0, end);
  return { settled: testIds.filter((id) => trusted.some(({ settled }) => settled.has(id))), doubt: doubts[0] };
}
