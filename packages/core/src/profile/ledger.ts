// Attributes the time of each attempt in one blob to the source lines on which it was spent.

import { getOrCreate } from '../collections.ts';
import type { Location, TestStatus } from '../records/playwright-types.ts';
import type { AttemptTime, RecordedTest } from '../records/results.ts';
import { CostBook, type CostId, type CostKind, type CostTable, type Place } from './costs.ts';
import { type Divided, divideAttempt, type Timed, type TimedStep } from './own-time.ts';

export interface EndedAttempt {
  test: RecordedTest;
  retry: number;
  parallelIndex: number;
  status: TestStatus;
  startedAt: number;
  durationMs: number;
  steps: readonly TimedStep[];
  /** True in a setup or a teardown project. */
  isSetup: boolean;
}

/** The cost that a step's time is added to. The step's children may inherit it. */
interface Booked {
  cost: CostId;
  kind: CostKind;
  location?: Location;
  /** Whether the step is one more call of its line, and not the teardown or the inside of a call that was counted. */
  isCall: boolean;
  /** The hook or fixture that the step is in, if that might run once for many tests. */
  shareable?: Place;
}

/** What an attempt has added to each cost. */
type Entries = Map<CostId, { count: number; ms: number }>;

const FIXTURE_NAME = /^(?:Fixture "(.*)"|fixture: (.*))$/s;
const NAVIGATION = /^(?:Navigate|(?:page|frame)\.goto)/;
const KIND_OF_CATEGORY = new Map<string, CostKind>([
  ['expect', 'assertion'],
  ['test.step', 'test'],
  ['hook', 'hook'],
]);
const NO_PARTS: AttemptTime['parts'] = [];

/** Playwright puts every hook and fixture below "Before Hooks", "After Hooks" or "Worker Cleanup". */
const phaseOf = ({ parent }: Timed): 'before' | 'after' | undefined => {
  if (!parent || parent.parent || parent.step.category !== 'hook') return undefined;
  return parent.step.title === 'Before Hooks' ? 'before' : 'after';
};

const isSameLine = (a: Location, b: Location | undefined): boolean => a.line === b?.line && a.file === b.file;

export class Ledger {
  readonly #book = new CostBook();
  /**
   * For each test that may still be retried: the time of its last attempt, and what that attempt added to each cost.
   */
  readonly #retriable = new Map<RecordedTest, { time: AttemptTime; entries: Entries }>();
  /** By parallel index: the tests of one file that its worker has just passed. */
  readonly #justPassed = new Map<number, RecordedTest[]>();
  readonly #places = new Map<CostId, Place>();

  add(attempt: EndedAttempt): AttemptTime {
    const { test } = attempt;
    const divided = divideAttempt(attempt.startedAt, attempt.durationMs, attempt.steps);
    const time: AttemptTime = { ms: divided.ms, parts: NO_PARTS };
    if (attempt.isSetup) {
      this.#enter(this.#costOfTest('setup', test), 1, divided.ms);
      return time;
    }
    this.#moveToRetries(test);
    const entries: Entries | undefined = this.#mayBeRetried(attempt) ? new Map() : undefined;
    if (entries) this.#retriable.set(test, { time, entries });
    this.#enter(this.#costOfTest('test', test), 1, divided.ownMs, entries);
    this.#addSteps(divided, time, entries);
    return time;
  }

  /** `fileOf` gives the name under which a file is reported. */
  finish(fileOf: (file: string) => string): CostTable {
    for (const [cost, place] of this.#places)
      Object.assign(place, { title: this.#book.titleOf(cost), file: place.file && fileOf(place.file) });
    return this.#book.toTable(fileOf);
  }

  #costOfTest(kind: CostKind, { titlePath, location }: RecordedTest): CostId {
    return this.#book.costAt(kind, titlePath.join(' › '), location.file, location.line);
  }

  /**
   * A test that has passed runs again if a later test of its serial group fails. That cannot happen once its worker has
   * gone on to another file, so its entries are then forgotten.
   */
  #mayBeRetried({ test, retry, status, parallelIndex }: EndedAttempt): boolean {
    const passed = getOrCreate(this.#justPassed, parallelIndex, () => []);
    if (passed[0]?.file !== test.file) for (const earlier of passed.splice(0)) this.#retriable.delete(earlier);
    if (status !== test.expectedStatus) passed.length = 0;
    else if (retry < test.retries) passed.push(test);
    return status !== test.expectedStatus || retry < test.retries;
  }

  /**
   * Moves the time of the test's earlier attempt from its source lines to the cost of retries, now that it is known to
   * have been retried.
   */
  #moveToRetries(test: RecordedTest): void {
    const earlier = this.#retriable.get(test);
    if (!earlier) return;
    this.#retriable.delete(test);
    for (const [cost, { count, ms }] of earlier.entries) this.#enter(cost, -count, -ms);
    this.#enter(this.#costOfTest('retry', test), 1, earlier.time.ms);
    earlier.time.isRetried = true;
  }

  #addSteps({ steps }: Divided, time: AttemptTime, entries: Entries | undefined): void {
    const booked: Booked[] = [];
    const parts = new Map<Place, number>();
    const navigated = new Set<Place>();
    const addPart = (place: Place, ms: number): void => void parts.set(place, ms + (parts.get(place) ?? 0));
    for (const timed of steps) {
      const own = this.#bookedOf(timed, timed.parent && booked[timed.parent.index]);
      booked.push(own);
      this.#enter(own.cost, Number(own.isCall), timed.ownMs, entries);
      if (own.kind === 'sleep') addPart(this.#placeOf(own), timed.ownMs);
      if (own.kind === 'start-up' && own.isCall && phaseOf(timed) !== 'after')
        time.browserStart = [timed.fromMs, timed.toMs];
      if (!own.shareable) continue;
      // Each test must open its page even if the rest of its hook is shared.
      if (NAVIGATION.test(timed.step.title) && !navigated.has(own.shareable)) navigated.add(own.shareable);
      else addPart(own.shareable, timed.ownMs);
    }
    if (parts.size > 0) time.parts = [...parts];
  }

  #bookedOf(timed: Timed, parent: Booked | undefined): Booked {
    const { title, subtitle, category, location } = timed.step;
    if (category === 'fixture') return this.#bookedOfFixture(timed);
    const kind = timed.isSleep ? 'sleep' : (KIND_OF_CATEGORY.get(category) ?? 'action');
    if (kind === 'hook' && !location) return { cost: this.#book.costNamed(kind, title), kind, isCall: true };
    // The calls that Playwright's own fixtures make have no line, and each try of an `expect.poll` has that of the poll.
    const isPartOfParent = parent && (!location || (parent.kind === kind && isSameLine(location, parent.location)));
    if (isPartOfParent) return { ...parent, isCall: false };
    const cost = this.#book.costAt(kind, subtitle ? `${title} ${subtitle}` : title, location?.file, location?.line);
    const booked = { cost, kind, location, isCall: true, shareable: parent?.shareable };
    if (kind === 'hook' && phaseOf(timed) === 'before' && !title.startsWith('beforeAll'))
      booked.shareable = this.#placeOf(booked);
    return booked;
  }

  /** All fixtures of one `test.extend` have the line of that call, so their names tell them apart. */
  #bookedOfFixture(timed: Timed): Booked {
    const { title, location } = timed.step;
    const [, newer, older] = FIXTURE_NAME.exec(title) ?? [];
    const name = newer ?? older ?? title;
    const isTeardown = phaseOf(timed) === 'after';
    if (name === 'browser' && !location) {
      const cost = this.#book.costNamed('start-up', isTeardown ? 'Closing the browser' : 'Starting the browser');
      return { cost, kind: 'start-up', isCall: true };
    }
    const cost = this.#book.costAt('fixture', name, location?.file, location?.line, name);
    const booked: Booked = { cost, kind: 'fixture', location, isCall: !isTeardown };
    const isOfWorker = timed.parent?.step.title === 'Worker Cleanup';
    return location && !isOfWorker ? { ...booked, shareable: this.#placeOf(booked) } : booked;
  }

  /** Returns the one `Place` object of a cost. `finish` fills in its title, when all steps of the line are known. */
  #placeOf({ cost, kind, location }: Booked): Place {
    return getOrCreate(this.#places, cost, () => ({ kind, title: '', file: location?.file, line: location?.line }));
  }

  #enter(cost: CostId, count: number, ms: number, entries?: Entries): void {
    this.#book.add(cost, count, ms);
    if (!entries) return;
    const entry = entries.get(cost);
    entries.set(cost, { count: count + (entry?.count ?? 0), ms: ms + (entry?.ms ?? 0) });
  }
}
