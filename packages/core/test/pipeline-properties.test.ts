// Seeded pipelines, whose commands go through the real rules for old blobs, `--rerun-from` and the merge.

import { expect, test } from 'vitest';
import { range } from '../src/collections.ts';
import { play } from './pipelines/play.ts';
import { RULES } from './pipelines/rules.ts';
import { scenarioOf } from './pipelines/scenario.ts';
import { judge } from './recordings.ts';

const SEEDS = range(Number(process.env.PIPELINE_SEEDS ?? 4000));

/**
 * The shards of one row may differ in their system and server, so only a job's place in its matrix shows that two such
 * rows are two. The workflow of `init` gives every job its place.
 */
const NEEDS_PLACE = ['os', 'tags', 'target', 'blobName', 'variable'];

function merged(seed, endsWell) {
  const drawn = scenarioOf(seed);
  const scenario = {
    ...drawn,
    foldsReruns: false,
    knowsPlace: drawn.knowsPlace || NEEDS_PLACE.includes(drawn.secondRow),
  };
  const played = play(scenario, RULES, endsWell);
  const run =
    played.blobs.length > 0 ? judge(played.blobs, { ...played.expected, mergedIn: played.mergedIn }) : undefined;
  return { ...played, scenario, run };
}

/** What really happened, and keeps the pipeline from being green. */
function faultsIn({ blobs, rows, scenario, mergedIn, run }) {
  const truths = blobs.map(({ truth }) => truth);
  const commit = truths.findLast(({ build }) => build === 2)?.commit ?? mergedIn.commit;
  const counted = truths.filter((truth) => truth.commit === commit);
  const due = rows.filter(
    ({ name }) => scenario.expectsLabels || truths.some((truth) => truth.row === name && truth.build === 2),
  );
  const lastResultOf = (row, id) =>
    counted.findLast((truth) => truth.row === row && ['passed', 'failed'].includes(truth.results[id]))?.results[id];
  // A merge of nothing but `--last-failed` runs answers only for their tests, and must say so.
  const isPartial = counted.every((truth) => truth.isPartial || truth.row === 'burn-in');
  const wasChosen = (row, id) => !isPartial || counted.some((truth) => truth.row === row && id in truth.results);
  return [
    ...(isPartial && !/not (the whole|a run of the) suite/.test(run.notes.join()) ? ['no word that it is a part'] : []),
    ...(counted.length === 0 ? ['nothing ran at this commit'] : []),
    ...due.flatMap(({ name, tests }) =>
      tests.flatMap((id) => (lastResultOf(name, id) === 'passed' || !wasChosen(name, id) ? [] : `${name} ${id}`)),
    ),
    ...counted.flatMap(({ row, results }) => (row === 'burn-in' && results.t0 === 'failed' ? 'burn-in' : [])),
  ];
}

test('a pipeline is green only if the last run of every test passed, in every row, at one commit', () => {
  const green = SEEDS.map((seed) => merged(seed, false)).filter(({ run }) => run?.verdict === 'passed');
  expect(green.length).toBeGreaterThan(SEEDS.length / 4);
  expect(green.flatMap((one) => faultsIn(one).map((fault) => `seed ${one.scenario.seed}: ${fault}`))).toEqual([]);
});

test('a pipeline whose jobs all passed in the end is green, whatever its URLs, built files and leftovers', () => {
  const red = SEEDS.map((seed) => merged(seed, true)).filter(({ run }) => run.verdict !== 'passed');
  expect(red.map(({ scenario, run }) => `seed ${scenario.seed}: ${run.verdict} ${run.problems}`)).toEqual([]);
});
