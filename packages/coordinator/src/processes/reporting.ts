// The coordinator's side of the user's reporters. They live in the command's first Playwright process, which is told
// which journal files to follow, and which stays until the run has its verdict.

import type { TestError } from '@shardwright/core/records/playwright-types';
import { exitedEarly, type ReportersOutcome } from '@shardwright/core/verdict/reporters';
import { formatDuration } from '@shardwright/core/wording';
import type {
  ChosenReporter,
  Notice,
  ReportedRun,
  ReporterLimits,
  ReportOrder,
  TestChoice,
} from '@shardwright/playwright/protocol';
import type { Environment } from '@shardwright/system/environment';
import type { PlaywrightProcess } from './playwright-process.ts';

export type ReportEnd = Omit<ReportOrder & { type: 'end-report' }, 'type'>;

/** What a command may do with its reporters once the tests are over. */
export interface LiveReporters {
  /** False if the reporters' process has gone, so that they must run again at the merge. */
  readonly canEnd: boolean;
  end(end: ReportEnd): Promise<ReportersOutcome>;
}

export class Reporting implements LiveReporters {
  /** What the reporters' `preprocess` made of the suite. Every later process repeats it. */
  choice: TestChoice | undefined;
  /** The environment of a host after the reporters' `onBegin`, which may have added to it. */
  env: Environment | undefined;
  /** What the reporters are told of, once there is a plan. */
  run: ReportedRun | undefined;
  readonly #limits: ReporterLimits;
  #chosen: readonly ChosenReporter[] | undefined;
  #hasLoaded = false;
  #process: PlaywrightProcess | undefined;
  #onAnswer: (() => void) | undefined;
  #outcome: ReportersOutcome | undefined;

  constructor(limits: ReporterLimits) {
    this.#limits = limits;
  }

  get canEnd(): boolean {
    return this.#process !== undefined;
  }

  /** While this is true, silence from the process is a hang. */
  isAwaiting(process: PlaywrightProcess): boolean {
    return process === this.#process && this.#onAnswer !== undefined;
  }

  /**
   * Returns the reporters for a starting process. The first process gets them all. A later process gets them only for
   * their `preprocess`, and only if no earlier process has loaded the suite.
   */
  reportersFor(chosen: readonly ChosenReporter[]): ChosenReporter[] {
    const isFirst = !this.#chosen;
    this.#chosen ??= chosen;
    if (isFirst) return [...chosen];
    return this.#hasLoaded ? [] : chosen.map((reporter) => ({ ...reporter, onlyPreprocess: true }));
  }

  hear(process: PlaywrightProcess, notice: Notice): void {
    if (notice.type === 'reporting') {
      this.#process = process;
      void process.gone.then(() => {
        this.#process = undefined;
        this.#onAnswer?.();
      });
    } else if (notice.type === 'chose') this.choice = notice.choice;
    else if (notice.type === 'report-ended') this.#outcome = notice.outcome;
    else if (notice.type === 'reported') {
      this.env ??= notice.env;
      this.#onAnswer?.();
    }
    this.#hasLoaded ||= notice.type === 'holding' || notice.type === 'began' || notice.type === 'chose';
  }

  /** Begins the reporters in a host. A process that runs tests begins them itself, in Playwright's `onBegin`. */
  begin(run: ReportedRun): Promise<void> {
    return this.#request({ type: 'begin-report', run });
  }

  /** Makes the reporters follow a file of events. Returns the function to call when the file is complete. */
  follow(file: { dir: string; file: number }, firstParallelIndex = 0): () => void {
    this.#process?.order({ type: 'follow', ...file, firstParallelIndex });
    return () => this.#process?.order({ type: 'unfollow', ...file });
  }

  /** Settles when the reporters have heard all that the journals hold. */
  catchUp(): Promise<void> {
    return this.#request({ type: 'catch-up' });
  }

  async end(end: ReportEnd): Promise<ReportersOutcome> {
    const process = this.#process;
    const reporters = this.#chosen?.filter((reporter) => !reporter.onlyPreprocess) ?? [];
    if (!process) return exitedEarly(reporters, 'during the merge');
    process.order({ type: 'end-report', ...end });
    // The process gives up on a slow hook by itself. This limit is for a hook that is stuck outside of JavaScript.
    const limitMs = (2 * reporters.length + 1) * this.#limits.endMs;
    const timer = setTimeout(
      () => process.kill(`no end after ${formatDuration(limitMs)}`),
      Math.min(limitMs, 2 ** 31 - 1),
    );
    const how = await process.gone;
    clearTimeout(timer);
    return this.#outcome ?? exitedEarly(reporters, how === 'exit code 0' ? undefined : how);
  }

  /** Ends reporters that have heard of a run which gets no verdict, so that they keep what they have. */
  async abandon(errors: TestError[]): Promise<void> {
    if (this.run && this.#process) await this.end({ status: 'failed', errors });
  }

  async #request(order: ReportOrder): Promise<void> {
    const process = this.#process;
    if (!process) return;
    await new Promise<void>((resolve) => {
      this.#onAnswer = resolve;
      process.order(order);
    });
    this.#onAnswer = undefined;
  }
}
