// An earlier release of Shardwright, as the peer of a benchmark.

import { execSync } from 'node:child_process';
import { join } from 'node:path';
import { type Bench, REPO } from './measure.ts';

/** Builds a commit from this clone's history, and returns its command. */
export function buildRelease(bench: Bench, commit: string): string {
  const cwd = join(bench.dir, 'release');
  bench.write({ 'release/.keep': '' });
  execSync(`git -C "${REPO}" archive ${commit} | tar -x && npm ci --prefer-offline`, { cwd, stdio: 'pipe' });
  return join(cwd, 'dist/cli.mjs');
}
