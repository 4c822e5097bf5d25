import { expect, test } from 'vitest';
import { inBatches } from '../src/run/queue-items.ts';

const itemsOf = (times, locked = []) =>
  times.map((ms, index) => ({
    id: index,
    tests: [index],
    positions: [index],
    ms,
    locks: locked.includes(index) ? ['db'] : [],
  }));

test('short work goes out in batches that shrink to single tests, in its order', () => {
  const batches = inBatches(itemsOf(Array(1000).fill(2)), 2);
  const sizes = batches.map(({ tests }) => tests.length);
  expect(batches.flatMap(({ positions }) => positions)).toEqual([...Array(1000).keys()]);
  expect(sizes).toEqual(sizes.toSorted((a, b) => b - a));
  expect([sizes[0], sizes.slice(-8)]).toEqual([25, Array(8).fill(1)]);
});

test('long work and work with a lock go out alone', () => {
  const batches = inBatches(itemsOf([5, 5, 300, 5, 5, 5, 5, 60_000], [4]), 1);
  expect(batches.map(({ tests }) => tests)).toEqual([[0, 1], [2], [3], [4], [5, 6], [7]]);
});
