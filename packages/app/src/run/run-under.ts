// `test --under`: a run in which every worker follows the same conditions. It is a trial, so its blobs are not kept.

import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type ShardwrightError, usageError } from '@shardwright/core/errors';
import type { Condition } from '@shardwright/core/stress/condition';
import { has, INTERACTIVE_FLAGS } from '@shardwright/playwright/flags';
import { requirePlaywright } from '@shardwright/playwright/install';
import { checkInternalsForConditions } from '@shardwright/playwright/private-members';
import { takeObservations, writePlan } from '@shardwright/playwright/stress/files';
import { makeTemporaryDir, removeTemporary } from '@shardwright/system/temporary';
import type { ReportControls } from '../controls.ts';
import type { Project } from '../project.ts';
import { whyUnproved } from '../stress/under.ts';
import type { SuiteResult } from './finish-run.ts';
import { type RunOptions, runSuite } from './run-suite.ts';

function conflictIn({ args, split, queue, job }: RunOptions): string | false | undefined {
  const interactive = INTERACTIVE_FLAGS.find((flag) => has(args.flags, flag));
  if (interactive) return `${interactive}, which Playwright runs by itself. To watch the test, pass --headed`;
  const other =
    (split.shard && '--shard') ??
    (queue && '--queue') ??
    (job.rerunFrom && '--rerun-from') ??
    (args.edited && '--burn-in');
  return other && `${other}, because it is no run of the suite`;
}

/** Runs the suite under the conditions. `unproved` is an error to report if some condition found nothing to delay. */
export async function runUnder(
  project: Project,
  options: RunOptions,
  conditions: Condition[],
  controls: ReportControls,
): Promise<{ result?: SuiteResult; unproved?: ShardwrightError }> {
  const conflict = conflictIn(options);
  if (conflict) throw usageError(`--under cannot go with ${conflict}.`);
  checkInternalsForConditions(requirePlaywright(project.location));
  const dir = makeTemporaryDir(tmpdir(), 'shardwright-');
  try {
    writePlan(dir, { conditions, isWatched: true });
    const flags = [...options.args.flags, { name: '--retries', value: '0' }];
    const trial: RunOptions = { ...options, args: { ...options.args, flags, purpose: 'trial' }, trials: { dir } };
    const result = await runSuite({ ...project, blobDir: join(dir, 'blobs') }, trial, controls);
    return { result, unproved: whyUnproved(conditions, takeObservations(dir)) };
  } finally {
    removeTemporary(dir);
  }
}
