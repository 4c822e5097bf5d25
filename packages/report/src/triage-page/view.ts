// What the triage page says, as plain values: the causes of a run's failures, the most pressing first.

import { unique } from '@shardwright/core/collections';
import type { PastOutcome } from '@shardwright/core/history/history';
import type { MergedRun, MergedTest } from '@shardwright/core/records/results';
import { nameOf } from '@shardwright/core/suite/suite';
import type { NextStep } from '@shardwright/core/triage/step';
import {
  countStandings,
  type Failure,
  type FailureGroup,
  type Flake,
  type Standing,
  standingOf,
} from '@shardwright/core/triage/triage';
import { listSome, plural, withoutColours } from '@shardwright/core/wording';
import { runIdIn } from '../github/run.ts';
import { type RunView, runViewOf } from '../pages/site.ts';
import type { Advice } from '../triage/advice.ts';
import { commandOf, commandOfStep, commandsForReader, stressWithoutBlobs } from '../triage/commands.ts';
import {
  circumstancesOf,
  distinctErrors,
  evidenceOf,
  flakeErrorOf,
  formatStandings,
  laterErrorsOf,
  titleOf,
} from '../triage/words.ts';
import type { Exhibits } from './exhibits.ts';
import type { FullReport, Links, ShownPicture, TraceLinks } from './links.ts';

export interface StepView {
  purpose: string;
  commands: string[];
}

export interface TestView {
  title: string;
  url?: string;
  badge: Standing | 'flaky';
  sentences: string[];
  /** Its latest runs on the base branch, oldest first. */
  recent: readonly PastOutcome[];
  /** The command that runs the test again. */
  command?: string;
  stress?: StepView;
}

/** The start of a list, and its rest, which the page folds under `restSummary`. */
export interface Abridged<Item> {
  first: Item[];
  rest: Item[];
  restSummary: string;
}

export interface ErrorView {
  text: string;
  tests: Abridged<TestView>;
}

export interface ExhibitsView extends Pick<Exhibits, 'source' | 'requests'> {
  pictures: ShownPicture[];
  trace?: TraceLinks;
  /** What only the full report has, such as `its trace`. */
  leftOut: string[];
}

export interface CauseView {
  anchor: string;
  heading: string;
  counts: [Standing, number][];
  /** For example `at cart.spec.ts:12:5, only in webkit`. */
  circumstances: string;
  owners: string;
  whatToDo: string;
  step?: StepView;
  /** The pictures, source and trace of the cause's first test. */
  exhibits: ExhibitsView;
  errors: Abridged<ErrorView>;
}

export interface TriageView {
  run: RunView;
  errorsOutsideTests: string[];
  /** What mends an incomplete run. */
  steps: StepView[];
  headline: string;
  causes: CauseView[];
  /** What each diagnosis on the page means. */
  meanings: [Standing, string][];
  hasRecentRuns: boolean;
  flakes: TestView[];
  notes: readonly string[];
  fullReport?: FullReport;
}

export interface TriageSources {
  exhibitsOf(test: MergedTest): Exhibits;
  links: Links;
}

export const FLAKES_ANCHOR = 'flaky';
export const anchorOfCause = (index: number): string => `cause-${index + 1}`;

const MOST_UNFOLDED = 3;
const MOST_OWNERS = 5;

const MEANINGS: Record<Standing, string> = {
  new: 'On the base branch the test passes, fails in another way, or does not exist.',
  unknown: 'There is no run of the base branch to compare with, or the browser did not start.',
  'failing-on-base': 'The last run of the base branch failed in the same way.',
  'known-flaky': 'This failure has come and gone on the base branch.',
  quarantined: 'The quarantine keeps this failure from failing the run.',
};

const WHAT_TO_DO: Record<Standing, string> = {
  new: 'Look at your change.',
  unknown: 'Run the test again, to see whether it fails each time.',
  'failing-on-base': 'Mend the base branch.',
  'known-flaky': 'Stress the test to find out why it is flaky, or quarantine it.',
  quarantined: 'Mend the test before its quarantine ends.',
};

function whatToDoAbout({ advice, failures: [first] }: FailureGroup): string {
  const standing = standingOf(first);
  const mayBeIntended = first.cause.isSnapshot && (standing === 'new' || standing === 'unknown');
  return advice ?? (mayBeIntended ? 'Compare the new snapshots with the old ones.' : WHAT_TO_DO[standing]);
}

const stepView = (step: NextStep): StepView => ({ purpose: step.purpose, commands: commandsForReader(step) });

function stressView({ stress }: Pick<Flake, 'stress'>): StepView | undefined {
  if (!stress) return undefined;
  const command = runIdIn(process.env) ? stressWithoutBlobs(stress) : commandOfStep(stress);
  return { purpose: stress.purpose, commands: [command] };
}

function failureView(failure: Failure, links: Links): TestView {
  return {
    title: titleOf(failure),
    url: links.test(failure.test),
    badge: standingOf(failure),
    sentences: [evidenceOf(failure), ...laterErrorsOf(failure)],
    recent: failure.recent ?? [],
    command: commandOf(failure),
    stress: stressView(failure),
  };
}

function flakeView(flake: Flake, links: Links): TestView {
  return {
    title: [nameOf(flake.test), flake.test.mark].filter(Boolean).join(' '),
    url: links.test(flake.test),
    badge: 'flaky',
    sentences: [flakeErrorOf(flake)],
    recent: [],
    stress: stressView(flake),
  };
}

function abridge<Source, Item>(
  sources: readonly Source[],
  viewOf: (source: Source) => Item,
  summaryOf: (rest: readonly Source[]) => string,
): Abridged<Item> {
  const rest = sources.slice(MOST_UNFOLDED);
  return { first: sources.slice(0, MOST_UNFOLDED).map(viewOf), rest: rest.map(viewOf), restSummary: summaryOf(rest) };
}

function errorsView(group: FailureGroup, links: Links): Abridged<ErrorView> {
  const testsView = (failures: readonly Failure[]): Abridged<TestView> =>
    abridge(
      failures,
      (failure) => failureView(failure, links),
      (rest) => `${plural(rest.length, 'more test')}: ${formatStandings(rest)}`,
    );
  return abridge(
    distinctErrors(group),
    ({ summary, failures }) => ({ text: summary, tests: testsView(failures) }),
    (rest) => `${plural(rest.length, 'more error')}: ${formatStandings(rest.flatMap(({ failures }) => failures))}`,
  );
}

function exhibitsView({ source, requests, ...files }: Exhibits, links: Links): ExhibitsView {
  const pictures = links.pictures(files.pictures);
  const trace = files.trace ? links.trace(files.trace) : undefined;
  const leftOut = [...(pictures ? [] : ['its pictures']), ...(files.trace && !trace ? ['its trace'] : [])];
  return { source, requests, pictures: pictures ?? [], trace, leftOut };
}

function causeView(group: FailureGroup, index: number, { exhibitsOf, links }: TriageSources): CauseView {
  const { heading, failures, step } = group;
  return {
    anchor: anchorOfCause(index),
    heading,
    counts: countStandings(failures),
    circumstances: circumstancesOf(group),
    owners: listSome(unique(failures.flatMap(({ owners }) => owners)), MOST_OWNERS),
    whatToDo: whatToDoAbout(group),
    step: step && stepView(step),
    exhibits: exhibitsView(exhibitsOf(failures[0].test), links),
    errors: errorsView(group, links),
  };
}

/** A run that is not green must not read as green, although no test of it has failed. */
function headlineOf({ verdict }: MergedRun, failureCount: number, causeCount: number): string {
  if (failureCount > 0) return `${plural(failureCount, 'failure')}, with ${plural(causeCount, 'cause')}`;
  if (verdict === 'passed') return 'No test failed';
  return verdict === 'incomplete'
    ? 'No failure among the results that arrived'
    : 'The run failed, but none of its tests did';
}

export function triageView(run: MergedRun, { groups, flakes, steps }: Advice, sources: TriageSources): TriageView {
  const failures = groups.flatMap((group) => group.failures);
  return {
    run: runViewOf(run),
    errorsOutsideTests: run.errors.map(({ message, value }) => withoutColours(message ?? value ?? '')),
    // In a complete run, each cause shows its own next step.
    steps: run.verdict === 'incomplete' ? steps.map(stepView) : [],
    headline: headlineOf(run, failures.length, groups.length),
    causes: groups.map((group, index) => causeView(group, index, sources)),
    meanings: countStandings(failures).map(([standing]) => [standing, MEANINGS[standing]]),
    hasRecentRuns: failures.some(({ recent = [] }) => recent.length > 0),
    flakes: flakes.map((flake) => flakeView(flake, sources.links)),
    notes: run.notes,
    fullReport: sources.links.fullReport,
  };
}
