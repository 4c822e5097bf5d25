// A whole run in several shards on this machine. In order: the host starts the web servers and the
// global setup, the setup projects run, the shards run, the teardown projects run, the host closes.

import { at, range } from '@shardwright/core/collections';
import { formatShard } from '@shardwright/core/manifest';
import { projectsOf, rolesOf, type SuiteTest, setupsOf, withSupport } from '@shardwright/core/suite';
import type { Environment } from '@shardwright/playwright/protocol';
import { type Holding, Host } from './host.ts';
import { Lane, type LaneScript } from './lane.ts';
import { type Seat, seatShards, usualWorkers } from './local-layout.ts';
import { nothingToRerun, type Planned, planRun } from './planning.ts';
import type { RunResult } from './request.ts';
import type { RunContext } from './run-context.ts';
import { recordSuite, ShardJournal } from './shard-journal.ts';
import { removeStaleBlobs } from './stale-blobs.ts';

export async function runLocal(context: RunContext, shards: number | 'project'): Promise<RunResult> {
  const { request, facts } = context;
  context.stopsAtMaxFailures = true;
  const host = new Host(context, {
    adaptation: { dropWebServers: request.webServerPerShard },
    // A global setup that prepares something for each worker must be told of them all.
    workers: (configured) =>
      shards === 'project' ? configured : request.workersFlag ? configured * shards : Math.max(configured, shards),
  });
  const holding = await host.holding;
  let run: LocalRun | undefined;
  try {
    if (holding) run = new LocalRun(context, holding, shards);
    await run?.runTests();
  } finally {
    await host.release();
  }
  if (!facts.isConfigured) return context.endedBeforeStart();

  const journals = run?.journals ?? [new ShardJournal(context, 'local', { index: 1, total: 1 })];
  const first = at(journals, 0);
  if (!run) await removeStaleBlobs(request.blobDir, first.manifest, [], context.token);
  first.noteErrors([...host.errors, ...context.serverDeaths(run?.anyFailed ?? false)]);
  if (context.stopped && context.stopped.cause !== 'max-failures') first.stop(context.stopped);
  else if (!host.loaded && !run?.anyResults) for (const journal of journals) journal.voidPlan();
  return { kind: 'local', blobs: await Promise.all(journals.map((journal) => journal.seal())) };
}

class LocalRun {
  /** The first one also takes the results of the setup and teardown projects. */
  readonly journals: ShardJournal[];
  readonly #context: RunContext;
  readonly #holding: Holding;
  readonly #planned: Planned;
  readonly #seats: ReturnType<typeof seatShards>;
  readonly #lanes: Lane[] = [];

  constructor(context: RunContext, holding: Holding, shards: number | 'project') {
    this.#context = context;
    this.#holding = holding;
    const guess = shards === 'project' ? projectsOf(rolesOf(holding.suite).main).length || 1 : shards;
    const workers = usualWorkers(context, guess, guess - 1);
    this.#planned = planRun(context, holding.suite, {
      shards,
      workers,
      oneMachine: true,
      sharedSetup: !context.request.webServerPerShard,
    });
    const { suite, plan } = this.#planned;
    this.#seats = seatShards(
      context,
      suite,
      plan.shards.map((shard) => shard.projects),
    );
    const record = recordSuite(suite, plan);
    this.journals = plan.shards.map(({ index, projects, predictedMs }) => {
      const journal = new ShardJournal(
        context,
        'local',
        { index, total: plan.shards.length },
        shards === 'project' ? projects.slice(0, 1) : undefined,
      );
      journal.plan(record, {
        ...at(this.#seats.shards, index - 1),
        predictedMs: plan.basis === 'history' ? predictedMs : undefined,
      });
      return journal;
    });
  }

  get anyFailed(): boolean {
    return this.#lanes.some((lane) => lane.failedProjects.size > 0);
  }

  get anyResults(): boolean {
    return this.#lanes.some((lane) => lane.hasResults);
  }

  async runTests(): Promise<void> {
    const context = this.#context;
    const { suite, plan } = this.#planned;
    const first = at(this.journals, 0);
    const roles = rolesOf(suite);
    const { setup, teardown } = context.request.webServerPerShard ? { setup: [], teardown: [] } : roles;
    await removeStaleBlobs(context.request.blobDir, first.manifest, roles.main, context.token);
    first.noteErrors(nothingToRerun(context, this.#holding.suite, this.#planned));
    first.own([...setup, ...teardown]);
    context.emit({
      type: 'planned',
      tests: suite.tests.length,
      shards: plan.shards.length,
      workers: this.#seats.setup.numbering.totalWorkers,
    });

    // The shards start beside the setup projects, and wait with their suite loaded.
    const ready = this.#runSetup(setup);
    const results = await Promise.allSettled([
      ready,
      ...range(plan.shards.length).map((index) => this.#runShard(index, ready).catch(context.fail)),
    ]);
    const needsTeardown =
      teardown.length > 0 && this.anyResults && !context.killed && context.stopped?.cause !== 'timeout';
    if (needsTeardown) await this.#lane('teardown', first, this.#seats.teardown, teardown, { isTeardown: true }).run();
    for (const result of results) if (result.status === 'rejected') throw result.reason;
  }

  async #runSetup(tests: SuiteTest[]): Promise<void> {
    if (tests.length === 0 || this.#context.stopped) return;
    const lane = this.#lane('setup', at(this.journals, 0), this.#seats.setup, tests);
    await lane.run().catch(this.#context.fail);
    const { projects } = this.#planned.suite;
    const stop = at(this.journals, 0).manifest.stop;
    if (stop) this.#context.stop(stop);
    for (const { name } of projects) {
      const setups = [...setupsOf(projects, [name])];
      const failed = setups.find((setup) => lane.failedProjects.has(setup));
      if (failed !== undefined) this.#context.withhold([name], `setup project "${failed}" failed`);
      else if (setups.length > 0 && lane.errors.length > 0)
        this.#context.withhold([name], 'an error came up during its setup projects');
    }
  }

  async #runShard(index: number, ready: Promise<void>): Promise<void> {
    const context = this.#context;
    const { suite, plan, resolve } = this.#planned;
    const [shard, journal] = [at(plan.shards, index), at(this.journals, index)];
    const main = resolve(shard.tests);
    const tests = context.request.webServerPerShard ? [...new Set([...main, ...withSupport(suite, main)])] : main;
    journal.own(tests);
    if (tests.length === 0) return;
    const name = `shard ${formatShard({ index: shard.index, total: plan.shards.length })}`;
    const seat = at(this.#seats.shards, index);
    const reorder = seat.workers > 1 && plan.basis === 'history';
    const lane = this.#lane(name, journal, seat, tests, { ready, reorder });
    if (!context.stopped) await lane.run();
    if (context.stopped && !lane.isComplete) journal.stop(context.stopped);
    // The first journal stays open for the teardown, and any may yet turn out to be of a suite that did not load.
    if (index > 0 && lane.hasResults) await journal.seal();
  }

  #lane(
    name: string,
    journal: ShardJournal,
    seat: Seat,
    tests: SuiteTest[],
    options: { ready?: Promise<void>; reorder?: boolean; isTeardown?: boolean } = {},
  ): Lane {
    const context = this.#context;
    const { suite, estimates } = this.#planned;
    const { workers, numbering, partitions, projectWorkers } = seat;
    const { shard } = journal.manifest;
    const ownServers = context.request.webServerPerShard;
    const script: LaneScript = {
      role: async () => ({
        adaptation: {
          dropWebServers: !ownServers,
          dropGlobalSetup: true,
          projects: context.facts.projectOverrides(projectWorkers),
        },
        untimed: true,
        env: { ...this.#holding.env, ...context.variables(shard), ...(await context.serverVariables()) },
      }),
      isTeardown: options.isTeardown,
      direct: async () => ({
        journal,
        // With a server for each shard, every shard runs the setup tests, which would share output folders.
        output: { kind: 'shared', subfolder: ownServers ? `shard-${shard?.index}-of-${shard?.total}` : undefined },
        ignoreMaxFailures: true,
        metadata: this.#holding.metadata,
      }),
      assign: async () => {
        await options.ready;
        return {
          name,
          tests,
          workers,
          estimates,
          numbering,
          partitions,
          reorder: options.reorder,
          env: {
            SHARDWRIGHT_PARTITIONS: String(
              context.request.partitionOffset + partitions.stride * numbering.totalWorkers,
            ),
          },
          projectEnv: projectsOf(tests).map((project) => [project, this.#inheritedEnv(project)]),
          withSetup: ownServers ? (unfinished) => withSupport(suite, unfinished) : undefined,
        };
      },
    };
    const lane = new Lane(context, script);
    this.#lanes.push(lane);
    return lane;
  }

  /** Playwright hands a project the variables that its setup projects set, and a teardown those of the projects that name it. */
  #inheritedEnv(name: string): Environment {
    const { projects } = this.#planned.suite;
    const sources = projects.flatMap((project) =>
      project.name === name ? project.dependencies : project.teardown === name ? [project.name] : [],
    );
    const producedBy = (project: string): Environment[] =>
      this.#lanes.flatMap((lane) => [lane.producedEnv.get(project) ?? {}]);
    return Object.assign({}, ...sources.flatMap((source) => [this.#inheritedEnv(source), ...producedBy(source)]));
  }
}
