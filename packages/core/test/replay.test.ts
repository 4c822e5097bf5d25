import fc from 'fast-check';
import { expect, test } from 'vitest';
import { range } from '../src/collections.ts';
import { search } from '../src/replay/search.ts';

/** `fails` gets the tests that ran before, and the number of the trial. */
async function bisect(count, fails, inWorker = range(count)) {
  let trials = 0;
  const trial = async (before) => (fails(before, ++trials) ? 'same' : 'passed');
  return { ...(await search({ inWorker, inJob: range(count) }, true, trial)), trials };
}

test('one culprit among n is found and confirmed in at most log₂ n + 5 trials, rounded up', () =>
  fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 500 }), fc.nat(), async (count, drawn) => {
      const { culprits, trials } = await bisect(count, (before) => before.includes(drawn % count));
      expect(culprits).toEqual([drawn % count]);
      expect(trials).toBeLessThanOrEqual(Math.ceil(Math.log2(count)) + 5);
    }),
    { seed: 18 },
  ));

test('two or three tests that only fail it together are all found, in their order', () =>
  fc.assert(
    fc.asyncProperty(fc.subarray(range(40), { minLength: 2, maxLength: 3 }), async (needed) => {
      expect((await bisect(40, (before) => needed.every((test) => before.includes(test)))).culprits).toEqual(needed);
    }),
    { seed: 18 },
  ));

test("the job's tests are tried when those of the worker do not make it fail", async () => {
  expect(await bisect(8, (before) => before.includes(2), [6, 7])).toMatchObject({ scope: 'job', culprits: [2] });
});

test('no test is blamed for a failure that comes by chance, or that stays once it has come', async () => {
  expect(await bisect(8, (_, trial) => trial === 2)).toMatchObject({ kind: 'unconfirmed', failsAlone: false });
  expect(await bisect(8, (_, trial) => trial > 1)).toMatchObject({ kind: 'unconfirmed', failsAlone: true });
  expect(await bisect(8, () => true)).toMatchObject({ kind: 'fails-alone', trials: 1 });
  expect(await bisect(8, () => false)).toMatchObject({ kind: 'not-reproduced', trials: 2 });
});
