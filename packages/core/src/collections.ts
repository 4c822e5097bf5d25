// Grouping, sums and ordering that behave the same on every machine and in every locale.

export type NonEmpty<T> = [T, ...T[]];

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, NonEmpty<T>> {
  const groups = new Map<K, NonEmpty<T>>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

export function getOrCreate<K, V>(map: Map<K, V>, key: K, create: () => V): V {
  if (!map.has(key)) map.set(key, create());
  return map.get(key) as V;
}

export function unique<T>(items: Iterable<T>): T[] {
  return [...new Set(items)];
}

export function idsOf(items: readonly { id: string }[]): string[] {
  return items.map(({ id }) => id);
}

export function range(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
}

export function sumOf<T>(items: Iterable<T>, measure: (item: T) => number): number {
  let sum = 0;
  for (const item of items) sum += measure(item);
  return sum;
}

/** The largest measure, and at least 0. Unlike `Math.max(...items)` it takes any number of items. */
export function maxOf<T>(items: Iterable<T>, measure: (item: T) => number): number {
  let max = 0;
  for (const item of items) max = Math.max(max, measure(item));
  return max;
}

/** The first item with the smallest measure. `items` must not be empty. */
export function minBy<T>(items: readonly T[], measure: (item: T) => number): T {
  let best = at(items, 0);
  let least = Number.POSITIVE_INFINITY;
  for (const item of items) {
    const value = measure(item);
    if (!(value < least)) continue;
    best = item;
    least = value;
  }
  return best;
}

/** Returns the item at `index`, and throws if there is none. Negative indexes count from the end. */
export function at<T>(items: ArrayLike<T>, index: number): T {
  const item = items[index < 0 ? items.length + index : index];
  if (item === undefined) throw new RangeError(`No item at index ${index} of ${items.length}`);
  return item;
}

export function median(values: readonly number[]): number | undefined {
  if (values.length === 0) return undefined;
  const sorted = Float64Array.from(values).sort();
  const middle = (sorted.length - 1) / 2;
  return (at(sorted, Math.floor(middle)) + at(sorted, Math.ceil(middle))) / 2;
}

/** Orders by UTF-16 code unit, so that no locale can change a plan or a report. */
export function compareText(a: string, b: string): number {
  if (a === b) return 0;
  return a < b ? -1 : 1;
}

/** Returns a function that gives the value at a percentile, such as 95. It gives 0 if there are no values. */
export function percentile(values: readonly number[]): (percent: number) => number {
  const sorted = Float64Array.from(values).sort();
  return (percent) => sorted[Math.max(0, Math.ceil((percent * sorted.length) / 100) - 1)] ?? 0;
}
