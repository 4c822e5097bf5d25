// The life of one task: when it starts a process, what that process is told, and when the task ends.

import type { Stop } from '../records/manifest.ts';
import { withSupport } from '../suite/suite.ts';
import { isSetupRunning } from './awaiting-setup.ts';
import { serveRequests, waitForWork } from './claiming.ts';
import { mustMakeWay } from './isolation.ts';
import type { ProcessEnd } from './messages.ts';
import { nextTests, recover } from './recovery.ts';
import { isSharedQueue, settleClaims } from './settling.ts';
import { anyTestBegan, newProcess, type Process, type Run, show, type Task, tellProcess } from './state.ts';
import { failedProjectsOf, GLOBAL_TIMEOUT, stopFor, stopRun, withholdAfterSetup } from './stopping.ts';
import { endTest, showAssigned } from './test-results.ts';

/** Does whatever the task's state calls for now. It is called for every task after every event. */
export function advanceTask(run: Run, task: Task): void {
  if (task.status === 'waiting') startIfDue(run, task);
  if (task.status === 'waiting' || task.status === 'ended') return;
  settleClaims(run, task);
  if (mustMakeWay(run, task)) return;
  serveRequests(run, task);
  if (task.process) steerProcess(run, task, task.process);
  else if (task.status === 'active' && !awaitsQueue(task)) startProcessOrEnd(run, task);
  if (task.status !== 'ending') return;
  settleClaims(run, task);
  if (!awaitsQueue(task)) endTask(run, task);
}

const awaitsQueue = (task: Task): boolean =>
  task.isAsking || task.uncountedFailures > 0 || task.claims.some(({ status }) => status === 'completing');

/** Shards start beside the setup projects, and wait with their suite loaded. Only the teardown starts late. */
function startIfDue(run: Run, task: Task): void {
  if (task.layout.role !== 'teardown') task.status = 'active';
  else if (run.tasks.every((other) => other === task || other.status === 'ended'))
    task.status = anyTestBegan(run) && run.stop?.cause !== 'timeout' ? 'active' : 'ended';
}

function startProcessOrEnd(run: Run, task: Task): void {
  const stop = stopFor(run, task);
  if (stop) giveUp(task, stop);
  else if (task.needsProcess || (task.requests.length === 0 && nextTests(run, task).tests.length > 0)) {
    run.commands.push({ type: 'start-process', task: task.id, layout: task.layout });
    Object.assign(task, { process: newProcess(), needsProcess: false });
  } else if (!waitForWork(run, task)) task.status = 'ending';
}

function steerProcess(run: Run, task: Task, process: Process): void {
  if (stopFor(run, task) && !process.isStopping) {
    process.isStopping = true;
    tellProcess(run, task, { type: 'stop' });
  }
  if (process.phase === 'loaded' && isReadyForTests(run, task)) assign(run, task, process);
  if (process.phase === 'running' && process.withheldCountSent < run.withheld.size) {
    process.withheldCountSent = run.withheld.size;
    tellProcess(run, task, { type: 'withhold', projects: [...run.withheld.keys()] });
  }
  if (process.isPaused && task.uncountedFailures === 0) {
    process.isPaused = false;
    tellProcess(run, task, { type: 'resume' });
  }
}

/**
 * Whether the task's process may be given its tests. Most must wait for the setup projects, on which no API project
 * depends.
 */
function isReadyForTests(run: Run, task: Task): boolean {
  const { kind, startsBesideSetup } = task.layout;
  return run.phase === 'running' && (kind === 'api' || startsBesideSetup || !isSetupRunning(run, task));
}

function assign(run: Run, task: Task, process: Process): void {
  const { tests: next, isAlone } = process.isStopping ? { tests: [], isAlone: false } : nextTests(run, task);
  // If a shard runs its own setup projects, what they set up was lost with its last process, so they must run again.
  const needsSetupAgain = run.setup !== 'host' && task.hasBegunTest;
  const tests = needsSetupAgain && run.plan ? withSupport(run.plan.layout.suite, next) : next;
  process.phase = 'assigned';
  process.open = process.open.union(tests.map(({ id }) => id));
  process.takesNoMore = isAlone;
  showAssigned(run, task, task.tests.values());
  const assignment = { layout: task.layout, tests, knownIds: [...task.tests.keys()], isAlone };
  tellProcess(run, task, { type: 'assign', assignment });
}

export function onExited(run: Run, task: Task, process: Process, end: ProcessEnd): void {
  Object.assign(task, { process: undefined, requests: [] });
  const stop = stopFor(run, task);
  if (stop) giveUp(task, stop);
  else if (end.kind === 'died') {
    const reason = recover(run, task, process, end);
    if (reason) giveUp(task, { cause: 'fault', reason });
  } else if (end.status === 'timedout') giveUp(task, GLOBAL_TIMEOUT);
  else if (end.status === 'interrupted')
    giveUp(task, { cause: 'signal', reason: 'its Playwright process was interrupted' });
  else if (process.phase !== 'running') {
    // The suite did not load in this process. If there is a host, the suite did load there, so it is not broken and the
    // task's tests count as not run.
    run.isSuiteBroken ||= run.setup === 'in-process';
    task.status = 'ending';
  } else {
    // The process has ended in good order, so the retries that tests were waiting for will not come.
    for (const report of process.awaitingRetry.values())
      endTest(run, task, { ...report, outcome: report.failed ? 'failed' : 'blocked' });
    // Tests that a process was given, and left without a result, would fare no better in another.
    if (!nextTests(run, task).tests.some(({ id }) => process.open.has(id))) return;
    task.status = 'ending';
    // A runner hands such tests back to the queue, so without this stop its blob would show no sign of the fault.
    if (isSharedQueue(run)) task.stop = { cause: 'fault', reason: 'its process left tests without a result' };
  }
}

function giveUp(task: Task, stop: Stop): void {
  Object.assign(task, { status: 'ending', stop, requests: [] });
}

function endTask(run: Run, task: Task): void {
  const { name, role } = task.layout;
  task.status = 'ended';
  show(run, { type: 'task-ended', task: name });
  if (role === 'tests') return;
  const teardownFailed = role === 'teardown' && failedProjectsOf(task).length > 0;
  run.commands.push({ type: 'store-setup-and-teardown', teardownFailed });
  if (role === 'teardown') return;
  if (task.stop) stopRun(run, task.stop);
  withholdAfterSetup(run, task);
}
