// Crash recovery, for Playwright processes and API threads, plans and queues alike. Finished tests keep their results,
// and the rest run in a new process. Each test that was running gets a strike, and the third makes it the culprit.

import { unique } from '../collections.ts';
import { nameOf, type SuiteTest } from '../suite/suite.ts';
import { plural } from '../wording.ts';
import type { Death } from './messages.ts';
import { type Process, type Run, show, type Task } from './state.ts';
import { withholdAfterSetup } from './stopping.ts';
import { endTest, markBegun } from './test-results.ts';

/** A test that was running at this many crashes, the last time alone, is their cause. */
export const MOST_STRIKES = 3;
const MOST_FRUITLESS_CRASHES = 3;

/** What the task's next process must run. Suspects go first, and alone. A serial group always starts over. */
export function nextTests(run: Run, task: Task): { tests: SuiteTest[]; isAlone: boolean } {
  const all = [...task.tests.values()];
  const unfinished = all.filter(({ id, project }) => !task.outcomes.has(id) && !run.withheld.has(project));
  const suspects = unfinished.filter(({ id }) => task.strikes.get(id, 0) >= MOST_STRIKES - 1);
  const groups = new Set((suspects.length > 0 ? suspects : unfinished).map((test) => test.serialKey ?? test.id));
  return { tests: all.filter((test) => groups.has(test.serialKey ?? test.id)), isAlone: suspects.length > 0 };
}

/** Handles the crash of a task's process. Returns the reason to give the task up, or undefined if the task goes on. */
export function recover(run: Run, task: Task, process: Process, death: Death): string | undefined {
  const { name, kind, claimsFrom } = task.layout;
  const owner = process.phase === 'starting' ? '' : ` of ${name}`;
  const who = kind === 'api' ? `the thread of ${name}` : `the Playwright process${owner}`;
  if (!death.isAbrupt && process.phase !== 'running') return `${who} quit before its first test (${death.how})`;

  const suspects = findSuspects(run, task, process, death);
  const culprits = suspects.filter(({ id }) => id === death.culprit || task.strikes.get(id, 0) + 1 >= MOST_STRIKES);
  if (suspects.length > 0) markBegun(run, task);
  for (const { id } of suspects) task.strikes = task.strikes.set(id, task.strikes.get(id, 0) + 1);
  const whatItDid =
    kind === 'api'
      ? death.how
      : `ends the Playwright process that runs it (${death.how}). It did so ${MOST_STRIKES} times, the last time running alone`;
  for (const test of culprits) blame(run, task, test, `${nameOf(test)} ${whatItDid}.`);

  const isFruitless = suspects.length === 0 && task.outcomes.size <= task.finishedAtLastCrash;
  task.fruitlessCrashes = isFruitless ? task.fruitlessCrashes + 1 : 0;
  task.finishedAtLastCrash = task.outcomes.size;
  task.needsProcess = claimsFrom.length > 0 || !run.plan;
  if (!task.needsProcess && nextTests(run, task).tests.length === 0) {
    const hadTeardownLeft = run.setup === 'in-process' && culprits.length === 0;
    return hadTeardownLeft ? `${who} died before its teardown was through (${death.how})` : undefined;
  }
  if (task.fruitlessCrashes >= MOST_FRUITLESS_CRASHES)
    return kind === 'api' ? `code outside of any test of ${name} ${death.how}` : `${who} kept dying (${death.how})`;

  const left = process.open.count((id) => !task.outcomes.has(id));
  const next = left > 0 ? `Running its ${plural(left, 'unfinished test')} again.` : 'Starting it again.';
  show(run, { type: 'notice', message: `Lost ${who}${kind === 'api' ? '' : ` (${death.how})`}. ${next}` });
  return undefined;
}

/** The tests that may have caused the crash. If the culprit is known, the tests that ran beside it are not suspects. */
function findSuspects(run: Run, task: Task, process: Process, { culprit, lastBegun = [], how }: Death): SuiteTest[] {
  const named = culprit === undefined ? undefined : task.tests.get(culprit);
  if (!named) {
    const ids = unique([...process.running, ...lastBegun.filter((id) => process.open.has(id))]);
    return ids.flatMap((id) => task.tests.get(id) ?? []);
  }
  if (process.running.has(named.id)) return [named];
  const message = `Error: After ${nameOf(named)} had ended, work that it did not wait for ${how}.`;
  run.commands.push({ type: 'record-errors', shard: task.layout.shard, errors: [{ message }] });
  return [];
}

/** Counts each runner that was lost while it held these tests as a crash that they were running at. */
export function chargeLostRunners(run: Run, task: Task, tests: readonly SuiteTest[], lostRunners: number): void {
  for (const test of lostRunners >= MOST_STRIKES - 1 ? tests : []) {
    if (task.outcomes.has(test.id)) continue;
    task.strikes = task.strikes.set(test.id, MOST_STRIKES - 1);
    if (lostRunners < MOST_STRIKES) continue;
    const message = `${lostRunners} runners were lost while they held ${nameOf(test)}, the last one running nothing else. It, or a test that runs with it, may end its runner or use up its memory.`;
    blame(run, task, test, message);
  }
}

/** Gives a failure to a test that cannot report one itself, and skips the rest of its serial group. */
function blame(run: Run, task: Task, culprit: SuiteTest, message: string): void {
  const isStranded = ({ id, serialKey }: SuiteTest): boolean =>
    serialKey !== undefined && serialKey === culprit.serialKey && id !== culprit.id && !task.outcomes.has(id);
  for (const { id } of [culprit, ...[...task.tests.values()].filter(isStranded)]) {
    const failed = id === culprit.id;
    const errors = failed ? [{ message: `Error: ${message}` }] : [];
    run.commands.push({
      type: 'record-result',
      shard: task.layout.shard,
      id,
      status: failed ? 'failed' : 'skipped',
      errors,
    });
    endTest(run, task, { id, outcome: failed ? 'failed' : 'blocked', failed, retry: 0, durationMs: 0, errors });
  }
  // Where a shard runs its own setup projects, its next process would otherwise start the culprit again.
  withholdAfterSetup(run, task);
}
