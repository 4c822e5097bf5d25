// Explains two loads of one suite that disagree because a test's title changes each time its file is loaded.

import { groupBy } from '../collections.ts';
import type { TestRef } from './suite.ts';

const placeOf = ({ project, file, line, column }: TestRef): string => `${project}\0${file}:${line}:${column}`;
const titleOf = ({ titlePath }: TestRef): string => titlePath.join(' › ');

export interface TitleChange {
  /** Whole sentences that give an example, and the cure. */
  advice: string;
  /** The titles have digits where they differ, as a time or a random id has. A test that was renamed seldom does. */
  looksGenerated: boolean;
}

/** Undefined unless some place in the source declares one title in `ours` and another in `theirs`. */
export function findTitleChange(ours: readonly TestRef[], theirs: readonly TestRef[]): TitleChange | undefined {
  const onlyIn = (tests: readonly TestRef[], others: readonly TestRef[]): TestRef[] => {
    const known = new Set(others.map(({ id }) => id));
    return tests.filter(({ id }) => !known.has(id));
  };
  const byPlace = groupBy(onlyIn(theirs, ours), placeOf);
  for (const test of onlyIn(ours, theirs)) {
    const twin = byPlace.get(placeOf(test))?.[0];
    if (!twin || titleOf(twin) === titleOf(test)) continue;
    const words = titleOf(test).split(' ');
    const twinWords = titleOf(twin).split(' ');
    const changed = [...words, ...twinWords].filter((word) => words.includes(word) !== twinWords.includes(word));
    return {
      advice:
        `The test at ${test.file}:${test.line} has the title "${titleOf(test)}" in one process, and "${titleOf(twin)}" in another. ` +
        'Titles must be stable: move any random or timed part into the body of the test, or compute it once and pass it in a variable.',
      looksGenerated: /\d/.test(changed.join()),
    };
  }
  return undefined;
}
