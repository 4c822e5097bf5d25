// What the user's reporters are told of a planned run.

import { idsOf, unique } from '@shardwright/core/collections';
import type { Layout } from '@shardwright/core/run/layout';
import type { RunPlan } from '@shardwright/core/run/messages';
import type { ReportedRun } from '@shardwright/playwright/protocol';
import type { LoadedSuite } from './prepare-suite.ts';

/** Playwright counts no more workers than it has groups of tests for. */
export function reportedRun(
  { settings, apiProjects = [] }: LoadedSuite,
  { tasks, queue, size }: Layout,
  isHosted: boolean,
  muting: RunPlan['quarantine'],
): ReportedRun {
  const tests = [...tasks.flatMap((task) => task.tests), ...(queue?.tests ?? [])];
  const workers = isHosted ? Math.min(size, new Set(tests.map(({ unit }) => unit)).size) : undefined;
  const quarantine = muting && { rules: muting.rules, testIds: [...muting.named] };
  return { testIds: unique(idsOf(tests)), apiProjects, shard: settings.job, workers, quarantine };
}
