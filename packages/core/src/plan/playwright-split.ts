// The split that `playwright test --shard` makes: equal test counts, in dispatch order.

import { at, groupBy, range, sumOf } from '../collections.ts';
import type { Bundle, Unit } from '../suite/units.ts';
import type { Split } from './split.ts';

/**
 * Playwright ignores locks when it shards. Here a whole bundle goes to the shard of its first unit, so that tests which
 * share a lock stay together.
 */
export function playwrightSplit(bundles: readonly Bundle[], shards: number): Split {
  const units = bundles.flatMap((bundle) => bundle.units).sort((a, b) => a.position - b.position);
  const groups = [...groupBy(units, (unit) => unit.chunkKey ?? unit).values()].flatMap((family) => {
    const size = Math.ceil(family.length / shards);
    return range(Math.ceil(family.length / size)).map((chunk) => family.slice(chunk * size, (chunk + 1) * size));
  });
  const anyActive = units.some((unit) => unit.workMs > 0);
  const sizeOf = (group: Unit[]): number =>
    sumOf(group, (unit) => unit.tests.filter((test) => !(anyActive && test.skipped)).length);
  const total = sumOf(groups, sizeOf);
  const endOf = (shard: number): number =>
    (shard + 1) * Math.floor(total / shards) + Math.min(shard + 1, total % shards);

  const shardOf = new Map<Unit, number>();
  let shard = 0;
  let before = 0;
  for (const group of groups) {
    while (sizeOf(group) > 0 && before >= endOf(shard)) shard++;
    for (const unit of group) shardOf.set(unit, shard);
    before += sizeOf(group);
  }
  const split: Split = range(shards).map(() => []);
  for (const bundle of bundles) at(split, shardOf.get(bundle.units[0]) ?? 0).push(bundle);
  return split;
}
