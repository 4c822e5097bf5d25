// Carries out the trials that a search asks for, and tells the recorded failure from others.

import type { StopSignals } from '@shardwright/coordinator/request';
import { ShardwrightError } from '@shardwright/core/errors';
import { isNonRetryingAssertion, textOf } from '@shardwright/core/playwright-messages';
import type { Location } from '@shardwright/core/records/playwright-types';
import type { Cause } from '@shardwright/core/records/results';
import type { Observation, WorkerPlan } from '@shardwright/core/stress/observation';
import type { TrialOrder, TrialResult } from '@shardwright/core/stress/trials';
import { nameOf } from '@shardwright/core/suite/suite';
import { keyOfFault } from '@shardwright/core/triage/fault';
import { causeOf, withRelativePlace } from '@shardwright/core/triage/signature';
import type { Flag } from '@shardwright/playwright/flags';
import type { Project } from '../project.ts';
import type { RecordedFailure, Subject } from './choose.ts';
import { type Ran, TrialSeries } from './trial-series.ts';

export interface SeenFailure {
  cause: Cause;
  place?: Location;
  /** True if an assertion on a plain value has failed, with no `expect.poll` or `toPass` around it. */
  isNonRetrying?: boolean;
}

export interface StressResult extends TrialResult {
  failure?: SeenFailure;
  durationMs: number;
}

/** A trial without `isPatient` times out after `factor` times the duration of a pass, plus `marginMs`. */
const HANG = { factor: 2, marginMs: 2500 };

/**
 * Whether a trial's failure is the recorded one. A race often shows another value each time, so the same assertion,
 * fault or line is enough.
 */
function isAsRecorded({ cause, place }: SeenFailure, recorded: RecordedFailure): boolean {
  const known = recorded.cause;
  const fault = keyOfFault(cause.fault);
  return (
    (cause.signature === known.signature && (cause.timesOut ?? known.timesOut) === known.timesOut) ||
    (cause.assertion !== undefined && cause.assertion === known.assertion) ||
    (fault !== undefined && fault === keyOfFault(known.fault)) ||
    (place !== undefined && place.file === recorded.place?.file && place.line === recorded.place.line)
  );
}

/**
 * The timeout for a test that has none: `factor` times its duration, plus `marginMs`. Otherwise a test that misses what
 * it waits for would never end.
 */
const STAND_IN_TIMEOUT = { factor: 5, marginMs: 30_000 };

/**
 * Whether our hooks into Playwright missed something: they saw requests but no call, or a navigation but no browser.
 */
const isObservationIncomplete = ({ calls, requests, browser }: Observation): boolean =>
  (requests.length > 0 && calls.length === 0) || (!browser && calls.some(({ kind }) => kind === 'navigation'));

export class SkipsItself extends ShardwrightError {}

export class TrialRunner {
  readonly #flags: Flag[];
  readonly #start: () => TrialSeries;
  readonly #subject: Subject;
  readonly #signals: StopSignals;
  #series: TrialSeries | undefined;
  /** How long the test took, if it has no timeout. */
  #unlimitedMs: number | undefined;
  #hasAddedTimeout = false;
  #longestPassMs: number | undefined;

  constructor(project: Project, subject: Subject, given: { flags: Flag[]; rest: string[] }, signals: StopSignals) {
    const { test, recorded } = subject;
    const flags = [...(recorded?.flags ?? []), ...given.flags];
    this.#flags = flags;
    this.#start = () =>
      new TrialSeries(project, { test, flags, rest: given.rest, partition: recorded?.partition }, signals);
    this.#subject = subject;
    this.#signals = signals;
  }

  /**
   * Runs one trial, and returns undefined if a signal has stopped it. The trial's trace is kept until the next fresh
   * trial.
   */
  async run({ purpose, conditions, isFresh, isPatient }: TrialOrder): Promise<StressResult | undefined> {
    const startedAt = Date.now();
    if (conditions.length > 0 && this.#unlimitedMs !== undefined && !this.#hasAddedTimeout)
      await this.#addTimeout(this.#unlimitedMs);
    const passMs = isPatient ? undefined : this.#longestPassMs;
    const plan: WorkerPlan = {
      conditions,
      isControl: purpose === 'control',
      isWatched: purpose === 'plain',
      hasTrace: purpose === 'trace',
      mostMs: passMs && HANG.factor * passMs + HANG.marginMs,
    };
    const ran = (isFresh ? undefined : await this.#series?.run(plan, this.#signals)) ?? (await this.#runFresh(plan));
    if (ran?.seen?.hasTimeout === false && purpose === 'plain') this.#unlimitedMs ??= ran.seen.durationMs;
    return ran && { ...this.#judge(ran, purpose), durationMs: Date.now() - startedAt };
  }

  async close(): Promise<void> {
    await this.#series?.close();
    this.#series = undefined;
  }

  /** A flag takes effect only in a new series. */
  async #addTimeout(durationMs: number): Promise<void> {
    this.#hasAddedTimeout = true;
    this.#flags.push({
      name: '--timeout',
      value: String(STAND_IN_TIMEOUT.factor * durationMs + STAND_IN_TIMEOUT.marginMs),
    });
    await this.close();
  }

  async #runFresh(plan: WorkerPlan): Promise<Ran | undefined> {
    await this.close();
    if (this.#signals.stop.aborted) return undefined;
    this.#series = this.#start();
    return this.#series.run(plan, this.#signals);
  }

  #judge({ report, seen }: Ran, purpose: TrialOrder['purpose']): Omit<StressResult, 'durationMs'> {
    const { test, rootDir, recorded } = this.#subject;
    if (report.outcome === 'skipped')
      throw new SkipsItself('usage', `${nameOf(test)} skips itself here, so it cannot be stressed.`);
    if (!report.failed && (!seen || isObservationIncomplete(seen)))
      throw new ShardwrightError(
        'incomplete',
        'The trial could not be watched, so it proves nothing. This version of Playwright may not be supported yet.',
      );
    if (!report.failed) {
      if (purpose === 'plain') this.#longestPassMs = Math.max(this.#longestPassMs ?? 0, seen?.durationMs ?? 0);
      return { result: 'passed', seen };
    }
    const error = report.errors.find(({ location }) => location);
    const failure = {
      cause: { ...causeOf(report.errors, test, rootDir), timesOut: report.timesOut },
      place: error && withRelativePlace(error, rootDir).location,
      isNonRetrying: report.errors.some((one) => isNonRetryingAssertion(textOf(one))),
    };
    if (failure.cause.fault.kind === 'no-browser')
      throw new ShardwrightError(
        'incomplete',
        `The browser did not start, so the test cannot be stressed. ${failure.cause.summary}`,
      );
    return {
      result: !recorded || isAsRecorded(failure, recorded) ? 'failed' : 'other',
      wasCutShort: seen?.isShortened && report.timesOut !== undefined,
      seen,
      failure,
    };
  }
}
