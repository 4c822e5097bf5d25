// What ends a run or a project early: a stop, a fault, `maxFailures`, or a setup project that failed.

import { stoppedEarlyMessage } from '../playwright-messages.ts';
import type { Stop } from '../records/manifest.ts';
import { projectsOf, rolesOf, setupsOf } from '../suite/suite.ts';
import { plural } from '../wording.ts';
import { type Run, show, type Task } from './state.ts';

export const GLOBAL_TIMEOUT: Stop = { cause: 'timeout', reason: 'the run reached its global timeout' };

const withoutFullStop = (message: string): string => message.replace(/\.$/, '');

export function faultStop(message: string): Stop {
  return { cause: 'fault', reason: `the run stopped on a fault (${withoutFullStop(message)})` };
}

export function stopRun(run: Run, stop: Stop): void {
  if (!run.stop && run.phase === 'planning') run.commands.push({ type: 'abort-planning' });
  run.stop ??= stop;
}

/** Several processes may meet the same fault, which is shown once. */
export function stopForFault(run: Run, message: string): void {
  if (!run.stop?.reason.includes(withoutFullStop(message))) show(run, { type: 'notice', message });
  stopRun(run, faultStop(message));
}

/**
 * Losing the queue is a fault, unless it has accepted all of this runner's work. The runner can then end without it.
 */
export function onQueueLost(run: Run, message: string): void {
  const isNeeded = !run.plan || run.tasks.some(({ layout, status }) => layout.role === 'tests' && status !== 'ended');
  if (isNeeded) stopForFault(run, message);
  else show(run, { type: 'notice', message });
}

/**
 * Returns the run's stop, if it applies to this task. The teardown projects still run after a stop, unless the run was
 * killed.
 */
export function stopFor(run: Run, task: Task): Stop | undefined {
  return task.layout.role === 'teardown' && !run.isKilled ? undefined : run.stop;
}

/** Keeps the project's remaining tests from starting. If it is withheld already, the first reason stays. */
export function withhold(run: Run, project: string, reason: string): void {
  if (!run.withheld.has(project)) run.withheld = new Map(run.withheld).set(project, reason);
}

export function failedProjectsOf(task: Task): string[] {
  return projectsOf([...task.tests.values()].filter(({ id }) => task.outcomes.get(id) === 'failed'));
}

/** Withholds the projects that depend on a setup project which failed in this task. */
export function withholdAfterSetup(run: Run, task: Task): void {
  const projects = run.plan?.layout.suite.projects ?? [];
  const failed = failedProjectsOf(task);
  for (const { name } of projects) {
    const setups = [...setupsOf(projects, [name])];
    const culprit = setups.find((setup) => failed.includes(setup));
    if (culprit !== undefined) withhold(run, name, `setup project "${culprit}" failed`);
    else if (setups.length > 0 && task.hasErrors && task.layout.role === 'setup')
      withhold(run, name, 'an error came up during its setup projects');
  }
}

/** The count is kept outside the run's state, because the runners of a shared queue count their failures together. */
export function countFailure(run: Run, task: Task, project: string): void {
  const projectLimit = run.plan?.projectMaxFailures.get(project);
  if (!(projectLimit ?? run.plan?.maxFailures)) return;
  task.uncountedFailures++;
  run.commands.push({
    type: 'count-failure',
    task: task.id,
    project,
    counter: projectLimit ? `project ${project}` : 'run',
  });
}

export function onFailureCounted(run: Run, task: Task, project: string, count: number): void {
  task.uncountedFailures--;
  if (!run.plan) return;
  const { layout, maxFailures, projectMaxFailures } = run.plan;
  if (count !== (projectMaxFailures.get(project) ?? maxFailures)) return;

  // Teardown projects run however many tests have failed.
  const { setup, main } = rolesOf(layout.suite);
  const hasOwnLimit = projectMaxFailures.has(project);
  const projects = hasOwnLimit
    ? [project]
    : projectsOf([...setup, ...main]).filter((name) => !projectMaxFailures.has(name));
  const reason = `${hasOwnLimit ? `project "${project}"` : 'the run'} stopped after ${plural(count, 'failure')} (maxFailures)`;
  show(run, { type: 'notice', message: `No further tests will start: ${reason}.` });
  for (const name of projects) withhold(run, name, reason);
  run.commands.push({ type: 'announce-withheld', projects, reason });
  // Where the only Playwright process enforces `maxFailures` itself, Playwright has already reported this error.
  if (!hasOwnLimit && (run.setup !== 'in-process' || projectMaxFailures.size > 0 || run.plan.quarantine)) {
    const errors = [{ message: stoppedEarlyMessage(count) }];
    run.commands.push({ type: 'record-errors', shard: task.layout.shard, errors });
  }
  // Playwright interrupts its running tests at this point. We do too, unless a stop would skip a shard's own teardown,
  // hand claims back to a shared queue, or stop projects that have not reached their limit.
  const hasShardTeardown = run.setup !== 'host';
  const wouldLeaveClaims = layout.queue?.isShared;
  const mayOthersGoOn = projectMaxFailures.size > 0;
  if (!hasShardTeardown && !wouldLeaveClaims && !mayOthersGoOn) stopRun(run, { cause: 'max-failures', reason });
}
