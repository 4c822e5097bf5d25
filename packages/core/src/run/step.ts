// Every decision of a run, as a pure function. A step first records what the event says, and then
// looks at the whole state for what to do next. The coordinator carries out the commands.

import { at, range } from '../collections.ts';
import { addRequest, onClaimed, onLocked, onWorkerFree, wake } from './claiming.ts';
import { grantIsolation } from './isolation.ts';
import { EMPTY_TASK } from './layout.ts';
import type { Command, ProcessEvent, QueueEvent, RunEvent, RunPlan, ShardEnd } from './messages.ts';
import { onWantsRetry } from './retry-cutoff.ts';
import { onCompleted } from './settling.ts';
import { anyTestBegan, isAtWork, newTask, type Process, type Run, type RunState, show, type Task } from './state.ts';
import { failedProjectsOf, onFailureCounted, onQueueLost, stopForFault, stopRun } from './stopping.ts';
import { advanceTask, onExited } from './tasks.ts';
import { addTests, beginTest, endTest } from './test-results.ts';

export function step(before: RunState, event: RunEvent): { state: RunState; commands: Command[] } {
  const tasks = before.tasks.map((task) => ({ ...task, process: task.process && { ...task.process } }));
  const run: Run = { ...before, tasks, commands: [] };
  record(run, event);
  advance(run);
  const { commands, ...state } = run;
  return { state, commands };
}

function record(run: Run, event: RunEvent): void {
  if ('task' in event) {
    const task = at(run.tasks, event.task);
    if (isQueueEvent(event)) recordQueueEvent(run, task, event);
    else if (task.process) recordProcessEvent(run, task, task.process, event);
  } else if (event.type === 'start') {
    if (run.setup === 'in-process') Object.assign(run, { phase: 'loading', tasks: [newTask(0, EMPTY_TASK)] });
  } else if (event.type === 'planned') {
    run.phase = 'running';
    if (event.plan) adoptPlan(run, event.plan);
  } else if (event.type === 'kill') {
    run.isKilled = true;
    run.commands.push({ type: 'kill-processes', reason: event.stop.reason });
    stopRun(run, event.stop);
  } else if (event.type === 'closed') {
    run.isSuiteBroken ||= event.isSuiteBroken;
    seal(run);
  } else if (event.type === 'stop') stopRun(run, event.stop);
  else if (event.type === 'queue-lost') onQueueLost(run, event.message);
  else if (event.type === 'host-server-died') recordServerDeath(run, event);
  else if (event.type === 'sealed') run.phase = 'done';
}

const QUEUE_EVENTS: QueueEvent['type'][] = ['claimed', 'locked', 'completed', 'failure-counted', 'timer'];
const isQueueEvent = (event: ProcessEvent | QueueEvent): event is QueueEvent =>
  QUEUE_EVENTS.some((type) => type === event.type);

function recordProcessEvent(run: Run, task: Task, process: Process, event: ProcessEvent): void {
  if (event.type === 'loaded') process.phase = 'loaded';
  else if (event.type === 'began') process.phase = 'running';
  else if (event.type === 'wants-isolation') process.isolation ??= 'wanted';
  else if (event.type === 'wants-retry') onWantsRetry(run, task, event.id, event.errors);
  else if (event.type === 'fault') stopForFault(run, event.message);
  else if (event.type === 'exited') onExited(run, task, process, event.end);
  else if (event.type === 'slot-free') addRequest(task, { kind: 'slot', project: event.project });
  else if (event.type === 'worker-free') onWorkerFree(run, task, process, event.project, event.position, event.nowMs);
  else if (event.type === 'error') {
    task.hasErrors = true;
    if (task.layout.kind === 'api')
      run.commands.push({ type: 'record-errors', shard: task.layout.shard, errors: [event.error] });
  } else if (event.type === 'server-died') {
    // A server's death is ignored once the tests have ended, because the process then stops its servers itself.
    if (isAtWork(task)) recordServerDeath(run, event);
  } else if (event.type === 'test-began') {
    beginTest(run, task, process, event.id);
  } else {
    process.isPaused ||= event.report.outcome === 'failed';
    endTest(run, task, event.report);
  }
}

function recordServerDeath(run: Run, { command, how }: { command: string; how: string }): void {
  const message = `The web server "${command}" died while tests were running (${how}).`;
  run.serverDeaths = [...run.serverDeaths, { message }];
  show(run, { type: 'notice', message });
}

function recordQueueEvent(run: Run, task: Task, event: QueueEvent): void {
  const claim = 'claimId' in event ? task.claims.find(({ id }) => id === event.claimId) : undefined;
  if (event.type === 'claimed') onClaimed(run, task, event.claimId, event.project, event.result);
  else if (event.type === 'failure-counted') onFailureCounted(run, task, event.project, event.count);
  else if (event.type === 'locked' && claim) onLocked(run, task, claim, event.isGranted);
  else if (event.type === 'completed' && claim) onCompleted(run, task, claim, event.acceptance);
  else if (event.type === 'timer') task.isTimerSet = false;
  // A completed claim may have been the last of its project, or have made room under a limit on concurrency.
  if (event.type === 'timer' || event.type === 'completed') wake(task);
}

function adoptPlan(run: Run, plan: RunPlan): void {
  run.plan = plan;
  showPlan(run, plan);
  for (const [id, layout] of plan.layout.tasks.entries()) {
    const task = { ...(run.tasks[id] ?? newTask(id, layout)), layout };
    run.tasks[id] = task;
    addTests(task, layout.tests);
    if (layout.role !== 'teardown')
      run.commands.push({ type: 'add-to-blob', shard: layout.shard, tests: layout.tests });
  }
}

function showPlan(run: Run, { layout: { tasks, queue, shards, workers, size, estimates }, job }: RunPlan): void {
  const queued = queue?.isShared ? [] : (queue?.tests ?? []);
  // A runner of a shared queue cannot know how many tests it will get.
  const tests = queue?.isShared ? undefined : new Set([...tasks.flatMap((task) => task.tests), ...queued]).size;
  show(run, { type: 'planned', tests, shards: shards.length, workers, apiSlots: size - workers, job });
  show(run, { type: 'queued', tests: queued.map((test) => ({ id: test.id, ms: estimates.testMs(test) })) });
}

function advance(run: Run): void {
  if (run.phase === 'new' || (run.phase === 'loading' && run.tasks[0]?.process?.phase === 'loaded')) {
    run.phase = 'planning';
    run.commands.push({ type: 'plan' });
  }
  for (const task of run.tasks) advanceTask(run, task);
  grantIsolation(run);
  if ((run.phase === 'loading' || run.phase === 'running') && run.tasks.every(({ status }) => status === 'ended'))
    close(run);
}

function close(run: Run): void {
  const queue = run.plan?.layout.queue;
  // Tests that no shard claimed from a local queue were withheld or cut off by a stop. The first blob lists them.
  const unclaimed = queue?.tests.filter(({ id }) => !queue.isShared && !run.tasks.some(({ tests }) => tests.has(id)));
  if (unclaimed?.length) run.commands.push({ type: 'add-to-blob', shard: 0, tests: unclaimed });
  // A suite may stop its server on purpose, so the server's death is an error only where it explains failures.
  if (run.serverDeaths.length > 0 && run.tasks.some((task) => failedProjectsOf(task).length > 0))
    run.commands.push({ type: 'record-errors', shard: 0, errors: run.serverDeaths });
  run.phase = 'closing';
  run.commands.push({ type: 'close' });
}

function seal(run: Run): void {
  const ends = range(run.plan?.layout.shards.length ?? 1).map((shard): ShardEnd => {
    const tasks = run.tasks.filter(({ layout }) => layout.shard === shard);
    return {
      // The first blob also records a stop of the whole run, which may have come after all tests had ended.
      stop: tasks.find((task) => task.stop)?.stop ?? (shard === 0 ? run.stop : undefined),
      withheld: [...run.withheld].map(([project, reason]) => ({ project, reason })),
      unconfirmed: tasks.flatMap((task) => task.unconfirmed),
      isPlanVoid: run.isSuiteBroken && !run.stop && !anyTestBegan(run),
    };
  });
  run.phase = 'sealing';
  run.commands.push({ type: 'seal', ends });
}
