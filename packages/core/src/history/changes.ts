// What has changed about a test since some time. A change is named only if the runs that are kept show what came before.

import { groupBy } from '../collections.ts';
import { flakyRuns, runsOn } from './base.ts';
import type { Sample, TestHistory } from './history.ts';
import { slowdownOf } from './levels.ts';

export interface Change {
  kind: 'began-to-fail' | 'first-flake' | 'got-slower' | 'passes-again';
  /** The start time of the first run that shows the change. */
  startedAt: number;
  /**
   * The commit of the first run that shows the change. A first flake has none, because a rare flake may be much older.
   */
  commit?: string;
}

/** The last turn from passing to failing, or back. `runs` are of one environment. */
function lastFlipIn(runs: readonly Sample[]): Change | undefined {
  const flakes = flakyRuns(runs);
  const isBroken = (run: Sample | undefined): boolean => run?.outcome === 'failed' && !flakes.includes(run);
  const isBrokenNow = isBroken(runs.at(-1));
  const before = runs.findLastIndex((run) => isBroken(run) !== isBrokenNow);
  const first = before >= 0 ? runs[before + 1] : undefined;
  if (!first || (!isBrokenNow && runs.at(-1)?.outcome === 'failed')) return undefined;
  return {
    kind: isBrokenNow ? 'began-to-fail' : 'passes-again',
    startedAt: first.startedAt,
    commit: first.origin?.commit,
  };
}

function firstFlakeIn(runs: readonly Sample[], since: number): Change | undefined {
  const [first] = flakyRuns(runs);
  const hasEarlierRuns = runs.some(({ startedAt }) => startedAt < since);
  return first && hasEarlierRuns ? { kind: 'first-flake', startedAt: first.startedAt } : undefined;
}

export function changesOf(test: TestHistory, base: string, since: number): Change[] {
  const runs = runsOn(base, test);
  const environments = groupBy(runs, ({ origin }) => origin?.environment);
  const slowdown = slowdownOf(test, since);
  const changes = [
    ...[...environments.values()].map(lastFlipIn),
    firstFlakeIn(runs, since),
    slowdown && { kind: 'got-slower' as const, startedAt: slowdown.beganAt, commit: slowdown.commit },
  ].flatMap((change) => (change && change.startedAt >= since ? change : []));
  // A test that breaks on two systems has changed once.
  return [...groupBy(changes, ({ kind }) => kind).values()].map(([first]) => first);
}
