// The search for what makes a test fail. It first watches the test, and then tries one condition at a time.

import { range } from '../collections.ts';
import { type Comparison, compare, type Rate } from '../trials/judge.ts';
import { type Clue, candidatesFor } from './candidates.ts';
import { type Condition, formatCondition } from './condition.ts';
import { type Confirmation, confirm } from './confirm.ts';
import type { Observation } from './observation.ts';
import { hasFailed, OutOfTime, type RunTrial, rateOf, type Trial, TrialLog, type TrialResult } from './trials.ts';

export type Finding =
  /** `isOtherError` means that the recorded failure was not reproduced, and this one was found in its place. */
  | ({ kind: 'condition'; conditions: Condition[]; isOtherError: boolean } & Confirmation)
  | { kind: 'always-fails'; rate: Rate }
  /**
   * The test fails on state that its earlier runs left behind. There is no `comparison` if it passed only its first
   * trial, and a new server did not help.
   */
  | { kind: 'leftover-state'; comparison?: Comparison }
  | { kind: 'flaky'; plain: Rate; underConditions: Rate }
  | { kind: 'holds' };

export interface Searched<R extends TrialResult> {
  finding: Finding;
  trials: Trial<R>[];
  /** What the test did when it passed. */
  seen?: Observation;
  /** The conditions that the budget left out. */
  untried: Condition[];
  isCutShort: boolean;
}

export interface Question {
  /** The conditions from `--under`. They are tried together, and no others are. */
  under?: Condition[];
  clue?: Clue;
}

const TRIALS_TO_CALL_BROKEN = 5;
const TRIALS_TO_PROVE_FIX = 10;
/** A test with few conditions to try still gets this many trials, in which it may fail by chance. */
const LEAST_TRIALS = 12;
const TRIALS_FOR_RATE = 20;

const isPlain = ({ purpose }: Trial): boolean => purpose === 'plain';
const failedAsRecorded = ({ outcome }: Trial): boolean => outcome.result === 'failed';

/** The longer pause at the same place, if there is one among the candidates. */
function longerPause(condition: Condition, candidates: readonly Condition[]): Condition | undefined {
  if (condition.kind !== 'pause') return undefined;
  const place = formatCondition(condition);
  return candidates.find(
    (other) =>
      other.kind === 'pause' && other.ms > condition.ms && formatCondition({ ...other, ms: condition.ms }) === place,
  );
}

/**
 * Whether the condition itself, and not a flaw in the test, may have caused the failure. The server's clock cannot be
 * set, so a test that merely compares it with the page's would be blamed wrongly. So would one that rightly waits for a
 * held response, with a deadline of its own, before it makes the call that ends the hold.
 */
function isInstrumentationFailure(condition: Condition, trial: Trial): boolean {
  if (condition.kind === 'clock') return trial.outcome.result === 'other';
  return hasFailed(trial) && (trial.outcome.seen?.hasMissedRelease ?? false);
}

class Search<R extends TrialResult> {
  readonly log: TrialLog<R>;
  finding: Finding | undefined;
  seen: Observation | undefined;
  untried: Condition[] = [];

  constructor(run: RunTrial<R>) {
    this.log = new TrialLog(run);
  }

  async run({ under, clue }: Question): Promise<void> {
    await this.#watch();
    if (this.finding) return;
    if (under) return this.#tryGiven(under);
    const candidates = this.seen ? candidatesFor(this.seen, clue) : [];
    await this.#screen(candidates);
    // A condition may cause the failure only now and then. So each gets a second trial if the test is known to fail.
    if (!this.finding && (clue || this.log.counted.some(hasFailed))) await this.#screen(candidates, 'again');
    if (!this.finding) await this.#measure();
  }

  /**
   * Runs the test with no condition, to record what it does. This also detects a test that always fails, and one that
   * fails on state from its own earlier run.
   */
  async #watch(): Promise<void> {
    const { log } = this;
    let trial = await log.run('plain');
    while (hasFailed(trial) && log.all.length < TRIALS_TO_CALL_BROKEN)
      trial = await log.run('plain', [], { isFresh: true });
    if (hasFailed(trial)) this.finding = { kind: 'always-fails', rate: rateOf(log.all) };
    if (hasFailed(trial)) return;
    this.untried = trial.outcome.seen ? candidatesFor(trial.outcome.seen) : [];
    const again = await log.run('plain');
    // The second run has the warm caches that later trials will have.
    this.seen = (hasFailed(again) ? trial : again).outcome.seen;
    if (!hasFailed(again)) return;
    const fails = async (isFresh: boolean): Promise<boolean> => hasFailed(await log.run('plain', [], { isFresh }));
    const comparison = await compare(
      () => fails(false),
      () => fails(true),
    );
    if (comparison.isConfirmed) this.finding = { kind: 'leftover-state', comparison };
    else if (log.all.slice(1).every(hasFailed)) this.finding = { kind: 'leftover-state' };
  }

  async #tryGiven(conditions: Condition[]): Promise<void> {
    for (const _ of range(TRIALS_TO_PROVE_FIX)) {
      const trial = await this.log.run('screen', conditions);
      if (hasFailed(trial)) await this.#confirm(conditions, hasFailed);
      if (this.finding) return;
    }
  }

  async #screen(candidates: readonly Condition[], round?: 'again'): Promise<void> {
    for (const [index, condition] of candidates.entries()) {
      if (!round) this.untried = candidates.slice(index);
      const trial = await this.log.run('screen', [condition]);
      if (!round) this.untried = candidates.slice(index + 1);
      trial.isVoid = isInstrumentationFailure(condition, trial);
      const counts = failedAsRecorded(trial) ? failedAsRecorded : hasFailed;
      if (!hasFailed(trial) || trial.isVoid || (this.finding && !failedAsRecorded(trial))) continue;
      // A short pause often fails a test only now and then, which takes many trials to confirm.
      const longer = longerPause(condition, candidates);
      const strongest = longer && counts(await this.log.run('screen', [longer])) ? longer : condition;
      await this.#confirm([strongest], counts);
      if (this.finding?.kind === 'condition' && !this.finding.isOtherError) return;
    }
    this.untried = [];
  }

  async #confirm(conditions: Condition[], counts: (trial: Trial) => boolean): Promise<void> {
    const from = this.log.all.length;
    const confirmation = await confirm(this.log, conditions, counts);
    if (confirmation.comparison.isConfirmed) {
      const isOtherError = !this.log.all
        .slice(from)
        .some((trial) => trial.purpose === 'confirm' && failedAsRecorded(trial));
      this.finding = { kind: 'condition', conditions, ...confirmation, isOtherError };
    }
  }

  async #measure(): Promise<void> {
    const { log } = this;
    while (log.all.length < LEAST_TRIALS) await log.run('plain');
    while (log.counted.some(hasFailed) && log.counted.filter(isPlain).length < TRIALS_FOR_RATE) await log.run('plain');
  }
}

const hasNoDelay = ({ purpose }: Trial): boolean => purpose === 'plain' || purpose === 'control';

/** What the trials show where none of the search's steps has come to a finding. */
function fromRates(trials: readonly Trial[]): Finding {
  if (!trials.some(hasFailed)) return { kind: 'holds' };
  if (trials.every(hasFailed)) return { kind: 'always-fails', rate: rateOf(trials) };
  return {
    kind: 'flaky',
    plain: rateOf(trials.filter(hasNoDelay)),
    underConditions: rateOf(trials.filter((trial) => !hasNoDelay(trial))),
  };
}

export async function searchForCause<R extends TrialResult>(
  question: Question,
  run: RunTrial<R>,
): Promise<Searched<R>> {
  const search = new Search(run);
  let isCutShort = false;
  try {
    await search.run(question);
  } catch (error) {
    if (!(error instanceof OutOfTime)) throw error;
    isCutShort = true;
  }
  const { log, seen, untried } = search;
  // A trial that hit its shortened timeout may have met only a slow moment of the machine. A search that ran to its end
  // has checked such trials, so they count only if the budget ran out.
  const finding = search.finding ?? fromRates(log.counted.filter(({ outcome }) => isCutShort || !outcome.wasCutShort));
  const isFound = finding.kind === 'condition' && !finding.isOtherError;
  return { finding, trials: log.all, seen, untried: isFound ? [] : untried, isCutShort };
}
