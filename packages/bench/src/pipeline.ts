// A whole pipeline under `act`. The repositories and the runner are those of the pipeline tests, so Vitest runs it.

import { execSync } from 'node:child_process';
import { join } from 'node:path';
import { type Bench, REPO } from './measure.ts';

export async function benchPipeline(bench: Bench): Promise<void> {
  const env = { ...process.env, BENCH_RESULT: join(bench.dir, 'times.json') };
  const command =
    'node .ci/setup.mjs --runners && npx vitest run --config configs/vitest.config.mts --mode timed-pipeline';
  execSync(command, { cwd: REPO, env, stdio: ['ignore', 'ignore', 'inherit'] });
  const { theirs, first, later }: Record<'theirs' | 'first' | 'later', number> = JSON.parse(bench.read('times.json'));
  const beside = (ms: number): string => `${(ms / 1000).toFixed(1)} s, ${(ms / theirs).toFixed(2)}×`;
  console.log(`five-projects × 0.2 in 4 jobs, from the push to the report: Playwright ${(theirs / 1000).toFixed(1)} s`);
  console.log(`  Shardwright's first run: ${beside(first)}; with a history: ${beside(later)}`);
}
