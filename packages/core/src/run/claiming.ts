// Turns a task's requests for more work into claims and locks, and hands the claimed work to the task's process.

import { at } from '../collections.ts';
import { awaitsSetup } from './awaiting-setup.ts';
import type { ClaimResult } from './messages.ts';
import { chargeLostRunners, MOST_STRIKES } from './recovery.ts';
import { isFinished, isSharedQueue, setStatus } from './settling.ts';
import { type Claim, type Process, type Request, type Run, type Task, tellProcess } from './state.ts';
import { stopRun, withhold } from './stopping.ts';
import { addTests, showAssigned } from './test-results.ts';

/** A position past every group of a project. */
const END = Number.MAX_SAFE_INTEGER;
const POLL_MS = 50;
const LOOK_BACK_MS = 1000;

export function onWorkerFree(
  run: Run,
  task: Task,
  process: Process,
  project: string,
  position: number,
  nowMs: number,
): void {
  process.lookedBackAtMs ??= nowMs;
  if (isSharedQueue(run) && nowMs - process.lookedBackAtMs >= LOOK_BACK_MS) {
    process.lookedBackAtMs = nowMs;
    for (const [left, reached] of process.reached)
      if (reached === END) addRequest(task, { kind: 'look-back', project: left });
  }
  addRequest(task, { kind: 'worker', project, position });
}

export function addRequest(task: Task, request: Request): void {
  task.requests = [...task.requests, request];
}

/** Makes a task that has no process wait for work. Returns false if no more work can come. */
export function waitForWork(run: Run, task: Task): boolean {
  if (task.requests.length > 0) return true;
  task.requests = task.layout.claimsFrom
    .filter((project) => isOpen(run, task, project))
    .map((project) => ({ kind: 'idle', project }));
  wake(task);
  serveRequests(run, task);
  return task.requests.length > 0;
}

/** Lets sleeping requests try again, and also the claims whose locks were refused. */
export function wake(task: Task): void {
  task.requests = task.requests.map((request) => ({ ...request, isSleeping: false }));
  for (const claim of task.claims) {
    const isWanted = task.requests.some(({ project, kind }) => project === claim.item.project && canWait(kind));
    if (claim.status === 'locked-out' && isWanted) setStatus(task, claim, 'needs-lock');
  }
}

const canWait = (kind: Request['kind']): boolean => kind === 'slot' || kind === 'idle';

function isOpen(run: Run, task: Task, project: string): boolean {
  const mayHaveMore = task.layout.claimsFrom.includes(project) && !task.drained.includes(project);
  return mayHaveMore && !run.stop && !run.withheld.has(project) && !task.process?.takesNoMore;
}

/** Refuses the requests that can get nothing, and asks the queue on behalf of the first of the rest. */
export function serveRequests(run: Run, task: Task): void {
  // A failure may reach `maxFailures`, so nothing more is claimed until it has been counted.
  if (task.isAsking || task.uncountedFailures > 0) return;
  for (const request of task.requests) if (!isOpen(run, task, request.project)) answer(run, task, request);
  const due = task.requests.filter(({ project }) => !awaitsSetup(run, task, project));
  const request = due.find(({ isSleeping }) => !isSleeping);
  if (!request) {
    if (due.length === 0 || task.isTimerSet) return;
    task.isTimerSet = true;
    run.commands.push({ type: 'set-timer', task: task.id, ms: POLL_MS });
    return;
  }
  task.isAsking = true;
  const unlocked = task.claims.find(({ status, item }) => status === 'needs-lock' && item.project === request.project);
  if (unlocked) {
    setStatus(task, unlocked, 'locking');
    run.commands.push({ type: 'lock', task: task.id, claimId: unlocked.id });
  } else run.commands.push({ type: 'claim', task: task.id, claimId: ++run.lastClaimId, project: request.project });
}

export function onClaimed(run: Run, task: Task, id: number, project: string, result: ClaimResult): void {
  task.isAsking = false;
  if (result.kind === 'withheld') withhold(run, project, result.reason);
  else if (result.kind === 'partitions-lost')
    stopRun(run, {
      cause: 'fault',
      reason: 'the runner was silent until its lock in Redis ran out, and another runner has its partitions now',
    });
  else if (result.kind === 'granted') {
    const claim: Claim = { id, item: result.item, lostRunners: result.lostRunners, status: 'needs-lock' };
    task.claims = [...task.claims, claim];
    if (claim.item.locks.length === 0) accept(run, task, claim);
  } else {
    const request = task.requests.find((waiting) => waiting.project === project);
    const isLockedOut = task.claims.some(({ item, status }) => item.project === project && status === 'locked-out');
    if (!result.mayReturn && !isLockedOut) task.drained = [...task.drained, project];
    else if (request && canWait(request.kind)) replaceRequest(task, request, { ...request, isSleeping: true });
    else if (request) answer(run, task, request);
  }
}

/** Work whose locks are refused stays claimed, and the request goes on to claim the next item of the queue. */
export function onLocked(run: Run, task: Task, claim: Claim, isGranted: boolean): void {
  task.isAsking = false;
  if (isGranted) accept(run, task, claim);
  else setStatus(task, claim, 'locked-out');
}

/**
 * Adds claimed work that has its locks to the task's tests. The current process gets the work if it can still run it,
 * and otherwise the task's next process does.
 */
function accept(run: Run, task: Task, claim: Claim): void {
  const { item, lostRunners } = claim;
  // A runner that was paused can lose a claim and then get it again, while the tests still run or after they have ended.
  const isKnown = task.tests.has(item.id);
  setStatus(task, claim, 'held');
  addTests(task, item.tests);
  showAssigned(run, task, item.tests);
  // On one machine a claim cannot be lost. Across machines, a test is added to a shard's blob only once the queue has
  // its result.
  if (!isSharedQueue(run)) run.commands.push({ type: 'add-to-blob', shard: task.layout.shard, tests: item.tests });
  if (!isKnown) chargeLostRunners(run, task, item.tests, lostRunners);

  const { process } = task;
  const request = task.requests.find(({ project }) => project === item.project);
  if (!request || isKnown || isFinished(task, claim) || !isOpen(run, task, item.project)) return;
  const first = at(item.positions, 0);
  if (!process) task.requests = [];
  // Playwright goes through its groups once, in order, so work from behind its position needs a further process.
  else if (lostRunners >= MOST_STRIKES - 1 || first < process.reached.get(item.project, 0)) process.takesNoMore = true;
  else {
    process.open = process.open.union(item.tests.map(({ id }) => id));
    const granted = { ...request, granted: [...(request.granted ?? []), ...item.positions] };
    replaceRequest(task, request, granted);
    // Work before `position` is a group that Playwright put off for a lock, so the free worker still needs more.
    if (first >= (request.position ?? 0)) answer(run, task, granted, claim);
  }
}

/** Ends a request, with the work of `claim` or with nothing more. */
function answer(run: Run, task: Task, request: Request, claim?: Claim): void {
  const { kind, project, granted: positions = [] } = request;
  task.requests = task.requests.filter((other) => other !== request);
  if (!task.process || kind === 'look-back') return;
  const skipBefore = claim ? at(claim.item.positions, 0) + 1 : END;
  if (kind === 'worker') task.process.reached = task.process.reached.set(project, skipBefore);
  tellProcess(run, task, { type: 'give', project, tests: claim?.item.tests ?? [], positions, skipBefore });
}

function replaceRequest(task: Task, old: Request, request: Request): void {
  task.requests = task.requests.map((other) => (other === old ? request : other));
}
