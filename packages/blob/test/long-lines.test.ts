import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LongStringCutter } from '../src/long-strings.ts';
import { CUT_MARK } from '../src/values.ts';

test('a line is still JSON after its long strings are cut, wherever its escapes and pieces fall', () => {
  const property = fc.property(
    fc.constantFrom('a', '\\', '"', '\u0001', '\\"\n'),
    fc.nat(7),
    fc.integer({ min: 999, max: 99_999 }),
    (unit, shift, size) => {
      const long = 'x'.repeat(shift) + unit.repeat(1_100_000);
      const line = Buffer.from(JSON.stringify({ before: 'a "b"', long, after: [1, '\\'] }));
      const cutter = new LongStringCutter();
      const pieces = Array.from({ length: Math.ceil(line.length / size) }, (_, index) =>
        cutter.cut(line.subarray(index * size, (index + 1) * size)),
      );
      const cut = JSON.parse(Buffer.concat(pieces).toString());
      expect([cut.before, cut.after]).toEqual(['a "b"', [1, '\\']]);
      expect([cut.long.endsWith(CUT_MARK), long.startsWith(cut.long.slice(0, -CUT_MARK.length))]).toEqual([true, true]);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 20 });
});
