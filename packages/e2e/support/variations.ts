// One end-to-end test in several variations, of which `npm test` runs the first and `npm run test:full` all.

import { test } from 'vitest';

export const testVariations =
  ([first, ...others]) =>
  (title, body) => {
    test.each([first])(title, body);
    test.each(others)(title, { tags: 'long' }, body);
  };
