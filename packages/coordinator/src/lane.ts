// Runs a set of tests to the end: in one Playwright process if all goes well, and in further ones if it dies.

import type { Estimates } from '@shardwright/core/estimates';
import type { Exhausted } from '@shardwright/core/failure-budget';
import { MOST_STRIKES, Recovery } from '@shardwright/core/recovery';
import type { TestError } from '@shardwright/core/results';
import { nameOf, type Suite, type SuiteTest, toRef } from '@shardwright/core/suite';
import { plural } from '@shardwright/core/wording';
import type {
  Assignment,
  Configured,
  Directions,
  Environment,
  Notice,
  TestReport,
} from '@shardwright/playwright/protocol';
import { readLastBegun, readProducedEnv } from '@shardwright/playwright/worker/notes';
import type { Pass, PassEnd } from './pass.ts';
import type { PassRole, RunContext } from './run-context.ts';
import type { ShardJournal } from './shard-journal.ts';

export interface Work extends Omit<Assignment, 'testIds'> {
  /** What the display calls the lane. */
  name: string;
  tests: SuiteTest[];
  workers: number;
  estimates: Estimates;
  /** The tests that a further pass must run, so that `unfinished` can: itself and any setup that it needs. */
  withSetup?(unfinished: SuiteTest[]): SuiteTest[];
}

/** What makes one lane differ from another. */
export interface LaneScript {
  /** Asked for each pass. */
  role(): PassRole | Promise<PassRole>;
  /** Runs even after the run was told to stop. */
  isTeardown?: boolean;
  /** Its passes start the web servers and run the global setup and teardown. */
  ownsSetup?: boolean;
  /** Asked once. */
  direct(configured: Configured): Promise<{ journal: ShardJournal } & Omit<Directions, 'journal'>>;
  /** Asked once, and may take its time: the pass waits. */
  assign(suite: Suite): Promise<Work>;
}

export class Lane {
  /** By project: the variables that its tests set. */
  readonly producedEnv: Map<string, Environment> = new Map();
  readonly failedProjects: Set<string> = new Set();
  readonly errors: TestError[] = [];
  readonly #context: RunContext;
  readonly #script: LaneScript;
  readonly #recovery = new Recovery();
  readonly #tests = new Map<string, SuiteTest>();
  /** The tests of the current pass that have no last result yet. */
  readonly #open = new Set<string>();
  readonly #running = new Set<string>();
  readonly #attempted = new Set<string>();
  #directed: ReturnType<LaneScript['direct']> | undefined;
  #assigned: Promise<Work> | undefined;
  #journal: ShardJournal | undefined;
  #work: Work | undefined;
  #began = false;
  #workersUsed = 0;

  constructor(context: RunContext, script: LaneScript) {
    this.#context = context;
    this.#script = script;
  }

  /** Whether every test came to a last result. */
  get isComplete(): boolean {
    return this.#work !== undefined && this.#recovery.next([...this.#tests.values()]).kind === 'done';
  }

  get hasResults(): boolean {
    return this.#attempted.size > 0;
  }

  async run(): Promise<void> {
    try {
      for (let retry = false, more = true; more; retry = true) more = await this.#runPass(retry);
    } finally {
      if (this.#work) this.#context.emit({ type: 'lane-ended', lane: this.#work.name });
    }
  }

  /** Answers whether a further pass is needed. */
  async #runPass(retry: boolean): Promise<boolean> {
    const context = this.#context;
    const { isTeardown } = this.#script;
    const role = await this.#script.role();
    let alone = false;
    this.#began = false;
    const pass = context.startPass(role, {
      configured: (configured) => this.#direct(configured, retry),
      loaded: async ({ suite }) => {
        const assignment = await this.#assign(suite);
        alone = assignment.alone;
        return assignment;
      },
      failed: ({ report }) => ({ exhausted: this.#onTestEnd(report) }),
      notice: (notice) => this.#onNotice(notice),
    });
    pass.watchForHang(context.request.hangTimeoutMs, () => this.#began && this.#open.size > 0);
    const stop = (): void => pass.order({ type: 'stop' });
    if (!isTeardown) context.stopSignal.addEventListener('abort', stop);
    const end = await pass.done.finally(() => context.stopSignal.removeEventListener('abort', stop));
    for (const [project, env] of readProducedEnv(pass.scratchDir))
      this.producedEnv.set(project, { ...this.producedEnv.get(project), ...env });

    const stopped = isTeardown && !context.killed ? undefined : context.stopped;
    if (stopped && !(end.kind === 'ended' && this.isComplete && stopped.cause === 'max-failures')) {
      this.#journal?.stop(stopped);
      return false;
    }
    if (end.kind === 'died') return this.#recover(pass, end);
    if (end.status === 'timedout')
      this.#journal?.stop({ cause: 'timeout', reason: 'the run reached its global timeout' });
    else if (end.status === 'interrupted')
      this.#journal?.stop({ cause: 'signal', reason: 'its Playwright process was interrupted' });
    else if (!this.#began && this.#attempted.size === 0) this.#journal?.voidPlan();
    else return alone && this.#remaining().kind === 'run';
    return false;
  }

  async #direct(configured: Configured, retry: boolean): Promise<Directions | null> {
    if (this.#context.stopped && !this.#script.isTeardown) return null;
    this.#directed ??= this.#script.direct(configured);
    const { journal, output, ...directions } = await this.#directed;
    this.#journal = journal;
    // A further pass must not empty the folder that the first one wrote to.
    const kept = retry ? { ...output, kind: 'shared' as const } : output;
    return { ...directions, output: kept, journal: journal.nextPass(), lastRunFile: this.#context.facts.lastRunFile };
  }

  async #assign(suite: Suite): Promise<Assignment & { alone: boolean }> {
    this.#assigned ??= this.#script.assign(suite);
    const work = await this.#assigned;
    const { name, tests, workers, estimates, withSetup, numbering, ...assignment } = work;
    if (!this.#work) {
      this.#work = work;
      for (const test of tests) this.#tests.set(test.id, test);
      this.#context.emit({
        type: 'assigned',
        lane: name,
        workers,
        tests: tests.map((test) => ({ id: test.id, ms: estimates.testMs(test) })),
      });
    }
    const next = this.#remaining();
    const halted = this.#context.stopped && !this.#script.isTeardown;
    const unfinished = next.kind === 'run' && !halted ? next.tests : [];
    const testIds = ((this.#attempted.size > 0 && withSetup?.(unfinished)) || unfinished).map((test) => test.id);
    this.#open.clear();
    for (const id of testIds) this.#open.add(id);
    const alone = next.kind === 'run' && next.alone;
    // Worker indexes go on from those of the pass that died.
    const renumbered = numbering && {
      ...numbering,
      firstWorkerIndex: numbering.firstWorkerIndex + this.#workersUsed * numbering.workerIndexStride,
    };
    return { ...assignment, testIds, workers: alone ? 1 : workers, numbering: renumbered, alone };
  }

  #remaining(): ReturnType<Recovery['next']> {
    return this.#recovery.next([...this.#tests.values()].filter((test) => !this.#context.withheld.has(test.project)));
  }

  #onNotice(notice: Notice): void {
    if (notice.type === 'began') this.#began = true;
    else if (notice.type === 'error') this.errors.push(notice.error);
    else if (notice.type === 'test-ended') this.#onTestEnd(notice.report);
    else if (notice.type === 'web-server-died' && this.#began && this.#open.size > 0)
      this.#context.webServerDied(notice);
    else if (notice.type === 'test-began') {
      const test = this.#tests.get(notice.id);
      this.#workersUsed = Math.max(this.#workersUsed, notice.workerIndex + 1);
      this.#recovery.begin(notice.id);
      for (const set of [this.#open, this.#running, this.#attempted]) set.add(notice.id);
      if (test && this.#work) this.#context.emit({ type: 'test-began', lane: this.#work.name, test: toRef(test) });
    }
  }

  #onTestEnd({ id, ...report }: TestReport): Exhausted | undefined {
    const context = this.#context;
    const test = this.#tests.get(id);
    if (!test || !this.#work) return undefined;
    this.#running.delete(id);
    context.emit({ type: 'test-ended', lane: this.#work.name, test: toRef(test), ...report });
    if (!report.outcome) return undefined;
    this.#open.delete(id);
    this.#recovery.finish(id);
    if (report.outcome !== 'failed') return undefined;
    this.failedProjects.add(test.project);
    return context.countFailure(test.project);
  }

  #recover(pass: Pass, { how, abrupt }: PassEnd & { kind: 'died' }): boolean {
    const who = this.#work ? `the Playwright process of ${this.#work.name}` : 'the Playwright process';
    const giveUp = (reason: string): false => {
      this.#journal?.stop({ cause: 'fault', reason: `${who} ${reason} (${how})` });
      return false;
    };
    if (!abrupt && !this.#began) return giveUp('quit before its first test');

    const unheardOf = readLastBegun(pass.scratchDir).filter((id) => this.#open.has(id));
    const suspects = [...new Set([...this.#running, ...unheardOf])].flatMap((id) => this.#tests.get(id) ?? []);
    this.#running.clear();
    for (const { id } of suspects) this.#attempted.add(id);
    const culprits = this.#recovery.crash(suspects);
    for (const test of culprits) this.#blame(test, how);

    const next = this.#work ? this.#remaining() : this.#recovery.beforeLoading();
    if (next.kind === 'give-up') return giveUp('kept dying');
    if (next.kind === 'done')
      return this.#script.ownsSetup && culprits.length === 0 ? giveUp('died before its teardown was through') : false;
    const what = this.#work ? `Running its ${plural(this.#open.size, 'unfinished test')} again.` : 'Starting it again.';
    this.#context.emit({ type: 'notice', message: `Lost ${who} (${how}). ${what}` });
    return true;
  }

  #blame(test: SuiteTest, how: string): void {
    const errors = [
      {
        message: `Error: ${nameOf(test)} ends the Playwright process that runs it (${how}). It did so ${MOST_STRIKES} times, the last time running alone.`,
      },
    ];
    const stranded = this.#recovery
      .stranded([...this.#tests.values()])
      .filter(({ serialKey }) => serialKey === test.serialKey);
    this.#journal?.note((writer) => {
      writer.appendResult(test.id, 'failed', errors);
      for (const { id } of stranded) writer.appendResult(id, 'skipped');
    });
    this.#onTestEnd({ id: test.id, outcome: 'failed', failed: true, retry: 0, durationMs: 0, errors });
  }
}
