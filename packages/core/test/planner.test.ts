import { historyOf, REAL_SUITES, realTimings, suiteOf } from '@shardwright/bench/suites';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { groupBy, range, sumOf } from '../src/collections.ts';
import { estimate } from '../src/history/estimates.ts';
import { createPlan, planForTarget, reviewPlan, slowestShardMs } from '../src/plan/plan.ts';
import { timedSuite } from './suites.ts';

const BROWSERS = [{ name: 'a' }, { name: 'b', browser: 'firefox' }, { name: 'c', browser: 'webkit', workers: 2 }];

const anyTest = fc.record({
  ms: fc.integer({ min: 1, max: 5000 }),
  project: fc.constantFrom('a', 'b', 'c'),
  file: fc.nat(7),
  lock: fc.constantFrom(...Array(8).fill(undefined), 'db', 'mail'),
  skipped: fc.constantFrom(false, false, false, false, true),
});

/** Files 0 to 2 run in order, file 3 is parallel under a hook, and the others are parallel. */
function build(drawn, locks = true) {
  return timedSuite(
    drawn.map(({ ms, project, file, lock, skipped }) => {
      const key = `${project} ${file}`;
      const mode = file < 3 ? { unit: key } : file === 3 ? { chunkKey: key, hasHooks: true, hookMs: 700 } : {};
      return [ms, { project, file: `f${file}`, skipped, locks: lock && locks ? [lock] : [], ...mode }];
    }),
    BROWSERS,
  );
}
const anySuite = fc.array(anyTest, { maxLength: 60, size: 'max' });
const anyOptions = fc.record({
  shards: fc.integer({ min: 3, max: 7 }),
  workers: fc.integer({ min: 1, max: 3 }),
  byBrowser: fc.boolean(),
});
const check = (seed, ...property) => fc.assert(fc.property(...property), { seed, numRuns: 150 });

describe('any plan', () => {
  test('has each test once, each unit whole and in order, and each lock on one shard', () => {
    check(1, anySuite, anyOptions, (drawn, options) => {
      const { suite, estimates } = build(drawn);
      const { shards } = createPlan(suite, estimates, options);
      expect(shards).toHaveLength(options.shards);
      const planned = shards.flatMap(({ tests, index }) => tests.map(({ id }) => ({ id, index })));
      expect(planned.map(({ id }) => id).sort()).toEqual(suite.tests.map(({ id }) => id).sort());
      const homes = (tests) => new Set(tests.map((own) => planned.find(({ id }) => id === own.id).index));
      for (const unit of groupBy(suite.tests, (own) => own.unit).values()) {
        const start = planned.findIndex(({ id }) => id === unit[0].id);
        expect(planned.slice(start, start + unit.length).map(({ id }) => id)).toEqual(unit.map(({ id }) => id));
        expect(homes(unit).size).toBe(1);
      }
      for (const lock of ['db', 'mail'])
        expect(homes(suite.tests.filter(({ locks }) => locks.includes(lock))).size).toBeLessThanOrEqual(1);
    });
  });

  test('is the same whatever the order of its input', () => {
    check(2, anySuite, anyOptions, fc.array(fc.nat(), { minLength: 60, maxLength: 60 }), (drawn, options, keys) => {
      const { suite, estimates } = build(drawn);
      const shuffled = {
        projects: suite.projects.toReversed(),
        tests: suite.tests.toSorted((a, b) => keys[a.dispatchIndex] - keys[b.dispatchIndex]),
      };
      expect(createPlan(shuffled, estimates, options)).toEqual(createPlan(suite, estimates, options));
    });
  });

  test("lies between the lower bound and Playwright's split", () => {
    check(3, anySuite, anyOptions, (drawn, { shards, workers }) => {
      const { suite, estimates } = build(drawn);
      const slowestMs = slowestShardMs(createPlan(suite, estimates, { shards, workers }));
      const { lowerBoundMs, playwrightMs } = reviewPlan(suite, estimates, { workers }, shards);
      expect(slowestMs).toBeLessThanOrEqual(Math.max(...playwrightMs));
      expect(slowestMs).toBeGreaterThanOrEqual(lowerBoundMs);
    });
  });

  test('of a few units is as quick as the best of all assignments', () => {
    const unit = fc.tuple(fc.integer({ min: 1, max: 3000 }), fc.record({ project: fc.constantFrom('a', 'b') }));
    check(4, fc.array(unit, { minLength: 1, maxLength: 7 }), fc.integer({ min: 1, max: 3 }), (units, shards) => {
      const projects = [{ name: 'setup' }, { name: 'a', dependencies: ['setup'] }, { name: 'b', browser: 'firefox' }];
      const hasSetup = units.some(([, { project }]) => project === 'a');
      const { suite, estimates } = timedSuite([...units, ...(hasSetup ? [[900, { project: 'setup' }]] : [])], projects);
      const timeOf = (own) => {
        const held = new Set(own.map(([, { project }]) => project));
        return sumOf(own, ([ms]) => ms) + (held.has('a') ? 900 : 0) + (held.size > 1 ? 400 : 0);
      };
      const slowestOf = (code) =>
        Math.max(
          ...range(shards).map((shard) =>
            timeOf(units.filter((_, index) => Math.floor(code / shards ** index) % shards === shard)),
          ),
        );
      expect(slowestShardMs(createPlan(suite, estimates, { shards, workers: 1, browserMs: 400 }))).toBe(
        Math.min(...range(shards ** units.length).map(slowestOf)),
      );
    });
  });

  test('by browser gives each shard one browser', () => {
    check(5, anySuite, anyOptions, (drawn, options) => {
      const { suite, estimates } = build(drawn, false);
      for (const { browsers } of createPlan(suite, estimates, { ...options, byBrowser: true }).shards)
        expect(browsers.length).toBeLessThanOrEqual(1);
    });
  });
});

test.each(REAL_SUITES.flatMap((name) => [3, 4, 8, 16].map((shards) => [name, shards])))(
  'the plan for %s on %i shards is within 2 percent of the lower bound',
  (name, shards) => {
    const { suite, durations } = suiteOf(realTimings(name));
    const estimates = estimate(
      suite.tests,
      historyOf(suite, ({ id }) => durations.get(id)),
    );
    expect(slowestShardMs(createPlan(suite, estimates, { shards, workers: 1 }))).toBeLessThanOrEqual(
      1.02 * reviewPlan(suite, estimates, { workers: 1 }, shards).lowerBoundMs,
    );
  },
);

test('workers count: three long tests do not share a shard of two workers', () => {
  const { suite, estimates } = timedSuite([6, 6, 6, 3, 3, 3, 3, 3, 3].map((seconds) => [seconds * 1000]));
  expect(slowestShardMs(createPlan(suite, estimates, { shards: 2, workers: 2 }))).toBe(9000);
});

test('long work goes first only where a shard has several workers', () => {
  const { suite, estimates } = timedSuite([[1000], [1000], [1000], [3000, { file: 'z.spec.ts' }]]);
  const order = (workers) => createPlan(suite, estimates, { shards: 1, workers }).shards[0].tests.map(({ id }) => id);
  expect([order(1), order(2)]).toEqual([
    ['t0', 't1', 't2', 't3'],
    ['t3', 't0', 't1', 't2'],
  ]);
});

test('a target picks the fewest shards that meet it, or names the file that cannot', () => {
  const { suite, estimates } = timedSuite([...range(20).map(() => [1000]), [4000, { file: 'long.spec.ts' }]]);
  expect(
    [24_000, 8000, 7999, 4000].map((ms) => planForTarget(suite, estimates, { workers: 1 }, ms).shards.length),
  ).toEqual([1, 3, 4, 6]);
  expect(() => planForTarget(suite, estimates, { workers: 1 }, 3999)).toThrow(/long.spec.ts/);
  expect(() => planForTarget(suite, estimate(suite.tests, new Map()), { workers: 1 }, 9000)).toThrow(/--history/);
});

test('a single test that limits the run is named', () => {
  const { suite, estimates } = timedSuite([[1000], [9000, { titlePath: ['cart', 'pays'] }]]);
  expect(reviewPlan(suite, estimates, { workers: 1 }, 2).bottleneck).toMatchObject({ title: 'cart › pays' });
});

test('a target leaves room for the job of the API tests beside those of the browsers', () => {
  const projects = [{ name: 'a' }, { name: 'b', browser: 'webkit' }, { name: 'api', concurrency: 1 }];
  const { suite, estimates } = timedSuite(
    projects.map(({ name }) => [1000, { project: name }]),
    projects,
  );
  const { shards } = planForTarget(suite, estimates, { workers: 1, byBrowser: true }, 60_000);
  expect(shards.map((shard) => shard.projects)).toEqual([['a'], ['b'], ['api']]);
});
