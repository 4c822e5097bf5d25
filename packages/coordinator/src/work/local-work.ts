// Work that needs no other machine: a fixed plan, one job of such a plan, or a queue in memory.

import { at, range, sumOf } from '@shardwright/core/collections';
import { type Layout, type LayoutInput, layOut } from '@shardwright/core/run/layout';
import { jobPartitions } from '@shardwright/core/run/partitions';
import {
  inSequence,
  narrowed,
  plannedShards,
  queuedShards,
  queueOrder,
  withShareOfConcurrency,
} from '@shardwright/core/run/shards';
import { usualWorkers } from '@shardwright/core/run/worker-shares';
import { projectsOf, rolesOf } from '@shardwright/core/suite/suite';
import { MemoryQueue } from '@shardwright/queue/memory-queue';
import { LocalServices } from '@shardwright/services/run-services';
import { makePlan, type PreparedSuite } from '../planning/prepare-suite.ts';
import type { Mode, RunRequest } from '../request.ts';
import { WorkSource } from './work-source.ts';

type Work = Exclude<Mode['work'], { from: 'shared-queue' }>;
type Division = Pick<LayoutInput, 'suite' | 'shards' | 'plan' | 'queue'>;

export class LocalWork extends WorkSource {
  readonly services: LocalServices = new LocalServices();
  protected readonly queue: MemoryQueue = new MemoryQueue();
  readonly #request: RunRequest;
  readonly #work: Work;

  constructor(request: RunRequest, work: Work) {
    super();
    this.#request = request;
    this.#work = work;
  }

  async layOut(prepared: PreparedSuite): Promise<Layout> {
    const { suite, settings } = prepared;
    const [{ projectPatterns, inMatrix }, work] = [this.#request, this.#work];
    // A job with `--project` is taken to be one row of a CI matrix whose other rows run the other projects.
    const isRow = projectPatterns.length > 0 && !('saved' in work && work.saved) && (settings.job || inMatrix);
    const row = isRow ? projectsOf(rolesOf(suite).main) : undefined;
    const partitions = jobPartitions(settings.job ?? { index: 1, total: 1 }, suite.projects, row);
    // A job can reach no other job, so it takes only its share of each `maxInFlight`.
    this.services.takeShare(partitions.first, partitions.stride);
    const { sequence } = this.#request;
    const division = sequence
      ? { suite, shards: [inSequence(suite, sequence)] }
      : work.from === 'plan'
        ? this.#byPlan(prepared, work)
        : byQueue(prepared, work.shards);
    this.layout = layOut({ ...prepared, ...division, partitions, keepsOrder: sequence !== undefined });
    return this.layout;
  }

  #byPlan(prepared: PreparedSuite, { shards, saved }: Work & { from: 'plan' }): Division {
    const [{ suite, workers, setup }, { job }, { browserMs }] = [prepared, prepared.settings, this.#request];
    if (!job) {
      const count = shards === 'project' ? projectsOf(rolesOf(suite).main).length || 1 : shards;
      const options = { shards, browserMs, oneMachine: true, sharedSetup: setup === 'host' };
      const plan = makePlan(prepared, { ...options, workers: usualWorkers(workers, count, count - 1) }, saved);
      return { suite, plan, shards: plannedShards(plan, suite).map((shard) => narrowed(shard, prepared.only)) };
    }
    // The only job of a plan need not agree with any other, so it can plan for the workers that it really has.
    const planned = job.total === 1 ? workers.configured : prepared.jobWorkers;
    const plan = makePlan(prepared, { shards: job.total, browserMs, workers: planned }, saved);
    const jobs = plannedShards(plan, suite);
    const own = at(jobs, job.index - 1);
    return { suite: withShareOfConcurrency(suite, jobs, own), plan, shards: [narrowed(own, prepared.only)] };
  }
}

function byQueue({ suite, estimates, urgency, workers, only }: PreparedSuite, total: number): Division {
  const tests = queueOrder(
    suite,
    estimates,
    urgency,
    sumOf(range(total), (index) => usualWorkers(workers, total, index)),
  ).filter(({ id }) => only?.has(id) ?? true);
  return { suite, shards: queuedShards(suite, tests, total), queue: { tests, isShared: false } };
}
