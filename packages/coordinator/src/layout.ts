// Which shards a command runs, and what each is given or may claim.

import { slug } from '@shardwright/blob/blob-name';
import { at, groupBy, maxOf, range, sumOf, unique } from '@shardwright/core/collections';
import { shareOf } from '@shardwright/core/plan/workers';
import { formatShard, type Manifest, type ShardPosition } from '@shardwright/core/records/manifest';
import { byKind, projectsOf, rolesOf, type Suite, type SuiteTest, withSupport } from '@shardwright/core/suite/suite';
import { MemoryQueue } from '@shardwright/queue/memory-queue';
import { Feed, queueOrder } from './feed.ts';
import { type Planned, planRun } from './planning.ts';
import type { RunContext } from './run-context.ts';
import { type Seats, seatShards, usualWorkers } from './seats.ts';
import type { SharedRun } from './shared-run.ts';

export type Hosting =
  /** `fixed` follows a plan, where the shards would otherwise share a queue. */
  | { kind: 'local'; shards: number | 'project'; fixed: boolean }
  | { kind: 'job'; shard: ShardPosition }
  | { kind: 'queue'; shared: SharedRun };

export interface ShardLayout {
  name: string;
  position?: ShardPosition;
  /** What the blob is named after, if not the projects of the command line. */
  label?: string[];
  /** Those of a fixed plan. */
  tests: SuiteTest[];
  /** The projects that it has tests of, or claims from in this order. */
  projects: string[];
  predictedMs?: number;
}

export interface Layout {
  kind: Manifest['kind'];
  planned: Planned;
  shards: ShardLayout[];
  seats: Seats;
  /** The tests that the command may come to run, with their setup and teardown. */
  tests: SuiteTest[];
  feed?: Feed;
}

/** Runners cannot know how many they are, and must all cut the same chunks. */
const SHARED_CHUNKS = 8;

/** Jobs and runners that work side by side in one folder would otherwise empty it under each other. */
export function outputSubfolder({ request, token }: RunContext, shard: ShardPosition | undefined): string {
  const { label, blobName } = request.origin;
  const place = shard ? `shard ${shard.index} of ${shard.total}` : `runner ${token}`;
  return [slug([...request.projectPatterns, label ?? blobName ?? ''].join(' ')), slug(place)].filter(Boolean).join('-');
}

export function layOut(context: RunContext, loaded: Suite, hosting: Hosting): Layout | Promise<Layout> {
  if (hosting.kind === 'job') return layOutJob(context, loaded, hosting.shard);
  if (hosting.kind === 'queue') return layOutRunner(context, loaded, hosting.shared);
  const { shards, fixed } = hosting;
  return fixed || shards === 'project' || shards === 1
    ? layOutFixed(context, loaded, shards)
    : layOutQueued(context, loaded, shards);
}

function plannedShards({ plan, resolve }: Planned): ShardLayout[] {
  return plan.shards.map(({ index, projects, tests, predictedMs }) => {
    const position = { index, total: plan.shards.length };
    return {
      name: `shard ${formatShard(position)}`,
      position,
      projects,
      tests: resolve(tests),
      predictedMs: plan.basis === 'history' ? predictedMs : undefined,
    };
  });
}

function layOutFixed(context: RunContext, loaded: Suite, count: number | 'project'): Layout {
  const guess = count === 'project' ? projectsOf(rolesOf(loaded).main).length || 1 : count;
  const workers = usualWorkers(context, guess, guess - 1);
  const planned = planRun(context, loaded, {
    shards: count,
    workers,
    oneMachine: true,
    sharedSetup: !context.request.webServerPerShard,
  });
  const { suite } = planned;
  const shards = plannedShards(planned).map((shard) => ({
    ...shard,
    label: count === 'project' ? shard.projects.slice(0, 1) : undefined,
  }));
  return {
    kind: 'local',
    planned,
    shards,
    tests: suite.tests,
    seats: seatShards(context, suite, shards, context.claimPartitions(suite, undefined)),
  };
}

function layOutJob(context: RunContext, loaded: Suite, position: ShardPosition): Layout {
  const workers = position.total === 1 ? context.facts.configured.config.workers : context.facts.plannedWorkers;
  const planned = planRun(context, loaded, { shards: position.total, workers });
  const all = plannedShards(planned);
  const own = at(all, position.index - 1);
  const projects = planned.suite.projects.map((project) => {
    const holders = all.filter((shard) => shard.projects.includes(project.name));
    return {
      ...project,
      concurrency: project.concurrency && shareOf(project.concurrency, holders.length || 1, holders.indexOf(own)),
    };
  });
  const seats = seatShards(
    context,
    { ...planned.suite, projects },
    [own],
    context.claimPartitions(planned.suite, position),
  );
  return { kind: 'job', planned, shards: [own], seats, tests: withSupport(planned.suite, own.tests) };
}

/**
 * A change of project costs a new worker and browser, so the runners of a queue start on different ones.
 * They then help out in the common order, which leaves the project with the shortest units for the end.
 */
function claimOrder(projects: readonly string[], runnerIndex: number): string[] {
  const own = projects[runnerIndex % projects.length];
  return own === undefined ? [] : unique([own, ...projects]);
}

function layOutQueued(context: RunContext, loaded: Suite, total: number): Layout {
  const planned = planRun(context, loaded, { shards: 1, workers: 1 });
  const { suite, estimates } = planned;
  const order = queueOrder(suite, estimates);
  const shards = range(total).map((index): ShardLayout => {
    const position = { index: index + 1, total };
    return { name: `shard ${formatShard(position)}`, position, tests: [], projects: [] };
  });
  for (const tests of Object.values(byKind(order, suite.projects))) {
    // A shard with no unit to claim would only cost its start.
    const useful = Math.min(total, unique(tests.map((test) => test.unit)).length);
    let next = 0;
    for (const name of groupBy(tests, (test) => test.project).keys()) {
      const { workers, concurrency } = suite.projects.find((project) => project.name === name) ?? {};
      // Every shard has a worker, so a project with a limit goes to no more shards than that.
      for (const _ of range(Math.min(useful, workers ?? concurrency ?? useful)))
        at(shards, next++ % useful).projects.push(name);
    }
  }
  for (const [index, shard] of shards.entries()) shard.projects = claimOrder(shard.projects, index);
  const seats = seatShards(context, suite, shards, context.claimPartitions(suite, undefined));
  const chunks = Math.max(
    1,
    sumOf(seats.shards, ({ workers }) => workers),
  );
  if (planned.plan.basis === 'history') {
    // Shards that share a queue end together, unless one unit outlasts the rest.
    const units = groupBy(byKind(order, suite.projects).playwright, (test) => test.unit).values();
    const unitsMs = [...units].map((tests) => sumOf(tests, estimates.testMs));
    const predictedMs = Math.round(Math.max(sumOf(unitsMs, Number) / chunks, maxOf(unitsMs, Number)));
    for (const shard of unitsMs.length > 0 ? shards : []) shard.predictedMs = predictedMs;
  }
  return {
    kind: 'local',
    planned,
    shards,
    seats,
    tests: suite.tests,
    feed: new Feed({ queue: new MemoryQueue(), suite, estimates, order, chunks }),
  };
}

async function layOutRunner(context: RunContext, loaded: Suite, shared: SharedRun): Promise<Layout> {
  const planned = planRun(context, loaded, { shards: 1, workers: 1 });
  const { suite, estimates } = planned;
  const order = await shared.agree(queueOrder(suite, estimates));
  const runner = { name: 'this runner', tests: [], projects: projectsOf(order) };
  const seats = seatShards(context, suite, [runner], { first: 0, stride: 1 });
  const leased = await shared.leasePartitions(seats.size);
  const index = Math.floor(leased / seats.size);
  const projects = claimOrder(runner.projects, index);
  const shards = [{ ...runner, projects }];
  const first = context.request.partitionOffset + leased;

  const feed = new Feed({ queue: shared.queue, shared, suite, estimates, order, chunks: SHARED_CHUNKS });
  return {
    kind: 'queue',
    planned,
    shards,
    feed,
    tests: suite.tests,
    seats: seatShards(context, suite, shards, { first, stride: 1 }),
  };
}
