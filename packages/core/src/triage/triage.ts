// Groups the failures of a run by their cause, and diagnoses each. Nothing here changes the verdict.

import { at, getOrCreate, groupBy, minBy, type NonEmpty } from '../collections.ts';
import { digest } from '../digest.ts';
import type { Origin, PastTests } from '../history/history.ts';
import { attemptsThatRan } from '../history/record.ts';
import { purposeOf } from '../pipeline/read.ts';
import type { Fault } from '../records/fault.ts';
import type { Cause, MergedRun, MergedTest, Recording } from '../records/results.ts';
import { failuresOfLastTry } from './attempts.ts';
import { confinementIn } from './confinement.ts';
import { type Diagnosed, diagnoser } from './diagnosis.ts';
import { keyOfCause } from './fault.ts';
import { adviceOn, headingOf } from './headings.ts';
import { rerunWordsIn } from './rerun-words.ts';
import { saturationOf } from './saturation.ts';
import type { NextStep } from './step.ts';

export interface Failure extends Diagnosed {
  test: MergedTest;
  /** The cause of the first failed attempt, in the last job in which the test failed. */
  cause: Cause;
  /** The other causes with which its retries failed. */
  laterCauses: Cause[];
  /** The arguments of `shardwright` that run this test again. */
  rerun: string[];
  /** The suggested `stress` command. Set for a known flake, and for a quarantined test. */
  stress?: NextStep;
  /** Set if the run repeated the test, as under `--repeat-each`. */
  rate?: { failed: number; of: number };
  owners: string[];
  /** A sentence, if it timed out while its machine had no CPU or memory to spare. */
  saturation?: string;
}

/** A test that has passed on retry. An API test has no `stress` command, because it cannot be stressed. */
export interface Flake {
  test: MergedTest;
  stress?: NextStep;
}

/** The failures of one cause. */
export interface FailureGroup {
  /** The signature that all its failures share, or else a digest of its fault. */
  signature: string;
  fault: Fault;
  /** A plain sentence without its full stop, such as `Nothing matches getByLabel('Coupon')`. */
  heading: string;
  advice?: string;
  /** Where it failed, if all its failures did so in one place that their messages do not name. */
  place?: string;
  /** The group's failures, in the order of `STANDINGS`. */
  failures: NonEmpty<Failure>;
  /** Phrases that say where the failures occur, such as `only in webkit`. */
  confinedTo: string[];
  /** What to do about it, where that is more than to run its tests again. */
  step?: NextStep;
}

/** What is known of a run's tests apart from its results. */
export interface Background {
  /** The history from before this run. */
  history?: PastTests;
  /** One origin for each recording. */
  origins: readonly Origin[];
  ownersOf?(file: string): string[];
}

/** The diagnoses and `quarantined`, in the order in which a person should look at failures. */
export const STANDINGS = ['new', 'unknown', 'failing-on-base', 'known-flaky', 'quarantined'] as const;

/** A failure's diagnosis, unless the quarantine holds the failure. */
export type Standing = (typeof STANDINGS)[number];

export const standingOf = ({ test, diagnosis }: Failure): Standing =>
  test.outcome === 'quarantined' ? 'quarantined' : diagnosis;

const rankOf = (failure: Failure): number => STANDINGS.indexOf(standingOf(failure));

/** Puts the groups with new failures first, and then the large ones. */
export const byUrgency = (a: FailureGroup, b: FailureGroup): number =>
  rankOf(at(a.failures, 0)) - rankOf(at(b.failures, 0)) || b.failures.length - a.failures.length;

/** For example `[['new', 2], ['known-flaky', 1]]`. */
export function countStandings(failures: readonly Failure[]): [standing: Standing, count: number][] {
  const counts = groupBy(failures, standingOf);
  return STANDINGS.flatMap((standing) => (counts.has(standing) ? [[standing, counts.get(standing)?.length ?? 0]] : []));
}

export const hasFailed = ({ outcome }: MergedTest): boolean => outcome === 'failed' || outcome === 'quarantined';

/** Equal for attempts that failed in just the same way. */
export const sameFailureKey = (cause: Cause | undefined): string => `${cause?.signature} ${cause?.timesOut}`;

/** The distinct causes of a test's attempts, in order. */
function causesOf({ attempts, sourceId }: MergedTest): NonEmpty<Cause> {
  const unknown: Cause = {
    signature: sourceId,
    exact: sourceId,
    summary: 'It failed with no error.',
    fault: { kind: 'other' },
  };
  const causes = failuresOfLastTry(attempts).flatMap(({ cause }) => cause ?? []);
  const [first = unknown, ...later] = [...groupBy(causes, sameFailureKey).values()].map(([cause]) => cause);
  return [first, ...later];
}

/** Equal for the repetitions of one test. */
export const repetitionKey = ({ project, file, titlePath, mark }: MergedTest): string =>
  JSON.stringify([project, file, titlePath, mark]);

const NO_BROWSER: Diagnosed = {
  diagnosis: 'unknown',
  evidence: 'The browser did not start, so this run says nothing of the test.',
};

function failuresIn(run: MergedRun, { history, origins, ownersOf }: Background): Failure[] {
  const ownStarts = new Set(history && run.tests.map((test) => attemptsThatRan(test)[0]?.startedAt));
  const diagnose = diagnoser(history, ({ startedAt }) => ownStarts.has(startedAt));
  const rerunWordsOf = rerunWordsIn(run);
  const repetitions = groupBy(run.tests.some((test) => test.repeatEachIndex > 0) ? run.tests : [], repetitionKey);
  return run.tests.filter(hasFailed).map((test) => {
    const causes = causesOf(test);
    const [cause, ...laterCauses] = causes;
    const repeated = repetitions.get(repetitionKey(test)) ?? [test];
    // Each repetition has an id of its own, and the history knows the test by that of the first.
    const { sourceId } = repeated.find(({ repeatEachIndex }) => repeatEachIndex === 0) ?? test;
    const origin = at(origins, at(test.attempts, -1).recording);
    // A known error in one attempt must not excuse a new one in another.
    const diagnosed = minBy(
      causes.map((one) => diagnose(sourceId, one, origin)),
      ({ diagnosis }) => STANDINGS.indexOf(diagnosis),
    );
    return {
      test,
      cause,
      laterCauses,
      rerun: rerunWordsOf(test),
      rate: repeated.length > 1 ? { failed: repeated.filter(hasFailed).length, of: repeated.length } : undefined,
      owners: ownersOf?.(test.file) ?? [],
      saturation: saturationOf(test, run.recordings),
      ...(cause.fault.kind === 'no-browser' ? NO_BROWSER : diagnosed),
    };
  });
}

export function triage(run: MergedRun, background: Background): FailureGroup[] {
  if (!run.tests.some(hasFailed)) return [];
  const confinementOf = confinementIn(run);
  const uses = new Map<string, number>();
  const keys = new Map<string, string>();
  const keyOf = ({ cause }: Failure): string =>
    getOrCreate(keys, `${sameFailureKey(cause)} ${cause.place}`, () => keyOfCause(cause));
  const groups = [...groupBy(failuresIn(run, background), keyOf)].map(([key, failures]): FailureGroup => {
    const { fault, signature, place, summary } = failures.sort((a, b) => rankOf(a) - rankOf(b))[0].cause;
    const id = failures.every(({ cause }) => cause.signature === signature) ? signature : digest(key, 12);
    const use = (uses.get(id) ?? 0) + 1;
    uses.set(id, use);
    return {
      signature: use > 1 ? `${id}-${use}` : id,
      fault,
      heading: headingOf(fault, summary.split('\n', 1).join('')),
      advice: adviceOn(fault),
      place: failures.every(({ cause }) => cause.place === place) ? place : undefined,
      failures,
      confinedTo: confinementOf(failures.map(({ test }) => test)),
    };
  });
  return groups.sort(byUrgency);
}

/** How often each test of a burn-in has failed. A repetition that was skipped or did not run is not counted. */
export function burnInRates(run: MergedRun): { test: MergedTest; failed: number; of: number }[] {
  const isBurnIn = (recording?: Recording): boolean => purposeOf(recording?.manifest?.job) === 'burn-in';
  if (!run.recordings.some(isBurnIn)) return [];
  const ran = run.tests.filter((test) =>
    test.attempts.some(({ recording, status }) => status !== 'skipped' && isBurnIn(run.recordings[recording])),
  );
  const support = new Set(run.recordings.flatMap(({ manifest }) => manifest?.plan?.support ?? []));
  return [
    ...groupBy(
      ran.filter(({ project }) => !support.has(project)),
      repetitionKey,
    ).values(),
  ]
    .map((repeated) => ({ test: repeated[0], failed: repeated.filter(hasFailed).length, of: repeated.length }))
    .sort((a, b) => b.failed - a.failed);
}
