// Runs Playwright tests to the end: in one process if all goes well, and in further ones if it dies,
// or if a queue hands back work that the process has gone by.

import type { TestError } from '@shardwright/core/records/results';
import { MOST_STRIKES, Recovery } from '@shardwright/core/run/recovery';
import { nameOf, type Suite, type SuiteTest } from '@shardwright/core/suite/suite';
import { findTitleChange } from '@shardwright/core/suite/unstable-titles';
import { plural } from '@shardwright/core/wording';
import {
  type Assignment,
  type Configured,
  type Directions,
  IDLE_ANSWERS,
  type Notice,
  type Questions,
} from '@shardwright/playwright/protocol';
import { readLastBegun, readProducedEnv, readSnapshotUpdates } from '@shardwright/playwright/worker/notes';
import type { Environment } from '@shardwright/system/environment';
import type { Feed } from './feed.ts';
import { Holdings } from './holdings.ts';
import type { Pass, PassEnd } from './pass.ts';
import type { PassRole, RunContext } from './run-context.ts';
import type { ShardJournal } from './shard-journal.ts';
import { Usher } from './usher.ts';
import { type LaneIdentity, Worklist } from './worklist.ts';

export interface Work extends Omit<Assignment, 'testIds' | 'queue' | 'workers'>, Omit<LaneIdentity, 'journal'> {
  /** The tests that it has from the start. */
  tests: SuiteTest[];
  /** Where it claims more. */
  claims?: { feed: Feed; projects: string[] };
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
  /** Where it is known beforehand, so that it can record a process that fails before it is directed. */
  journal?: ShardJournal;
  /** What each pass should load, where a host has loaded it before. */
  suite?: Suite;
  /** Asked once. */
  direct(configured: Configured): Promise<{ journal: ShardJournal } & Omit<Directions, 'journal'>>;
  /** Asked once, and may take its time: the pass waits. */
  assign(suite: Suite): Promise<Work>;
}

export class Lane {
  /** By project: the variables that its tests set. */
  readonly producedEnv: Map<string, Environment> = new Map();
  readonly errors: TestError[] = [];
  /** Undefined until a pass has loaded the suite. */
  worklist: Worklist | undefined;
  readonly #context: RunContext;
  readonly #script: LaneScript;
  readonly #beforeLoading = new Recovery();
  #directed: ReturnType<LaneScript['direct']> | undefined;
  #assigned: Promise<Work> | undefined;
  #journal: ShardJournal | undefined;
  #holdings: Holdings | undefined;
  #usher: Usher | undefined;
  #expected: Suite | undefined;
  #began = false;
  #alone = false;
  #workersUsed = 0;

  constructor(context: RunContext, script: LaneScript) {
    this.#context = context;
    this.#script = script;
    this.#journal = script.journal;
  }

  async run(): Promise<void> {
    try {
      for (let retry = false, more = true; more; retry = true) more = await this.#runPass(retry);
    } finally {
      await this.#holdings?.close();
      if (this.worklist) this.#context.emit({ type: 'lane-ended', lane: this.worklist.lane.name });
    }
  }

  get #isAtWork(): boolean {
    return this.#began && Boolean(this.worklist?.open.size);
  }

  /** Answers whether a further pass is needed. */
  async #runPass(retry: boolean): Promise<boolean> {
    const context = this.#context;
    const { isTeardown } = this.#script;
    const role = await this.#script.role();
    this.#began = false;
    const pass = context.startPass(role, {
      configured: (configured) => this.#direct(configured, retry),
      loaded: ({ suite }) => this.#assign(suite),
      ready: (question) => this.#fill(question),
      claim: ({ project, position }) => this.#usher?.admit(project, position) ?? IDLE_ANSWERS.claim,
      failed: async ({ report }) => ({ exhausted: await this.worklist?.ended(report) }),
      notice: (notice) => this.#onNotice(notice),
    });
    pass.watchForHang(context.request.hangTimeoutMs, () => this.#isAtWork);
    const stop = (): void => pass.order({ type: 'stop' });
    if (!isTeardown) context.stopSignal.addEventListener('abort', stop);
    const end = await pass.done.finally(() => context.stopSignal.removeEventListener('abort', stop));
    for (const [project, env] of readProducedEnv(pass.scratchDir))
      this.producedEnv.set(project, { ...this.producedEnv.get(project), ...env });
    context.snapshotUpdates.push(...readSnapshotUpdates(pass.scratchDir));

    const stopped = isTeardown && !context.killed ? undefined : context.stopped;
    if (stopped) {
      this.#journal?.stop(stopped);
      return false;
    }
    if (end.kind === 'died') return this.#recover(pass, end);
    if (end.status === 'timedout')
      this.#journal?.stop({ cause: 'timeout', reason: 'the run reached its global timeout' });
    else if (end.status === 'interrupted')
      this.#journal?.stop({ cause: 'signal', reason: 'its Playwright process was interrupted' });
    // A lane under a host owes its tests in any case, because the suite has loaded there.
    else if (!this.#began && this.#script.ownsSetup && !this.worklist?.hasResults) this.#journal?.voidPlan();
    else if (this.#began && this.worklist) return this.#hasMore(this.worklist);
    return false;
  }

  async #hasMore(worklist: Worklist): Promise<boolean> {
    await worklist.endPass();
    this.#holdings?.endWithheld();
    const next = worklist.next();
    // Tests that a pass was given and left without a result would fare no better in another.
    if (next.kind === 'run' && next.tests.some(({ id }) => worklist.open.has(id))) return false;
    if (next.kind === 'run') return this.#alone || this.#holdings !== undefined;
    return (await this.#holdings?.waitForWork()) !== undefined;
  }

  async #direct(configured: Configured, retry: boolean): Promise<Directions | null> {
    if (this.#context.stopped && !this.#script.isTeardown) return null;
    this.#directed ??= this.#script.direct(configured);
    const { journal, output, ...directions } = await this.#directed;
    this.#journal = journal;
    // A further pass must not empty the folder that the first one wrote to.
    const kept = retry ? { ...output, kind: 'shared' as const } : output;
    return {
      ...directions,
      output: kept,
      journal: journal.nextPass(),
      lastRunFile: this.#context.facts.lastRunFile?.path,
    };
  }

  async #assign(suite: Suite): Promise<Assignment> {
    const context = this.#context;
    this.#assigned ??= this.#script.assign(suite);
    const { name, tests, workers, estimates, claims, withSetup, numbering, ...assignment } = await this.#assigned;
    this.worklist ??= new Worklist(
      context,
      { name, workers, estimates, journal: this.#journal as ShardJournal },
      tests,
    );
    const { worklist } = this;
    this.#expected ??= this.#script.suite ?? suite;
    const change = findTitleChange(this.#expected.tests, suite.tests);
    if (change) context.stopForFault(`Two Playwright processes loaded different tests. ${change.advice}`);
    this.#holdings ??= claims && new Holdings(context, claims.feed, worklist, claims.projects);

    const next = worklist.next();
    const halted = context.stopped && !this.#script.isTeardown;
    const unfinished = next.kind === 'run' && !halted ? next.tests : [];
    const testIds = ((worklist.hasResults && withSetup?.(unfinished)) || unfinished).map((test) => test.id);
    worklist.open.clear();
    for (const id of testIds) worklist.open.add(id);
    this.#alone = next.kind === 'run' && next.alone;
    this.#usher = this.#holdings && new Usher(this.#holdings, worklist.open, this.#alone);
    const queue = claims && {
      testIds: claims.projects.flatMap((project) => claims.feed.testsOf(project).map(({ id }) => id)),
      settled: worklist.tests.map(({ id }) => id),
    };
    // Worker indexes go on from those of the pass before.
    const renumbered = numbering && {
      ...numbering,
      firstWorkerIndex: numbering.firstWorkerIndex + this.#workersUsed * numbering.workerIndexStride,
    };
    return { ...assignment, testIds, queue, workers: this.#alone ? 1 : workers, numbering: renumbered };
  }

  async #fill({ groups }: Questions['ready']['ask']): Promise<object> {
    for (const [project, own] of groups) await this.#holdings?.fill(project, own);
    return {};
  }

  async #onNotice(notice: Notice): Promise<void> {
    if (notice.type === 'began') this.#began = true;
    else if (notice.type === 'error') this.errors.push(notice.error);
    else if (notice.type === 'test-ended') await this.worklist?.ended(notice.report);
    else if (notice.type === 'web-server-died' && this.#isAtWork) this.#context.webServerDied(notice);
    else if (notice.type === 'test-began') {
      this.#workersUsed = Math.max(this.#workersUsed, notice.workerIndex + 1);
      this.worklist?.began(notice.id);
    }
  }

  async #recover(pass: Pass, { how, abrupt }: PassEnd & { kind: 'died' }): Promise<boolean> {
    const { worklist } = this;
    const who = worklist ? `the Playwright process of ${worklist.lane.name}` : 'the Playwright process';
    const giveUp = (reason: string): false => {
      this.#journal?.stop({ cause: 'fault', reason: `${who} ${reason} (${how})` });
      return false;
    };
    if (!abrupt && !this.#began) return giveUp('quit before its first test');

    const culprits = worklist?.crash(readLastBegun(pass.scratchDir)) ?? this.#beforeLoading.crash([]);
    for (const test of culprits) {
      await worklist?.blame(
        test,
        `${nameOf(test)} ends the Playwright process that runs it (${how}). It did so ${MOST_STRIKES} times, the last time running alone.`,
      );
    }
    if (worklist?.next().kind === 'done' && !this.#holdings)
      return this.#script.ownsSetup && culprits.length === 0 ? giveUp('died before its teardown was through') : false;
    if ((worklist?.recovery ?? this.#beforeLoading).isHopeless) return giveUp('kept dying');
    const what = worklist?.open.size
      ? `Running its ${plural(worklist.open.size, 'unfinished test')} again.`
      : 'Starting it again.';
    this.#context.emit({ type: 'notice', message: `Lost ${who} (${how}). ${what}` });
    return true;
  }
}
