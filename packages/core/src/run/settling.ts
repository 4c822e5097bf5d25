// How a claim ends: it is completed or handed back, and its locks are freed.

import type { Acceptance } from './messages.ts';
import { type Claim, type Run, show, type Task } from './state.ts';
import { tally } from './test-results.ts';

export const isSharedQueue = (run: Run): boolean => run.plan?.layout.queue?.isShared ?? false;

/**
 * Whether all tests of a claim have an outcome. Tests end in order, so a search from the last one finds an unfinished
 * test at once.
 */
export const isFinished = (task: Task, { item }: Claim): boolean =>
  !item.tests.findLast(({ id }) => !task.outcomes.has(id));

export function setStatus(task: Task, claim: Claim, status: Claim['status']): void {
  task.claims = task.claims.map((other) => (other.id === claim.id ? { ...claim, status } : other));
}

function forget(task: Task, claim: Claim): void {
  task.claims = task.claims.filter(({ id }) => id !== claim.id);
}

export function settleClaims(run: Run, task: Task): void {
  for (const claim of task.claims) {
    const fate = fateOf(run, task, claim);
    const hasLocks = claim.status === 'held' && claim.item.locks.length > 0;
    if (fate === 'complete') {
      if (hasLocks) run.commands.push({ type: 'unlock', claimId: claim.id });
      run.commands.push({ type: 'complete', task: task.id, claimId: claim.id, ...tally(run, task, claim.item.tests) });
      setStatus(task, claim, 'completing');
    } else if (fate === 'hand-back') {
      run.commands.push({ type: 'hand-back', claimId: claim.id });
      if (hasLocks) setStatus(task, claim, 'handed-back');
      else forget(task, claim);
    }
  }
  // The tests of work that was handed back may still be closing, so their locks are kept until the process has gone.
  for (const claim of task.process ? [] : task.claims.filter(({ status }) => status === 'handed-back')) {
    run.commands.push({ type: 'unlock', claimId: claim.id });
    forget(task, claim);
  }
}

function fateOf(run: Run, task: Task, claim: Claim): 'keep' | 'complete' | 'hand-back' {
  const { status, item } = claim;
  if (status === 'locking' || status === 'completing' || status === 'handed-back') return 'keep';
  // Failures are counted first, so that no runner finds the work done and its project not yet withheld.
  if (status === 'held' && isFinished(task, claim)) return task.uncountedFailures > 0 ? 'keep' : 'complete';
  if (isSharedQueue(run) && run.stop) return 'hand-back';
  if (run.withheld.has(item.project) && !task.process) return 'complete';
  if (task.status !== 'ending') return 'keep';
  // The work that a local shard holds is already listed in its blob, so no other shard may run that work.
  return isSharedQueue(run) || status !== 'held' ? 'hand-back' : 'complete';
}

export function onCompleted(run: Run, task: Task, claim: Claim, acceptance: Acceptance): void {
  const { tests } = claim.item;
  forget(task, claim);
  if (!isSharedQueue(run)) return;
  if (acceptance === 'accepted') task.accepted = task.accepted.union(tests.map(({ id }) => id));
  // With the queue gone, nobody can say whose result counts, so the blob keeps this result, marked as unconfirmed.
  if (acceptance === 'unknown') task.unconfirmed = [...task.unconfirmed, ...tests.map(({ id }) => id)];
  if (acceptance !== 'rejected') run.commands.push({ type: 'add-to-blob', shard: task.layout.shard, tests });
  else if (!run.stop) {
    const message = `The claim on ${tests[0]?.file} ran out and went to another runner, so the result from here does not count.`;
    show(run, { type: 'notice', message });
  }
}
