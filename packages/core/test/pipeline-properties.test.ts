// Generated pipelines, whose jobs go through the real rules for the replacing of blobs, `--rerun-from` and the merge.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { range } from '../src/collections.ts';
import { succeed } from '../src/identity/earlier-blobs.ts';
import { inherit } from '../src/select/earlier-attempt.ts';
import { judge, recording } from './recordings.ts';

const SETTINGS = { seed: 7, numRuns: 1000 };
const TESTS = ['t0', 't1', 't2', 't3'];

/** What makes the second row of a pipeline a run of its own. */
const ROWS = [{ config: 'other.config.ts' }, { label: 'staging' }, { use: ['locale=de'] }, { args: 'other' }];

const command = fc.record({
  fails: fc.subarray(TESTS, { maxLength: 1 }),
  isLost: fc.nat(7).map((number) => number === 0),
  /** Builds write files, and an attempt may deploy to a new URL. */
  changes: fc.constantFrom(undefined, undefined, 'built'),
});
const pipeline = fc.record({
  shards: fc.integer({ min: 1, max: 3 }),
  otherRow: fc.option(fc.constantFrom(...ROWS), { nil: undefined }),
  /** Whether one CI step runs both rows in one folder, or each has a job of its own. */
  sharesStep: fc.boolean(),
  usesRerunFrom: fc.boolean(),
  attempts: fc.array(
    fc.record({
      commit: fc.constantFrom('a', 'a', 'a', 'b'),
      target: fc.constantFrom('preview-1', 'preview-1', 'preview-2'),
      // For each job: whether a later attempt runs it, and its commands. A second command is a repeat within the step.
      jobs: fc.array(fc.record({ runs: fc.boolean(), commands: fc.array(command, { minLength: 1, maxLength: 2 }) }), {
        minLength: 6,
        maxLength: 6,
      }),
    }),
    { minLength: 1, maxLength: 3 },
  ),
});

/** Answers with the blobs that reach the merge, and for each row and test with the runs that those blobs stand for. */
function play({ shards, otherRow, sharesStep, usesRerunFrom, attempts }, failsIn = (step) => step.fails) {
  const rows = [{}, ...(otherRow ? [otherRow] : [])];
  const truth = new Map();
  let blobs = [];
  for (const [index, { commit, target, jobs }] of attempts.entries())
    for (const [row, traits] of rows.entries())
      for (const shard of range(shards)) {
        const slot = sharesStep ? shard : row * shards + shard;
        const { commands } = jobs[row * shards + shard];
        if (index > 0 && !jobs[slot].runs) continue;
        const place = { index: slot + 1, total: sharesStep ? shards : rows.length * shards };
        const ids = TESTS.filter((_, position) => position % shards === shard);
        for (const [repeat, step] of commands.entries()) {
          const job = {
            config: 'playwright.config.ts',
            use: [],
            pipeline: 'run',
            ciJob: 'test',
            stepRun: `${index} ${slot}`,
            place,
            ...traits,
          };
          job.target = job.label ? undefined : target;
          const terms = {
            suite: TESTS,
            shard: { index: shard + 1, total: shards },
            attempt: index + 1,
            revision: { commit, changes: step.changes },
          };
          const record = recording({}, { ...terms, job: { ...job, rerunOf: usesRerunFrom ? [] : undefined } }).manifest;
          const folder = blobs.filter(({ manifest }) => manifest.job.stepRun === job.stepRun);
          const { remove, repeats } = succeed(record, new Set(TESTS), folder);
          const tests = ids.map((id) => ({ id, project: 'main' }));
          const earlier = { recordings: blobs, fault: usesRerunFrom && blobs.length > 0 ? undefined : 'none' };
          const { settled, links } = inherit({ record, suite: { tests, projects: [] }, tests }, earlier);
          const isLast =
            repeat === commands.length - 1 && !attempts.slice(index + 1).some((later) => later.jobs[slot].runs);
          const failing = failsIn(step, isLast);
          const results = Object.fromEntries(
            ids.filter((id) => !settled.includes(id)).map((id) => [id, failing.includes(id) ? 'failed' : 'passed']),
          );
          if (step.isLost) continue;
          blobs = [
            ...blobs.filter((blob) => !remove.some(({ source }) => source === blob.source)),
            recording(results, { ...terms, job: { ...job, ...repeats, ...links } }),
          ];
          for (const [id, result] of Object.entries(results)) truth.set(`${row} ${id}`, { result, commit });
        }
      }
  return { blobs, truth, rows };
}

test("exit 0 implies that every test's last run passed, at the one commit tested", () => {
  let greenCount = 0;
  fc.assert(
    fc.property(pipeline, (given) => {
      const { blobs, truth, rows } = play(given);
      if (blobs.length === 0 || judge(blobs).verdict !== 'passed') return;
      greenCount++;
      // Where two rows share a step, a row that lost all its blobs leaves no trace. The guarantees say so.
      const seen = rows
        .map((_, row) => row)
        .filter((row) => !given.sharesStep || TESTS.some((id) => truth.has(`${row} ${id}`)));
      // Shards may differ in their options, so one shard of each row looks like a whole run too.
      const isDiagonal =
        given.sharesStep &&
        !given.otherRow?.label &&
        !given.otherRow?.config &&
        TESTS.every((id) => truth.has(`0 ${id}`) !== truth.has(`1 ${id}`));
      if (isDiagonal && seen.length > 1) return;
      const last = seen.flatMap((row) => TESTS.map((id) => truth.get(`${row} ${id}`)));
      expect(last).toEqual(last.map(() => ({ result: 'passed', commit: last[0]?.commit })));
    }),
    SETTINGS,
  );
  expect(greenCount).toBeGreaterThan(100);
});

test('a pipeline that passed in the end is green, whatever its tokens, URLs and built files', () => {
  const sound = pipeline.map((given) => ({
    ...given,
    attempts: given.attempts.map((attempt) => ({
      ...attempt,
      commit: 'a',
      jobs: attempt.jobs.map((job) => ({ ...job, commands: job.commands.map((step) => ({ ...step, isLost: false })) })),
    })),
  }));
  fc.assert(
    fc.property(sound, (given) => {
      const { verdict, problems, notes } = judge(play(given, (step, isLast) => (isLast ? [] : step.fails)).blobs);
      expect(verdict, [...problems, ...notes].join('\n')).toBe('passed');
    }),
    SETTINGS,
  );
});
