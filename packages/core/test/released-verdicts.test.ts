// `released-verdicts.txt` has the first letter of the verdict that commit 9fcd213 gives for each seed, from 0.
// `corrected-verdicts.txt` has the seeds for which that verdict was wrong, by cause, each with the right letter.

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { play } from './pipelines/play.ts';
import { RULES } from './pipelines/rules.ts';
import { scenarioOf } from './pipelines/scenario.ts';
import { judge } from './recordings.ts';

const read = (name) => readFileSync(new URL(`./pipelines/${name}.txt`, import.meta.url), 'utf8');

test('seeded pipelines keep their released verdicts, except for the listed corrections', () => {
  const verdicts = [...read('released-verdicts').replace(/\s/g, '')];
  for (const [, seed, letter] of read('corrected-verdicts').matchAll(/\b(\d+)([pfi])\b/g)) verdicts[seed] = letter;
  const changed = verdicts.flatMap((letter, seed) => {
    const scenario = scenarioOf(seed);
    const { blobs, expected } = play(scenario, RULES);
    const now = blobs.length > 0 ? judge(blobs, expected, scenario.foldsReruns).verdict[0] : '-';
    return now === letter ? [] : `${seed}${now}`;
  });
  expect(changed).toEqual([]);
});
