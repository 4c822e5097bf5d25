// What got slower or quicker between two runs, by source line. Lines move as files are edited, so a cost is first
// looked for by its title.

import { at, groupBy } from '../collections.ts';
import type { Cost, Place } from './costs.ts';

export interface CostChange extends Place {
  /** Each is 0 for a cost that only the other run has. */
  beforeMs: number;
  afterMs: number;
  beforeCount: number;
  afterCount: number;
}

/** A change below either of these limits is noise: two runs of the same code differ by as much. */
const LEAST_CHANGE = { ms: 100, shareOfCost: 0.1 };

type Pair = [before: Cost | undefined, after: Cost | undefined];

const titleKey = ({ kind, file, title }: Cost): string => `${kind}\0${file}\0${title}`;
const lineKey = ({ kind, file, line, title }: Cost): string =>
  `${kind}\0${file}\0${line}\0${file === undefined || kind === 'fixture' ? title : ''}`;
const byLine = (a: Cost, b: Cost): number => (a.line ?? 0) - (b.line ?? 0);

/** Pairs costs that have the same key, in the order of their lines. With `onlyEven`, both runs must have equally many. */
function pairBy(pairs: Pair[], keyOf: (cost: Cost) => string, onlyEven = false): Pair[] {
  const unpaired = (side: 0 | 1): Map<string, Cost[]> =>
    groupBy(pairs.flatMap((pair) => (pair[1 - side] ? [] : (pair[side] ?? []))).sort(byLine), keyOf);
  const [before, after] = [unpaired(0), unpaired(1)];
  const paired = pairs.filter(([a, b]) => a && b);
  for (const key of new Set([...before.keys(), ...after.keys()])) {
    const [olds, news] = [before.get(key) ?? [], after.get(key) ?? []];
    const count = onlyEven && olds.length !== news.length ? 0 : Math.min(olds.length, news.length);
    for (const [index, cost] of olds.entries()) paired.push([cost, index < count ? at(news, index) : undefined]);
    for (const cost of news.slice(count)) paired.push([undefined, cost]);
  }
  return paired;
}

/** Returns the costs that have changed between two runs, the largest change first. */
export function compareCosts(before: readonly Cost[], after: readonly Cost[]): CostChange[] {
  const alone = [...before.map((cost): Pair => [cost, undefined]), ...after.map((cost): Pair => [undefined, cost])];
  const changes = pairBy(pairBy(pairBy(alone, titleKey, true), lineKey), titleKey).flatMap(([old, now]) => {
    const { kind, title, file, line } = (now ?? old) as Cost;
    const [beforeMs, afterMs] = [old?.ms ?? 0, now?.ms ?? 0];
    const leastMs = Math.max(LEAST_CHANGE.ms, LEAST_CHANGE.shareOfCost * Math.max(beforeMs, afterMs));
    if (Math.abs(afterMs - beforeMs) < leastMs) return [];
    return { kind, title, file, line, beforeMs, afterMs, beforeCount: old?.count ?? 0, afterCount: now?.count ?? 0 };
  });
  return changes.sort((a, b) => Math.abs(b.afterMs - b.beforeMs) - Math.abs(a.afterMs - a.beforeMs));
}
