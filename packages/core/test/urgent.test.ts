import { expect, test } from 'vitest';
import { createPlan } from '../src/plan/plan.ts';
import { urgentFirst } from '../src/plan/urgent.ts';
import { timedSuite } from './suites.ts';

const files = (...times) => timedSuite(times.map((ms, index) => [ms, { file: `f${index}.spec.ts` }]));
const order = ({ suite, estimates }, urgency, workers = 2) =>
  urgentFirst(suite.tests, new Map(Object.entries(urgency)), estimates, workers)?.map(({ id }) => id);

test('tests that failed last time go first, and then changed files', () => {
  expect(order(files(100, 100, 100, 100), { t1: 'changed', t3: 'failed' })).toEqual(['t3', 't1', 't0', 't2']);
});

test('with nothing urgent the order stays', () => {
  expect(order(files(100, 100), {})).toBeUndefined();
});

test('a file that limits the run keeps its worker, and urgent tests take the others', () => {
  expect(order(files(1000, 300, 300, 300), { t2: 'failed', t3: 'failed' })).toEqual(['t0', 't2', 't3', 't1']);
});

test('urgent tests wait where going first would lengthen the run by more than 2%', () => {
  expect(order(files(700, 600, 400, 300), { t3: 'failed' })).toBeUndefined();
});

test('jobs that differ in what is urgent still come to the same plan', () => {
  const { suite, estimates } = files(100, 200, 300, 400, 500, 600, 700, 800);
  const digestWith = (urgency) => createPlan(suite, estimates, { shards: 2, workers: 2, urgency }).digest;
  expect(digestWith(new Map([['t0', 'failed']]))).toBe(digestWith(undefined));
});
