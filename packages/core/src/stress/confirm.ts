// Checks statistically that a condition under which a test failed once really makes it fail, and that our own
// instrumentation was not the cause.

import { type Comparison, compare } from '../trials/judge.ts';
import type { Condition } from './condition.ts';
import { hasFailed, type Trial, type TrialLog, type TrialResult } from './trials.ts';

export interface Confirmation {
  comparison: Comparison;
  /** True if the controls failed too, so that the conditions were compared with plain trials. */
  failsWithoutDelay: boolean;
}

class DamagedServer extends Error {}

/**
 * Runs a control trial. If it fails after a failed trial, and a plain trial then fails too, the failed trial has
 * probably left bad state on the server.
 */
async function runControl(log: TrialLog<TrialResult>, conditions: Condition[]): Promise<Trial> {
  if (log.leavesDamage) return log.run('control', conditions, { isFresh: true });
  const { isServerSuspect } = log;
  const control = await log.run('control', conditions);
  if (isServerSuspect && hasFailed(control) && hasFailed(await log.run('plain'))) throw new DamagedServer();
  return control;
}

async function judge(
  log: TrialLog<TrialResult>,
  conditions: Condition[],
  counts: (trial: Trial) => boolean,
  first: number,
): Promise<Confirmation> {
  // Where failures damage the server, both sides get a new one, so that they differ in nothing else.
  const withConditions = async (): Promise<boolean> =>
    counts(await log.run('confirm', conditions, log.leavesDamage ? { isFresh: true } : {}));
  let comparison: Comparison;
  try {
    comparison = await compare(withConditions, async () => counts(await runControl(log, conditions)));
  } catch (error) {
    if (!(error instanceof DamagedServer)) throw error;
    log.leavesDamage = true;
    log.voidFrom(first + 1);
    return judge(log, conditions, counts, first);
  }

  const { control } = comparison;
  if (control.of === 0 || control.failed < control.of) return { comparison, failsWithoutDelay: false };
  const plain = async (): Promise<boolean> =>
    counts(await log.run('plain', [], log.leavesDamage ? { isFresh: true } : {}));
  return { comparison: await compare(withConditions, plain), failsWithoutDelay: true };
}

/**
 * `counts` is true for the failures that are looked for. The last such trial in `log` is the one that pointed to the
 * conditions.
 */
export async function confirm(
  log: TrialLog<TrialResult>,
  conditions: Condition[],
  counts: (trial: Trial) => boolean,
): Promise<Confirmation> {
  const first = log.all.findLastIndex(counts);
  // A trial that was cut short proves nothing until one with the test's whole timeout has failed too.
  if (log.all[first]?.outcome.wasCutShort && !hasFailed(await log.run('screen', conditions, { isPatient: true }))) {
    log.needsPatience = true;
    log.voidFrom(first);
  }
  return judge(log, conditions, counts, first);
}
