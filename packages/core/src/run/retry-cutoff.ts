// `--retry-cutoff`: once enough tests have failed their last retry with the same cause, further failures with that
// cause get no retry. Only failures that are sure to fail the run are counted, so a cut never changes an exit code.

import { RETRY_CUTOFF } from '../pipeline/judge/notes.ts';
import type { Annotation, TestError } from '../records/playwright-types.ts';
import type { SuiteTest } from '../suite/suite.ts';
import { keyOfCause } from '../triage/fault.ts';
import { causeOf } from '../triage/signature.ts';
import { plural } from '../wording.ts';
import { type Run, type Task, tellProcess } from './state.ts';

/**
 * Returns the key under which a failure is counted. A test that the quarantine names has none, because its failure may
 * leave the run green.
 */
function causeKeyOf({ plan }: Run, test: SuiteTest, errors: readonly TestError[]): string | undefined {
  if (!plan?.retryCutoff || plan.quarantine?.named.has(test.id)) return undefined;
  return keyOfCause(causeOf(errors, test, plan.retryCutoff.rootDir));
}

/** Notes the cause of a test that has failed its last retry. */
export function noteCause(run: Run, task: Task, test: SuiteTest, errors: readonly TestError[]): void {
  const key = causeKeyOf(run, test, errors);
  if (key !== undefined) run.causes = run.causes.update(key, [], (known) => [...known, { task: task.id, test }]);
}

/**
 * Whether a test's failure can no longer be undone. A crash starts an unfinished serial group over, and a shared queue
 * may give a claim to another runner.
 */
function isFinal(run: Run, task: Task | undefined, { id, serialKey }: SuiteTest): boolean {
  if (task?.outcomes.get(id) !== 'failed') return false;
  if (run.plan?.layout.queue?.isShared) return task.accepted.has(id);
  return !serialKey || task.tests.every((other) => other.serialKey !== serialKey || task.outcomes.has(other.id));
}

/**
 * True for a test in a serial group or a setup project. Without its retry, such a test would keep others from running
 * at all.
 */
function holdsOthersBack({ plan }: Run, { project, serialKey }: SuiteTest): boolean {
  const projects = plan?.layout.suite.projects ?? [];
  return serialKey !== undefined || projects.some(({ dependencies }) => dependencies.includes(project));
}

export function onWantsRetry(run: Run, task: Task, id: string, errors: readonly TestError[]): void {
  const test = task.tests.get(id);
  const key = test && !holdsOthersBack(run, test) ? causeKeyOf(run, test, errors) : undefined;
  const count = run.plan?.retryCutoff?.count ?? Number.POSITIVE_INFINITY;
  const earlier = key === undefined ? [] : run.causes.get(key, []);
  let finalCount = 0;
  const isCut = earlier.some((other) => isFinal(run, run.tasks[other.task], other.test) && ++finalCount >= count);
  const cut: Annotation = {
    type: RETRY_CUTOFF,
    description: `It got no further retry, because ${plural(count, 'test')} had already failed with the same cause.`,
  };
  tellProcess(run, task, { type: 'rule-on-retry', id, cut: isCut ? cut : undefined });
}
