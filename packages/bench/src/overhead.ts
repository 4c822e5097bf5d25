// What one shard costs beside plain Playwright, and what ordering by history gains.

import { range } from '@shardwright/core/collections';
import { type Bench, describe, judge, type Measured, race } from './measure.ts';
import { sleepingProject } from './suites.ts';

async function useSuite(bench: Bench, files: number[][]): Promise<void> {
  bench.remove('tests');
  const specs = Object.fromEntries(files.map((times, index) => [`f${String(index).padStart(3, '0')}.spec.ts`, times]));
  bench.write(sleepingProject({ fullyParallel: false, durationsMs: { suite: specs } }, 1));
  // Fills Playwright's compile cache, or whichever side goes first would pay for both.
  await bench.run(bench.playwright, 'test --list');
}

export async function benchOverhead(bench: Bench): Promise<void> {
  const compare = async (
    what: string,
    rounds: number,
    ours: string,
    theirs: string,
  ): Promise<Record<'ours' | 'theirs', Measured>> => {
    const result = await race(rounds, {
      ours: () => bench.run(bench.shardwright, `test ${ours}`),
      theirs: () => bench.run(bench.playwright, `test ${theirs}`),
    });
    console.log(`${what}: Shardwright ${describe(result.ours)}; Playwright ${describe(result.theirs)}`);
    return result;
  };

  await useSuite(
    bench,
    range(10).map(() => range(10).map(() => 300)),
  );
  const cost = await compare('100 tests of 0.3 s', 2, '--shard 1/1', '--reporter blob');
  judge("of Playwright's time", cost.ours.ms / cost.theirs.ms, { atMost: 1.05 });

  await useSuite(bench, [...range(15).map(() => [1000, 1000]), range(10).map(() => 1000)]);
  await bench.run(bench.shardwright, 'test --workers 4 --reporter blob --history history.json');
  const order = await compare(
    '15 files of 2 s and a last one of 10 s, 4 workers',
    2,
    '--shard 1/1 --workers 4 --history history.json',
    '--workers 4 --reporter blob',
  );
  judge('sooner', order.theirs.ms / order.ours.ms, { atLeast: 1.3 });

  const sizes = [];
  for (const files of [5, 50]) {
    await useSuite(
      bench,
      range(files).map(() => range(100).map(() => 0)),
    );
    const ours = await bench.run(bench.shardwright, 'test --shard 1/1');
    const theirs = await bench.run(bench.playwright, 'test --reporter blob');
    console.log(
      `${files * 100} empty tests: Shardwright ${describe(ours)}, and ${Math.round(ours.runnerMegabytes)} MB in its Playwright process; Playwright ${describe(theirs)}`,
    );
    sizes.push({ ours: ours.megabytes + ours.runnerMegabytes, theirs: theirs.megabytes });
  }
  const [small, large] = sizes as [(typeof sizes)[0], (typeof sizes)[0]];
  judge('growth of memory, both processes together', large.ours / small.ours, { atMost: large.theirs / small.theirs });
}
