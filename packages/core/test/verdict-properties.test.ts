// The rules of the verdict, over generated runs. The model knows which job is which, and the verdict must work that out.

import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { judge, outcomesOf, recording } from './recordings.ts';

const IDS = ['a', 'b', 'c', 'd'];
const STOP = { cause: 'signal', reason: 'the run was stopped' };
const mostly = (usual, ...others) =>
  fc.oneof({ weight: 7, arbitrary: fc.constant(usual) }, { weight: 1, arbitrary: fc.constantFrom(...others) });
const anyResult = mostly(
  'passed',
  'failed',
  'failed',
  'flaky',
  'skipped',
  'skipped',
  'failed, then skipped',
  'interrupted',
  'none',
);
const anyTry = fc.record({
  results: fc.tuple(...IDS.map(() => anyResult)),
  ending: mostly('whole', 'whole', 'error', 'stopped'),
  clock: fc.nat(1000),
});

/** The model: a test is fine if it came to a result, and no failure is later than its last pass. */
function isFine(results) {
  const ended = results.filter((result) => result !== 'interrupted' && result !== 'none');
  return ended.length > 0 && !ended.findLast((result) => result !== 'skipped')?.startsWith('failed');
}

const endingOf = (ending) => ({
  errors: ending === 'error' ? ['a fixture threw'] : [],
  stop: ending === 'stopped' ? STOP : undefined,
});

const anyMatrix = fc
  .record({
    rows: fc.integer({ min: 1, max: 3 }),
    shards: fc.integer({ min: 1, max: 2 }),
    rowsDifferIn: fc.constantFrom('label', 'blobName', 'target', 'step', 'ciJob', 'nothing else'),
    tries: fc.array(fc.array(anyTry, { minLength: 1, maxLength: 3 }), { minLength: 6, maxLength: 6 }),
  })
  .map(({ rows, shards, rowsDifferIn, tries }) => {
    const jobs = tries.slice(0, rows * shards).map((own, place) => {
      const [row, shard] = [Math.floor(place / shards), place % shards];
      const ids = IDS.filter((_, index) => index % shards === shard);
      const resultOf = ({ results }, id) => results[IDS.indexOf(id)];
      // Another CI job is another matrix, with places of its own.
      const [index, total] = rowsDifferIn === 'ciJob' ? [shard, shards] : [place, rows * shards];
      const job = { [rowsDifferIn]: ['staging', 'production', 'preview'][row], place: { index: index + 1, total } };
      return {
        isGreen: own.at(-1).ending === 'whole' && ids.every((id) => isFine(own.map((one) => resultOf(one, id)))),
        blobs: own.map((one, attempt) =>
          recording(Object.fromEntries(ids.map((id) => [id, resultOf(one, id)])), {
            suite: IDS,
            shard: { index: shard + 1, total: shards },
            attempt: attempt + 1,
            startedAt: one.clock,
            job,
            ...endingOf(one.ending),
          }),
        ),
      };
    });
    return { jobs, isGreen: jobs.every((job) => job.isGreen), isLossSeen: rowsDifferIn !== 'ciJob' || shards > 1 };
  });

/** Each attempt of a queue runs what has not passed yet, dealt to three runners. */
const anyQueue = fc
  .array(
    fc.record({
      try: anyTry,
      deal: fc.tuple(...IDS.map(() => fc.nat(2))),
      teardowns: fc.tuple(...[0, 1, 2].map(() => mostly('passed', 'failed'))),
    }),
    { minLength: 1, maxLength: 3 },
  )
  .map((attempts) => {
    const history = new Map(IDS.map((id) => [id, []]));
    const jobs = attempts.flatMap(({ try: { results }, deal, teardowns }, attempt) => {
      const open = IDS.filter((id) => !isFine(history.get(id)));
      for (const id of open) history.get(id).push(results[IDS.indexOf(id)]);
      return teardowns.map((drop, runner) => {
        const own = open.filter((id) => deal[IDS.indexOf(id)] === runner).map((id) => [id, history.get(id).at(-1)]);
        const all = { ...Object.fromEntries(own), ...(own.length > 0 && { drop }) };
        return { drop: all.drop, attempt, blobs: [recording(all, { suite: IDS, attempt: attempt + 1 })] };
      });
    });
    const lastTeardowns = jobs.filter(({ attempt }) => attempt === jobs.findLast(({ drop }) => drop).attempt);
    return {
      jobs,
      isGreen: [...history.values()].every(isFine) && lastTeardowns.every(({ drop }) => drop !== 'failed'),
    };
  });

const blobsOf = (jobs) => jobs.flatMap((job) => job.blobs);
const holds = (...parts) => fc.assert(fc.property(...parts), { seed: 13, numRuns: 1500 });

describe.each([
  ['a matrix', anyMatrix],
  ['a queue', anyQueue],
])('in %s', (_, anyRun) => {
  test('the run passes exactly if every test of every job passed or was skipped, and a later pass followed each failure', () =>
    holds(anyRun, ({ jobs, isGreen }) => {
      expect(judge(blobsOf(jobs)).verdict === 'passed').toBe(isGreen);
    }));

  test('the order of the blobs, and copies of them, change nothing', () =>
    holds(anyRun, fc.infiniteStream(fc.nat()), ({ jobs }, keys) => {
      const blobs = blobsOf(jobs);
      const shuffled = [...blobs, blobs[0]].map((blob) => [keys.next().value, blob]).sort((a, b) => a[0] - b[0]);
      const [one, other] = [judge(blobs), judge(shuffled.map(([, blob]) => blob))];
      expect([other.verdict, other.problems, outcomesOf(other)]).toEqual([one.verdict, one.problems, outcomesOf(one)]);
    }));
});

test('a matrix that has lost a job is incomplete', () =>
  holds(anyMatrix, fc.nat(), ({ jobs, isLossSeen }, draw) => {
    fc.pre(jobs.length > 1 && isLossSeen);
    expect(judge(blobsOf(jobs.toSpliced(draw % jobs.length, 1))).verdict).toBe('incomplete');
  }));

test('losing a result from the last attempt of a job never turns red to green', () =>
  holds(anyMatrix, fc.nat(), fc.nat(), fc.boolean(), ({ jobs, isGreen }, job, place, isDeclared) => {
    const { tests } = jobs[job % jobs.length].blobs.at(-1);
    if (isDeclared) tests[place % tests.length].attempts = [];
    else tests.splice(place % tests.length, 1);
    if (!isGreen) expect(judge(blobsOf(jobs)).verdict).not.toBe('passed');
  }));

test('losing a runner of a queue, or one of its records, never turns red to green', () =>
  holds(anyQueue, fc.nat(), fc.option(fc.nat()), ({ jobs, isGreen }, draw, record) => {
    const last = jobs.filter(({ attempt, drop }) => drop && attempt === jobs.findLast((job) => job.drop).attempt);
    const lost = last[draw % last.length];
    const [{ tests, manifest }] = lost.blobs;
    if (record !== null) for (const list of [tests, manifest.tests]) list.splice(record % (list.length - 1), 1);
    if (!isGreen)
      expect(judge(blobsOf(jobs.filter((job) => record !== null || job !== lost))).verdict).not.toBe('passed');
  }));
