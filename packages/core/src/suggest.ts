// "Did you mean" for misspelt names.

import { distance } from 'fastest-levenshtein';

/** A sentence that proposes the nearest known name, with a leading space; empty if none is near. */
export function didYouMean(given: string, known: Iterable<string>): string {
  const lower = given.toLowerCase();
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(given.length / 3)) + 1;
  for (const name of known) {
    const edits = distance(lower, name.toLowerCase());
    if (edits >= bestDistance) continue;
    best = name;
    bestDistance = edits;
  }
  return best === undefined ? '' : ` Did you mean "${best}"?`;
}
