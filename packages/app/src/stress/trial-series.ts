// A series of trials of one test, on one start of the web servers and the setup. It is a run that repeats the test, and
// in which each repetition waits until it is given a plan. Playwright gives each repetition a new worker and browser.

import { EventEmitter, once } from 'node:events';
import { tmpdir } from 'node:os';
import type { StopSignals } from '@shardwright/coordinator/request';
import { runTests } from '@shardwright/coordinator/run';
import { ShardwrightError } from '@shardwright/core/errors';
import { textOf } from '@shardwright/core/playwright-messages';
import type { ProgressEvent, TestReport } from '@shardwright/core/run/progress';
import { declarationOf } from '@shardwright/core/select/select';
import type { Observation, WorkerPlan } from '@shardwright/core/stress/observation';
import { nameOf, type SuiteTest } from '@shardwright/core/suite/suite';
import { takeObservations, writePlan } from '@shardwright/playwright/stress/files';
import { makeTemporaryDir, removeTemporary } from '@shardwright/system/temporary';
import type { Project } from '../project.ts';
import { type RepeatedTest, seriesRequest } from '../suite/trial-request.ts';

export interface Ran {
  /** The report of the test, or of the test whose failure kept it from running. */
  report: Omit<TestReport, 'id'>;
  seen?: Observation;
}

/** A repetition that waits to be let in: the test with its serial group. */
interface Turn {
  tests: readonly SuiteTest[];
  admit(isAdmitted: boolean): void;
}

const MOST_PRINTED_CHARS = 10_000;

export class TrialSeries {
  readonly #dir = makeTemporaryDir(tmpdir(), 'shardwright-');
  readonly #subject: RepeatedTest;
  readonly #changes = new EventEmitter();
  readonly #reports = new Map<string, Ran['report']>();
  readonly #ended: Promise<void>;
  #turn: Turn | undefined;
  #state: 'running' | 'closing' | 'ended' = 'running';
  #hasRunTrial = false;
  #printed = '';
  /** Why no trial could start, in case none does. */
  #fault: string | undefined;

  constructor(project: Project, subject: RepeatedTest, signals: StopSignals) {
    this.#subject = subject;
    const admit = (tests: readonly SuiteTest[]): Promise<boolean> =>
      new Promise((resolve) => {
        this.#turn = { tests, admit: resolve };
        if (this.#state !== 'running' || signals.stop.aborted) resolve(false);
        else this.#changes.emit('change');
      });
    const request = { ...seriesRequest(project, subject, this.#dir), trials: { dir: this.#dir, admit } };
    this.#ended = runTests(request, { onEvent: (event) => this.#onEvent(event) }, signals)
      .then((ran) => ran?.close())
      .finally(() => {
        this.#state = 'ended';
        this.#changes.emit('change');
      });
    // This only prevents an unhandled rejection. `run` throws the error.
    this.#ended.catch(() => {});
  }

  /**
   * Runs the next repetition. Returns undefined if the series has ended, because its repetitions are used up or a
   * signal has stopped it.
   */
  async run(plan: WorkerPlan, signals: StopSignals): Promise<Ran | undefined> {
    await this.#until(() => this.#turn !== undefined);
    const turn = this.#turn;
    const id = turn?.tests.find((test) => declarationOf(test) === declarationOf(this.#subject.test))?.id;
    if (turn && id && !signals.stop.aborted) {
      this.#turn = undefined;
      writePlan(this.#dir, { ...plan, testIds: [id] });
      turn.admit(true);
      await this.#until(() => turn.tests.every((test) => this.#reports.has(test.id)));
    }
    const own = id === undefined ? undefined : this.#reports.get(id);
    if (signals.stop.aborted) return undefined;
    if (!turn || !own) return this.#whyNot();
    this.#hasRunTrial = true;
    const earlier = turn.tests.flatMap((test) => this.#reports.get(test.id) ?? []).find(({ failed }) => failed);
    return { report: (own.outcome === 'blocked' && earlier) || own, seen: takeObservations(this.#dir).at(-1) };
  }

  /** Runs the teardown, stops the servers, and removes what the trials have written. */
  async close(): Promise<void> {
    if (this.#state === 'running') this.#state = 'closing';
    this.#turn?.admit(false);
    await this.#ended.catch(() => {});
    removeTemporary(this.#dir);
  }

  async #until(isReady: () => boolean): Promise<void> {
    while (!isReady() && this.#state !== 'ended') await once(this.#changes, 'change');
  }

  async #whyNot(): Promise<undefined> {
    this.#turn?.admit(false);
    await this.#ended.catch((error) => {
      if (error instanceof ShardwrightError) error.message = this.#printed + error.message;
      throw error;
    });
    if (this.#hasRunTrial) return undefined;
    throw new ShardwrightError(
      'incomplete',
      `${this.#printed}The trial did not get to the test. ${this.#fault ?? ''}`.trim(),
    );
  }

  #onEvent(event: ProgressEvent): void {
    if (event.type === 'output' && event.raw) this.#printed = (this.#printed + event.text).slice(-MOST_PRINTED_CHARS);
    else if (event.type === 'error') this.#fault ??= textOf(event.error);
    else if (event.type === 'test-ended' && event.outcome) {
      if (event.failed) this.#fault ??= `${nameOf(event.test)} failed: ${textOf(event.errors[0] ?? {})}`;
      this.#reports.set(event.test.id, event);
      this.#changes.emit('change');
    }
  }
}
