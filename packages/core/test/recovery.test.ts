import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Recovery } from '../src/run/recovery.ts';
import { suiteTest } from './suites.ts';

test('whatever tests kill their runner, recovery ends, blames those alone, and leaves no test without an end', () => {
  const anyTest = fc.record({
    kills: fc.constantFrom(false, false, false, true),
    serialKey: fc.constantFrom(undefined, undefined, 'a', 'b'),
  });
  const property = fc.property(
    fc.array(anyTest, { minLength: 1, maxLength: 20 }),
    fc.integer({ min: 1, max: 4 }),
    (drawn, workers) => {
      const tests = drawn.map((own, index) => suiteTest(`t${index}`, own));
      const recovery = new Recovery();
      const [blamed, passed] = [[], new Set()];
      for (let next = recovery.next(tests), passes = 0; next.kind !== 'done'; next = recovery.next(tests)) {
        expect([next.kind, ++passes < 100]).toEqual(['run', true]);
        const waiting = [...next.tests];
        while (waiting.length > 0) {
          const running = waiting.splice(0, next.alone ? 1 : workers);
          for (const { id } of running) recovery.begin(id);
          if (running.some(({ kills }) => kills)) {
            blamed.push(...recovery.crash(running));
            break;
          }
          for (const { id } of running) recovery.finish(id);
          for (const own of running) passed.add(own);
        }
      }
      expect(blamed.filter(({ kills }) => !kills)).toEqual([]);
      const stranded = tests.filter(({ serialKey }) => serialKey && blamed.some((own) => own.serialKey === serialKey));
      expect(new Set([...passed, ...blamed, ...stranded]).size).toBe(tests.length);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('a runner that keeps dying with no test to blame is given up on', () => {
  const recovery = new Recovery();
  const kinds = [1, 2, 3].map(() => recovery.crash([]) && recovery.next([suiteTest('a')]).kind);
  expect(kinds).toEqual(['run', 'run', 'give-up']);
});
