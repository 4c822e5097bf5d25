// The lanes of a hosted run, in order: the setup projects, then every shard's Playwright and API tests, then the teardown projects.

import { at, range } from '@shardwright/core/collections';
import { formatShard } from '@shardwright/core/records/manifest';
import { byKind, projectsOf, rolesOf, type SuiteTest, setupsOf, withSupport } from '@shardwright/core/suite/suite';
import type { Directions } from '@shardwright/playwright/protocol';
import type { Environment } from '@shardwright/system/environment';
import { ApiLane } from './api-lane.ts';
import type { ApiPass } from './api-pass.ts';
import { Lane, type LaneScript, type Work } from './lane.ts';
import type { Layout } from './layout.ts';
import { nothingToRerun } from './planning.ts';
import type { RunContext } from './run-context.ts';
import type { Seat } from './seats.ts';
import { recordSuite, ShardJournal } from './shard-journal.ts';
import type { Loaded } from './whole-suite.ts';

interface Options {
  /** That of the host. */
  output: Directions['output'];
  /** Each shard starts its own web servers, and runs the setup projects against them. */
  serverPerShard: boolean;
}

export class Lanes {
  /** The first one also takes the results of the setup and teardown projects. */
  readonly journals: ShardJournal[];
  readonly #context: RunContext;
  readonly #layout: Layout;
  readonly #loaded: Loaded;
  readonly #options: Options;
  readonly #lanes: (Lane | ApiLane)[] = [];
  #spareApiPass: ApiPass | undefined;

  constructor(context: RunContext, layout: Layout, loaded: Loaded, options: Options) {
    this.#context = context;
    this.#layout = layout;
    this.#loaded = loaded;
    this.#options = options;
    this.#spareApiPass = loaded.apiPass;
    const record = recordSuite(layout.planned.suite, layout.planned.plan, !layout.feed);
    this.journals = layout.shards.map(({ position, label, predictedMs }, index) => {
      const { workers, apiSlots, partitions } = at(layout.seats.shards, index);
      const journal = new ShardJournal(context, layout.kind, position, label);
      const api = apiSlots > 0 ? { projects: [...layout.seats.api.keys()], slots: apiSlots } : undefined;
      journal.plan(record, { workers: workers + apiSlots, api, partitions, predictedMs });
      return journal;
    });
  }

  get anyFailed(): boolean {
    return this.#lanes.some(({ worklist }) => worklist?.failedProjects.size);
  }

  get anyResults(): boolean {
    return this.#lanes.some(({ worklist }) => worklist?.hasResults);
  }

  async run(): Promise<void> {
    const context = this.#context;
    const { kind, planned, shards, seats, tests, feed } = this.#layout;
    const first = at(this.journals, 0);
    const { setup, teardown } = rolesOf({
      projects: planned.suite.projects,
      tests: this.#options.serverPerShard ? [] : tests,
    });
    first.noteErrors(nothingToRerun(context, this.#loaded.suite, planned));
    first.own([...setup, ...teardown]);
    const shard = kind === 'job' ? shards[0]?.position : undefined;
    const workers = seats.setup.numbering.totalWorkers;
    context.emit({
      type: 'planned',
      tests: kind === 'queue' ? undefined : tests.length,
      shards: shards.length,
      workers,
      apiSlots: seats.size - workers,
      shard: shard && formatShard(shard),
    });
    if (feed && !feed.shared)
      context.emit({
        type: 'queued',
        tests: feed.order.map((test) => ({ id: test.id, ms: planned.estimates.testMs(test) })),
      });

    // The shards start beside the setup projects, and wait with their suite loaded.
    const ready = this.#runSetup(setup);
    const results = await Promise.allSettled([
      ready,
      ...range(shards.length).map((index) => this.#runShard(index, ready).catch(context.fail)),
    ]);
    // What nobody claimed was held back or cut off, and some blob must say so.
    if (feed && !feed.shared)
      first.own(feed.order.filter(({ id }) => !this.journals.some((journal) => journal.owns(id))));
    if (context.stopped && feed) first.stop(context.stopped);
    const needsTeardown =
      teardown.length > 0 && this.anyResults && !context.killed && context.stopped?.cause !== 'timeout';
    if (needsTeardown)
      await this.#lane({ name: 'teardown', tests: teardown }, first, seats.teardown, { isTeardown: true }).run();
    const teardownFailed = needsTeardown && Boolean(this.#lanes.at(-1)?.worklist?.failedProjects.size);
    await feed?.shared?.keepRunner(first, needsTeardown ? [...setup, ...teardown] : setup, teardownFailed);
    for (const result of results) if (result.status === 'rejected') throw result.reason;
  }

  async #runSetup(tests: SuiteTest[]): Promise<void> {
    const context = this.#context;
    if (tests.length === 0 || context.stopped) return;
    const lane = this.#lane({ name: 'setup', tests }, at(this.journals, 0), this.#layout.seats.setup);
    await lane.run().catch(context.fail);
    await this.#layout.feed?.shared?.keepRunner(at(this.journals, 0), tests, false);
    const { projects } = this.#layout.planned.suite;
    const stop = at(this.journals, 0).manifest.stop;
    if (stop) context.stop(stop);
    for (const { name } of projects) {
      const setups = [...setupsOf(projects, [name])];
      const failed = setups.find((setup) => lane.worklist?.failedProjects.has(setup));
      if (failed !== undefined) context.withhold([name], `setup project "${failed}" failed`);
      else if (setups.length > 0 && lane.errors.length > 0)
        context.withhold([name], 'an error came up during its setup projects');
    }
  }

  async #runShard(index: number, ready: Promise<void>): Promise<void> {
    const context = this.#context;
    const { planned, shards, seats, feed } = this.#layout;
    const { suite, plan, estimates } = planned;
    const [shard, journal, seat] = [at(shards, index), at(this.journals, index), at(seats.shards, index)];
    const all = this.#options.serverPerShard
      ? [...new Set([...shard.tests, ...withSupport(suite, shard.tests)])]
      : shard.tests;
    journal.own(all);
    const tests = byKind(all, suite.projects);
    const projects = byKind(
      shard.projects.map((project) => ({ project })),
      suite.projects,
    );
    const claims = (kind: keyof typeof projects): Work['claims'] =>
      feed && { feed, projects: projectsOf(projects[kind]) };

    const runs: Promise<void>[] = [];
    if (tests.playwright.length + (feed ? projects.playwright.length : 0) > 0 && !context.stopped) {
      const reorder = seat.workers > 1 && plan.basis === 'history';
      runs.push(
        this.#lane(
          { name: shard.name, tests: tests.playwright, claims: claims('playwright'), reorder },
          journal,
          seat,
          { ready },
        ).run(),
      );
    }
    if (tests.api.length + (feed ? projects.api.length : 0) > 0 && !context.stopped) {
      const env = { ...this.#loaded.env, ...context.variables(shard.position), ...this.#partitionCount(seat) };
      const { partitions, numbering, apiSlots } = seat;
      const identity = { name: `${shard.name} API`, journal, workers: apiSlots, estimates };
      const lane = new ApiLane(context, {
        ...identity,
        tests: tests.api,
        claims: claims('api'),
        slots: seats.api,
        partitions,
        firstParallelIndex: numbering.firstParallelIndex,
        env,
      });
      this.#lanes.push(lane);
      runs.push(lane.run(this.#spareApiPass));
      this.#spareApiPass = undefined;
    }
    const results = await Promise.allSettled(runs.map((run) => run.catch(context.fail)));
    for (const result of results) if (result.status === 'rejected') throw result.reason;
    if (context.stopped && runs.length === 0 && all.length > 0) journal.stop(context.stopped);
    // The first journal stays open for the teardown, and any may yet turn out to be of a suite that did not load.
    if (index > 0 && this.#lanes.some(({ worklist }) => worklist?.lane.journal === journal && worklist.hasResults))
      await journal.seal();
  }

  #lane(
    work: Pick<Work, 'name' | 'tests' | 'claims' | 'reorder'>,
    journal: ShardJournal,
    seat: Seat,
    options: { ready?: Promise<void>; isTeardown?: boolean } = {},
  ): Lane {
    const context = this.#context;
    const { suite, estimates } = this.#layout.planned;
    const { workers, numbering, partitions, projectWorkers } = seat;
    const { shard, kind } = journal.manifest;
    const { serverPerShard, output } = this.#options;
    // With a server for each shard, every shard runs the setup tests, which would share output folders.
    const subfolder = serverPerShard
      ? `shard-${shard?.index}-of-${shard?.total}`
      : 'subfolder' in output
        ? output.subfolder
        : undefined;
    const script: LaneScript = {
      role: async () => ({
        adaptation: {
          dropWebServers: !serverPerShard,
          dropGlobalSetup: true,
          projects: context.facts.projectOverrides(projectWorkers),
        },
        untimed: true,
        env: {
          ...this.#loaded.env,
          ...context.variables(shard),
          ...(serverPerShard && (await context.serverVariables())),
        },
      }),
      isTeardown: options.isTeardown,
      journal,
      suite: this.#loaded.suite,
      direct: async () => ({
        journal,
        output: { kind: 'shared', subfolder },
        shard: kind === 'job' ? shard : undefined,
        chunks: work.claims?.feed.chunks,
        ignoreMaxFailures: true,
        metadata: this.#loaded.metadata,
      }),
      assign: async () => {
        await options.ready;
        return {
          ...work,
          workers,
          estimates,
          numbering,
          partitions,
          env: this.#partitionCount(seat),
          projectEnv: (work.claims?.projects ?? projectsOf(work.tests)).map((project) => [
            project,
            this.#inheritedEnv(project),
          ]),
          withSetup: serverPerShard ? (unfinished) => withSupport(suite, unfinished) : undefined,
        };
      },
    };
    const lane = new Lane(context, script);
    this.#lanes.push(lane);
    return lane;
  }

  /** A runner of a shared queue knows only of its own partitions, and those before them. */
  #partitionCount({ partitions }: Seat): Environment {
    const { kind, seats } = this.#layout;
    const before = kind === 'queue' ? partitions.first : this.#context.request.partitionOffset;
    return { SHARDWRIGHT_PARTITIONS: String(before + partitions.stride * seats.size) };
  }

  /** Playwright hands a project the variables that its setup projects set, and a teardown those of the projects that name it. */
  #inheritedEnv(name: string): Environment {
    const { projects } = this.#layout.planned.suite;
    const sources = projects.flatMap((project) =>
      project.name === name ? project.dependencies : project.teardown === name ? [project.name] : [],
    );
    const producedBy = (project: string): Environment[] =>
      this.#lanes.flatMap((lane) => [(lane instanceof Lane && lane.producedEnv.get(project)) || {}]);
    return Object.assign({}, ...sources.flatMap((source) => [this.#inheritedEnv(source), ...producedBy(source)]));
  }
}
