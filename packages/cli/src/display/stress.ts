// What `shardwright stress` says of its trials and its finding.

import type { Stressed } from '@shardwright/app/stress/stress';
import type { SeenFailure, StressResult } from '@shardwright/app/stress/trial-runner';
import { groupBy, maxOf, unique } from '@shardwright/core/collections';
import {
  type Condition,
  formatCall,
  formatCondition,
  formatRequest,
  formatTime,
  type Target,
} from '@shardwright/core/stress/condition';
import type { SeenCall } from '@shardwright/core/stress/observation';
import type { Finding } from '@shardwright/core/stress/search';
import type { Trial, TrialOrder } from '@shardwright/core/stress/trials';
import { differenceIn } from '@shardwright/core/triage/difference';
import { headingOf } from '@shardwright/core/triage/headings';
import { formatRate } from '@shardwright/core/trials/judge';
import { formatDuration, listSome, plural } from '@shardwright/core/wording';
import { displayPath, pathFrom } from '@shardwright/system/paths';
import { packageCommand } from '@shardwright/system/shell';
import { indent, oneLine } from './text.ts';

const MOST_LISTED = 12;
const WITHOUT_DELAY =
  "It even fails if the condition is only set up, with no delay. So the race is very tight, or the test relies on something that the set-up changes, as routing a request turns off the browser's cache.";
const RESULTS = { passed: 'passes', failed: 'fails', other: 'fails with another error' };

const allOf = (conditions: readonly Condition[]): string => conditions.map(formatCondition).join(' and ');

export function describeOrder({ purpose, conditions, isFresh }: TrialOrder): string {
  const what = purpose === 'control' ? 'control, with no delay' : allOf(conditions) || 'no condition';
  return oneLine(`${what}${isFresh ? ', on a fresh server' : ''}${purpose === 'trace' ? ', with a trace' : ''}`);
}

export function describeResult({ purpose }: TrialOrder, { result, seen, durationMs }: StressResult): string {
  const isIdle = purpose === 'screen' && result === 'passed' && seen?.applied.includes(false);
  return `${isIdle ? 'nothing to delay' : RESULTS[result]} (${formatDuration(durationMs)})`;
}

/** Completes "It fails when …". */
function circumstanceOf(condition: Condition): string {
  switch (condition.kind) {
    case 'hold':
      return `${formatRequest(condition.request)} is slow`;
    case 'hold-until':
      return `${formatRequest(condition.request)} is answered just after ${formatCall(condition.call)}`;
    case 'pause':
      return condition.when === 'during'
        ? `the page is replaced during ${formatCall(condition.call)}`
        : `the test is slow just ${condition.when} ${formatCall(condition.call)}`;
    case 'keystrokes':
      return 'it types slowly';
    case 'delay':
      return {
        timers: "the page's timers fire late",
        frames: "the page's next frame comes late",
        events: "the browser's events reach the test late",
      }[condition.what];
    case 'slow':
      return condition.what === 'cpu' ? 'the CPU is slow' : 'animations are slow';
    case 'clock':
      return `the time is ${formatTime(condition.time)}`;
  }
}

function sentenceOf(finding: Finding, stressed: Stressed, under: readonly Condition[] | undefined): string {
  switch (finding.kind) {
    case 'condition': {
      const { conditions, comparison } = finding;
      const how =
        conditions.length === 1 && conditions[0] && 'request' in conditions[0] ? 'with that request held' : 'that way';
      return `It fails when ${conditions.map(circumstanceOf).join(', and ')}: ${formatRate(comparison.suspect)} times ${how}, and ${formatRate(comparison.control)} without.`;
    }
    case 'always-fails':
      return `It fails on a fresh server with no condition: ${formatRate(finding.rate)} times. Mend that first.`;
    case 'leftover-state':
      return finding.comparison
        ? `It trips over what it leaves on the server. It failed ${formatRate(finding.comparison.suspect)} times where it had run before, and ${formatRate(finding.comparison.control)} on a fresh server.`
        : 'It passed once, and then failed every time. It probably leaves something behind that a new web server does not clear, such as a file, a database, or a server that was running already.';
    case 'flaky': {
      const under =
        finding.underConditions.failed > 0 ? `, and ${formatRate(finding.underConditions)} under conditions` : '';
      const why = stressed.isCutShort
        ? 'no condition was confirmed before the search ended'
        : 'no condition explains that';
      return `It fails now and then, and ${why}. It failed ${formatRate(finding.plain)} times with no condition${under}.`;
    }
    case 'holds': {
      const count = stressed.trials.filter(
        ({ conditions, isVoid }) => !isVoid && (!under || conditions.length > 0),
      ).length;
      const verdict = stressed.isCutShort ? 'It holds so far, but the search ended early.' : 'It holds.';
      return `${verdict} It passed ${plural(count, 'trial')}${under ? ` under ${allOf(under)}` : ''}.`;
    }
  }
}

function headingOfFailure({ cause: { fault, summary } }: SeenFailure): string {
  // A triage leaves out what was expected, because that differs between the tests of a group.
  const difference = fault.kind === 'wrong-value' && differenceIn(summary);
  return difference ? `${difference}, for ${fault.subject}` : headingOf(fault, summary.split('\n', 1).join(''));
}

const placeOf = ({ place }: SeenFailure): string => (place ? `${place.file}:${place.line}` : 'It');

/**
 * Says where the test fails. If a delay makes a non-retrying assertion fail, it adds advice on assertions that wait.
 */
function failureLines(failure: SeenFailure, finding: Finding): string[] {
  const isLate =
    finding.kind === 'condition' && finding.conditions.every(({ kind }) => ['hold', 'delay', 'slow'].includes(kind));
  const advice =
    'It checks a value once, and does not wait for it. An assertion on a locator waits, and so does expect.poll.';
  return [
    `${placeOf(failure)} fails: ${headingOfFailure(failure)}`,
    ...(isLate && failure.isNonRetrying ? [advice] : []),
  ];
}

/** The places in the test that the conditions point to. */
function placeLines({ finding, seen, subject }: Stressed, failure: SeenFailure | undefined): string[] {
  const { calls = [], requests = [] } = seen ?? {};
  const isNamed = (target: Target) => (one: Target) => one.name === target.name && one.nth === (target.nth ?? one.nth);
  const at = (call: SeenCall | undefined, sentence: (place: string) => string): string[] => {
    const frame = call?.stack.at(-1);
    return frame ? [sentence(`${pathFrom(subject.rootDir, frame.file)}:${frame.line}`)] : [];
  };
  return (finding.kind === 'condition' ? finding.conditions : []).flatMap((condition) => {
    if (condition.kind === 'pause')
      return at(calls.find(isNamed(condition.call)), (place) => `${formatCall(condition.call)} is called at ${place}.`);
    const request =
      'request' in condition && !failure?.isNonRetrying ? requests.find(isNamed(condition.request)) : undefined;
    const next =
      request &&
      calls.find(({ kind, startMs }) => ['input', 'typing', 'navigation'].includes(kind) && startMs > request.startMs);
    return at(
      next,
      (place) => `The first action after that request is at ${place}. Try waiting for the response's effect before it.`,
    );
  });
}

/**
 * Warns if the test sleeps for longer than a condition's delay. It may then pass, and still fail under a longer delay.
 */
function sleepLines({ seen }: Stressed, under: readonly Condition[]): string[] {
  const sleptMs = maxOf(seen?.calls ?? [], ({ kind, startMs, endMs }) => (kind === 'sleep' ? endMs - startMs : 0));
  return under.some((condition) => 'ms' in condition && sleptMs > condition.ms)
    ? [
        `The test sleeps for ${formatDuration(sleptMs)}, which outlasts the delay. If that is the fix, the race is still there.`,
      ]
    : [];
}

const list = (title: string, items: readonly string[]): string[] =>
  items.length > 0 ? [title, indent(listSome(unique(items).map(oneLine), MOST_LISTED, '\n'), '  ')] : [];

function coverageLines({ trials, untried, seen, isCutShort }: Stressed): string[] {
  const tried = trials.filter(
    ({ purpose, outcome, isVoid }) => purpose === 'screen' && !isVoid && !outcome.seen?.applied.includes(false),
  );
  return [
    ...list(
      'Tried:',
      tried.map(({ conditions }) => allOf(conditions)),
    ),
    ...list(
      `Left out for lack of time, which a larger --budget gives (${untried.length}):`,
      untried.map(formatCondition),
    ),
    ...(isCutShort && tried.length === 0 ? ['The search ended before it had tried any condition.'] : []),
    ...(seen?.usesClock
      ? ['The test controls the time through page.clock, so timers, frames and the clock were left alone.']
      : []),
    ...(seen?.browser && seen.browser !== 'chromium'
      ? [`A slow CPU was not tried, because that needs Chromium, and this is ${seen.browser}.`]
      : []),
  ];
}

/**
 * Returns the trials that failed, with those that explain the finding first. Among equals, a trial that was cut short
 * comes last, because its error says less.
 */
function failuresOf({ finding, trials }: Stressed): Trial<StressResult>[] {
  const explains = ({ conditions, purpose }: Trial): boolean =>
    finding.kind !== 'condition' || (purpose !== 'control' && allOf(conditions) === allOf(finding.conditions));
  const rank = (trial: Trial): number =>
    (explains(trial) ? 0 : 4) + (trial.outcome.result === 'other' ? 2 : 0) + Number(trial.outcome.wasCutShort ?? false);
  return trials.filter(({ outcome, isVoid }) => outcome.failure && !isVoid).sort((a, b) => rank(a) - rank(b));
}

function otherErrorLines(stressed: Stressed, [main, ...rest]: readonly Trial<StressResult>[]): string[] {
  const keyOf = (trial: Trial<StressResult> | undefined): string =>
    trial?.outcome.failure ? placeOf(trial.outcome.failure) : '';
  const others = [
    ...groupBy(
      rest.filter((trial) => keyOf(trial) !== keyOf(main) && !trial.outcome.wasCutShort),
      keyOf,
    ).values(),
  ];
  const { recorded } = stressed.subject;
  const isMissed = recorded && stressed.finding.kind !== 'always-fails' && main?.outcome.result !== 'failed';
  return [
    ...(isMissed ? [oneLine(`The recorded failure did not come again: ${headingOfFailure(recorded)}`)] : []),
    ...list(
      'It also failed in other ways:',
      others.map(
        ([trial]) =>
          `${keyOf(trial)}: ${headingOfFailure(trial.outcome.failure as SeenFailure)} (${describeOrder(trial)})`,
      ),
    ),
  ];
}

/** Returns the report of one stressed test. `flags` are what the commands that it suggests need to find the project. */
export function describeStress(
  stressed: Stressed,
  under: readonly Condition[] | undefined,
  flags: readonly string[],
  withSetup = false,
): string {
  const { finding, subject, traces } = stressed;
  const failures = finding.kind === 'holds' ? [] : failuresOf(stressed);
  const failure = failures[0]?.outcome.failure;
  const details = [
    ...[...(failure ? failureLines(failure, finding) : []), ...placeLines(stressed, failure)].map(oneLine),
    ...(finding.kind === 'condition' && finding.failsWithoutDelay ? [WITHOUT_DELAY] : []),
    ...(traces.failure ? [`Trace of the failure: ${displayPath(traces.failure)}`] : []),
    ...(traces.pass ? [`Trace of a pass:      ${displayPath(traces.pass)}`] : []),
    ...(under && finding.kind === 'holds' ? sleepLines(stressed, under) : otherErrorLines(stressed, failures)),
    ...(!under && (finding.kind === 'holds' || finding.kind === 'flaky') ? coverageLines(stressed) : []),
  ];
  const command = (name: string, conditions: readonly Condition[], ...more: string[]): string =>
    oneLine(
      packageCommand('shardwright', [
        name,
        ...subject.words,
        ...conditions.flatMap((one) => ['--under', formatCondition(one)]),
        ...more,
        ...flags,
      ]),
    );
  const commands =
    finding.kind === 'condition'
      ? [
          `To watch it:       ${command('test', finding.conditions, '--headed')}`,
          `To prove the fix:  ${command('stress', finding.conditions, ...(withSetup ? ['--with-setup'] : []))}`,
        ]
      : [];
  return [oneLine(sentenceOf(finding, stressed, under)), indent(details.join('\n'), '  '), ...commands]
    .filter(Boolean)
    .join('\n');
}

export function stressJson({ finding, trials }: Stressed): object {
  return {
    version: 1,
    finding: finding.kind,
    conditions: finding.kind === 'condition' ? finding.conditions.map(formatCondition) : [],
    trials: trials.map(({ purpose, conditions, isFresh, isVoid, outcome: { result, durationMs, failure } }) => ({
      purpose,
      conditions: purpose === 'control' ? [] : conditions.map(formatCondition),
      freshServer: isFresh,
      result,
      error: failure && headingOfFailure(failure),
      counted: purpose !== 'trace' && !isVoid,
      durationMs,
    })),
  };
}
