// What has changed about a test since some time. A change is named only if the runs that are kept show what came before.

import { groupBy } from '../collections.ts';
import { flakyRuns, runsOn } from './base.ts';
import type { Sample, TestHistory } from './history.ts';
import { slowdownOf } from './levels.ts';
import { healthRuns } from './trends.ts';

export interface Change {
  kind: 'began-to-fail' | 'began-to-flake' | 'got-slower' | 'passes-again';
  /** The first run that shows it. */
  startedAt: number;
  commit?: string;
}

const changeAt = (kind: Change['kind'], { startedAt, origin }: Sample): Change => ({
  kind,
  startedAt,
  commit: origin?.commit,
});

/** The last turn from passing to failing, or back. `runs` are of one environment. */
function lastTurnIn(runs: readonly Sample[]): Change | undefined {
  const flakes = flakyRuns(runs);
  const isBroken = (run: Sample | undefined): boolean => run?.outcome === 'failed' && !flakes.includes(run);
  const isBrokenNow = isBroken(runs.at(-1));
  const before = runs.findLastIndex((run) => isBroken(run) !== isBrokenNow);
  const first = before >= 0 ? runs[before + 1] : undefined;
  return first && changeAt(isBrokenNow ? 'began-to-fail' : 'passes-again', first);
}

function firstFlakeOf(test: TestHistory, since: number): Change | undefined {
  const runs = healthRuns(test);
  const [first] = flakyRuns(runs);
  const hasEarlierRuns = runs.some(({ startedAt }) => startedAt < since);
  return first && hasEarlierRuns ? changeAt('began-to-flake', first) : undefined;
}

export function changesOf(test: TestHistory, base: string, since: number): Change[] {
  const environments = groupBy(runsOn(base, test), ({ origin }) => origin?.environment);
  const slowdown = slowdownOf(test, since);
  const changes = [
    ...[...environments.values()].map(lastTurnIn),
    firstFlakeOf(test, since),
    slowdown && { kind: 'got-slower' as const, startedAt: slowdown.beganAt, commit: slowdown.commit },
  ].flatMap((change) => (change && change.startedAt >= since ? change : []));
  // A test that breaks on two systems has changed once.
  return [...groupBy(changes, ({ kind }) => kind).values()].map(([first]) => first);
}
