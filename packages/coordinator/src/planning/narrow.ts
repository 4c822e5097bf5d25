// Narrows a run that has been laid out to what an earlier attempt left, for `--rerun-from`.

import type { Remaining } from '@shardwright/core/rerun/remaining';
import type { Layout } from '@shardwright/core/run/layout';
import { rolesOf, suiteDigest } from '@shardwright/core/suite/suite';
import { BUILT_IN_REPORTERS } from '@shardwright/playwright/flags';
import type { Outputs, RunRequest } from '../request.ts';
import type { PreparedSuite } from './prepare-suite.ts';

export async function whatRemains(
  { earlier, run }: RunRequest,
  { settings, revision, suite }: PreparedSuite,
  { plan, queue, shards }: Layout,
  { reporters }: Outputs,
): Promise<Remaining | undefined> {
  if (!earlier) return undefined;
  const { remainingOf } = await import('@shardwright/core/rerun/remaining');
  const { main } = rolesOf(suite);
  const planned = { suiteDigest: suiteDigest(main), suiteCount: main.length, digest: plan?.digest };
  const own = { ...settings.identity, kind: settings.kind, shard: settings.job, run, revision, plan: planned };
  const hasOwnReporter = reporters.some(
    ({ name, onlyPreprocess }) => !onlyPreprocess && !BUILT_IN_REPORTERS.includes(name),
  );
  return remainingOf(
    { own, suite, hasOwnReporter, tests: queue?.tests ?? shards.flatMap(({ tests }) => tests) },
    earlier,
  );
}
