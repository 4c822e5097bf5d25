// The state of a run. `step` copies the run, its tasks and their processes, and the rules then change the copies. All
// that those objects refer to is immutable, and large collections share structure, so that a step costs little.

import { Map as FrozenMap, Set as FrozenSet, OrderedMap } from 'immutable';
import type { Stop } from '../records/manifest.ts';
import type { TestError } from '../records/playwright-types.ts';
import type { Outcome } from '../records/results.ts';
import type { SuiteTest } from '../suite/suite.ts';
import type { SetupMode } from './layout.ts';
import type { Command, ProcessCommand, RunPlan } from './messages.ts';
import type { ProgressEvent, TestReport } from './progress.ts';
import type { QueueItem } from './queue-items.ts';
import type { TaskLayout } from './task-layout.ts';

export interface RunState {
  setup: SetupMode;
  /** Only a run without a host is `loading`: its one process must load the suite before there can be a plan. */
  phase: 'new' | 'loading' | 'planning' | 'running' | 'closing' | 'sealing' | 'done';
  plan?: RunPlan;
  tasks: Task[];
  /** The first cause for stopping. */
  stop?: Stop;
  isKilled?: boolean;
  /** The projects whose remaining tests must not start, and why. */
  withheld: ReadonlyMap<string, string>;
  serverDeaths: readonly TestError[];
  isSuiteBroken?: boolean;
  lastClaimId: number;
  /** The tests whose failures the quarantine has muted so far, as its cap counts them. */
  muted: FrozenSet<string>;
  /** Under a retry cutoff, by cause: the tests that have failed their last retry. */
  causes: FrozenMap<string, readonly { task: number; test: SuiteTest }[]>;
}

/** The copy of the state that one step works on, with the commands that it has decided on so far. */
export interface Run extends RunState {
  commands: Command[];
}

export interface Task {
  id: number;
  layout: TaskLayout;
  /** An `ending` task starts no further process, and waits only for the queue's last answers. */
  status: 'waiting' | 'active' | 'ending' | 'ended';
  /** Why the task ended before its tests did. */
  stop?: Stop;
  /** The tests that the task was given or has claimed. */
  tests: OrderedMap<string, SuiteTest>;
  /** The outcomes of the tests that are finished, which means that no retry will follow. */
  outcomes: FrozenMap<string, Outcome>;
  hasBegunTest?: boolean;
  hasErrors?: boolean;
  /** How many `count-failure` commands, which count toward `maxFailures`, have no answer yet. */
  uncountedFailures: number;

  process?: Process;
  /** A process must start even with no test to run, because it is the one that loads the suite and fills the queue. */
  needsProcess: boolean;
  /** By test: at how many crashes it was running. */
  strikes: FrozenMap<string, number>;
  /** How many crashes in a row had no suspect, and no new result since the crash before. */
  fruitlessCrashes: number;
  /** The size of `outcomes` at the last crash. */
  finishedAtLastCrash: number;

  claims: readonly Claim[];
  /** The open requests for more work, at most one for each project. */
  requests: readonly Request[];
  /** A `claim` or `lock` command has no answer yet. A task sends one at a time. */
  isAsking?: boolean;
  isTimerSet?: boolean;
  /** The projects for which the queue will never have more work. */
  drained: readonly string[];
  /** The tests whose results a shared queue has accepted. */
  accepted: FrozenSet<string>;
  /** Finished tests whose acceptance by the queue is unknown. */
  unconfirmed: readonly string[];
}

export interface Process {
  phase: 'starting' | 'loaded' | 'assigned' | 'running';
  /** The tests that the process was given and has not finished. */
  open: FrozenSet<string>;
  running: FrozenSet<string>;
  /** The last reports of tests that wait for a retry, which may not come. */
  awaitingRetry: FrozenMap<string, TestReport>;
  isStopping?: boolean;
  /** The process waits for `resume`. */
  isPaused?: boolean;
  /**
   * Set if the process has retries that must run alone on this machine. Once granted, isolation lasts until the process
   * ends.
   */
  isolation?: 'wanted' | 'granted';
  /** How many withheld projects the process has been told of. */
  withheldCountSent: number;
  /** The process claims no more work, so that it ends and a further process can run the work that it cannot. */
  takesNoMore?: boolean;
  /** By project: Playwright has gone past the groups before this position. */
  reached: FrozenMap<string, number>;
  lookedBackAtMs?: number;
}

export interface Claim {
  readonly id: number;
  readonly item: QueueItem;
  readonly lostRunners: number;
  /** Only `held` work may run. Work that is `handed-back` stays here until its locks can be freed. */
  readonly status: 'needs-lock' | 'locking' | 'locked-out' | 'held' | 'completing' | 'handed-back';
}

export interface Request {
  /**
   * `worker`: a Playwright worker is free, and its process is blocked. `slot`: an API slot is free, and can wait.
   * `look-back`: a lost runner's work may have returned to a project that Playwright has left.
   * `idle`: the task has no process, and waits for work that is worth starting one.
   */
  readonly kind: 'worker' | 'slot' | 'look-back' | 'idle';
  readonly project: string;
  /** For a `worker`: the group that Playwright is at, and the groups that are granted so far. */
  readonly position?: number;
  readonly granted?: readonly number[];
  /** The request is tried again at the next timer. */
  readonly isSleeping?: boolean;
}

export function initialState(setup: SetupMode): RunState {
  return {
    setup,
    phase: 'new',
    tasks: [],
    withheld: new Map(),
    serverDeaths: [],
    lastClaimId: 0,
    muted: FrozenSet(),
    causes: FrozenMap(),
  };
}

export function newTask(id: number, layout: TaskLayout): Task {
  return {
    id,
    layout,
    status: 'waiting',
    tests: OrderedMap(),
    outcomes: FrozenMap(),
    uncountedFailures: 0,
    needsProcess: true,
    strikes: FrozenMap(),
    fruitlessCrashes: 0,
    finishedAtLastCrash: 0,
    claims: [],
    requests: [],
    drained: [],
    accepted: FrozenSet(),
    unconfirmed: [],
  };
}

export function newProcess(): Process {
  return {
    phase: 'starting',
    open: FrozenSet(),
    running: FrozenSet(),
    awaitingRetry: FrozenMap(),
    withheldCountSent: 0,
    reached: FrozenMap(),
  };
}

/**
 * Whether the task's process has tests to run, so that silence from it means a hang. Loading a suite and tearing it
 * down may take any time.
 */
export const isAtWork = (task: Task | undefined): boolean =>
  task?.process?.phase === 'running' && task.process.open.size > 0;

export const anyTestBegan = (run: RunState): boolean => run.tasks.some((task) => task.hasBegunTest);

export function show(run: Run, event: ProgressEvent): void {
  run.commands.push({ type: 'show', event });
}

export function tellProcess(run: Run, task: Task, command: ProcessCommand): void {
  run.commands.push({ type: 'tell-process', task: task.id, command });
}
