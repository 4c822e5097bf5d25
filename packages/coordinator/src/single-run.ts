// A run of one shard: a `--shard` job, or a local run that asked for no more. One Playwright process
// does it all, setup included, and the plan is made while that process waits with the suite loaded.

import { at } from '@shardwright/core/collections';
import { formatShard, type ShardPosition } from '@shardwright/core/records/manifest';
import { rolesOf, type Suite, withSupport } from '@shardwright/core/suite/suite';
import { Lane, type Work } from './lane.ts';
import { outputSubfolder } from './layout.ts';
import { nothingToRerun, planRun } from './planning.ts';
import type { RunResult } from './request.ts';
import type { RunContext } from './run-context.ts';
import { recordSuite, ShardJournal } from './shard-journal.ts';
import { removeStaleBlobs } from './stale-blobs.ts';

const WHOLE: ShardPosition = { index: 1, total: 1 };

/** Without `given`, a `shard` in the Playwright config makes this a job. */
export async function runSingle(context: RunContext, given: ShardPosition | undefined): Promise<RunResult> {
  const { facts } = context;
  let journal: ShardJournal | undefined;

  const lane = new Lane(context, {
    role: async () => ({
      adaptation: { projects: facts.projectOverrides() },
      env: { ...process.env, ...context.variables(given ?? WHOLE), ...(await context.serverVariables()) },
    }),
    ownsSetup: true,
    async direct(configured) {
      facts.configure(configured);
      const shard = given ?? configured.shard;
      journal = new ShardJournal(context, shard ? 'job' : 'local', shard ?? WHOLE);
      await removeStaleBlobs(context, journal, []);
      return {
        journal,
        shard,
        output: shard ? { kind: 'subfolder', subfolder: outputSubfolder(context, shard) } : { kind: 'own' },
        ignoreMaxFailures: facts.hasProjectFailureLimits,
        env: context.variables(shard ?? WHOLE),
      };
    },
    assign: (loaded) => assign(context, journal as ShardJournal, loaded),
  });

  try {
    await lane.run();
  } catch (error) {
    if (!lane.worklist?.hasResults) journal?.discard();
    throw error;
  }
  if (!journal) return context.endedBeforeStart();
  journal.noteErrors(context.serverDeaths(Boolean(lane.worklist?.failedProjects.size)));
  const { kind, shard } = journal.manifest;
  journal.noteErrors(await context.writeSnapshotUpdates(kind === 'job' ? outputSubfolder(context, shard) : ''));
  return { kind: journal.manifest.kind === 'local' ? 'local' : 'job', blobs: [await journal.seal()] };
}

async function assign(context: RunContext, journal: ShardJournal, loaded: Suite): Promise<Work> {
  const { request, facts } = context;
  const { kind, shard = WHOLE } = journal.manifest;
  const machineWorkers = facts.configured.config.workers;
  // A lone shard has nobody to agree with, so it can plan for the workers that it really has.
  const planned = planRun(context, loaded, {
    shards: shard.total,
    workers: shard.total === 1 ? machineWorkers : facts.plannedWorkers,
  });
  const { suite, plan, estimates } = planned;
  const own = at(plan.shards, shard.index - 1);
  const { main } = rolesOf(suite);

  const workers = facts.workersFor(suite, own.projects, machineWorkers);
  const partitions = context.claimPartitions(suite, kind === 'job' ? shard : undefined);
  const ordered = planned.resolve(own.tests);
  const tests = [...new Set([...ordered, ...withSupport(suite, ordered)])];
  journal.plan(recordSuite(suite, plan), {
    workers,
    partitions,
    predictedMs: plan.basis === 'history' ? own.predictedMs : undefined,
  });
  await removeStaleBlobs(context, journal, main);
  journal.own(tests);
  journal.noteErrors(nothingToRerun(context, loaded, planned));

  context.emit({
    type: 'planned',
    tests: tests.length,
    shards: 1,
    workers,
    shard: kind === 'job' ? formatShard(shard) : undefined,
  });
  return {
    name: `shard ${formatShard(shard)}`,
    tests,
    workers,
    estimates,
    partitions,
    reorder: workers > 1 && plan.basis === 'history' && (plan.workers === 1 || own.order === 'long-first'),
    env: { SHARDWRIGHT_PARTITIONS: String(request.partitionOffset + partitions.stride * workers) },
    withSetup: (unfinished) => withSupport(suite, unfinished),
  };
}
