// One `shardwright test` command: the real state machine, with a fake coordinator that carries out its commands.

import { getOrCreate } from '../../src/collections.ts';
import { initialState } from '../../src/run/state.ts';
import { FakeProcess } from './process.ts';

export class FakeRunner {
  processes = [];
  apiSlots = new Set();
  tickets = new Map();
  /** By shard: the tests that it owns, their attempts, its errors and its end. */
  journals = [];
  /** Commands for the queue go over one connection, and so are answered in order. */
  requests = [];
  isPaused = false;
  isLost = false;
  wasSilent = false;
  isDiskFull = false;

  constructor(world, index) {
    Object.assign(this, { world, index, queue: world.queue, state: initialState(world.scenario.mode.setup) });
    this.isShared = world.scenario.mode.queue === 'shared';
    world.spawn(this.connection(), this);
    this.dispatch({ type: 'start' });
  }

  get isActive() {
    return !this.isLost && this.state.phase !== 'done';
  }

  dispatch(event) {
    const { state, commands } = this.world.step(this.state, event);
    this.state = state;
    for (const command of commands) if (command.type !== 'show') this.carryOut(command);
  }

  later(work) {
    this.world.spawn(
      (function* () {
        yield;
        work();
      })(),
      this,
    );
  }

  *connection() {
    for (;;) {
      yield () => this.requests.length > 0;
      const answer = this.requests.shift()();
      yield;
      if (answer) this.dispatch(answer);
    }
  }

  /** While the queue is down, each request fails, and is answered with `fallback`. */
  request(work, fallback, toEvent = () => undefined) {
    this.requests.push(() => toEvent(this.queue?.isDown ? fallback : work()));
  }

  journal(shard) {
    this.journals[shard] ??= { owned: new Set(), attempts: new Map(), errors: [] };
    return this.journals[shard];
  }

  record(shard, id, attempt) {
    getOrCreate(this.journal(shard).attempts, id, () => []).push(attempt);
  }

  write(change) {
    if (!this.isDiskFull) change();
    else this.later(() => this.dispatch({ type: 'stop', stop: { cause: 'fault', reason: 'the disk is full' } }));
  }

  carryOut(command) {
    const { queue, world } = this;
    const { task, claimId, shard } = command;
    const ticket = claimId && getOrCreate(this.tickets, claimId, () => ({ runner: this }));
    const answer = (type, key) => (value) => ({ ...command, type, [key]: value });
    switch (command.type) {
      case 'plan':
        return this.later(() => {
          const isStopped = this.isAborted || queue?.isDown;
          if (this.isShared && !isStopped) queue.lease(this);
          this.plan = isStopped ? undefined : world.scenario.planFor(this.isShared ? this.block : this.index);
          this.dispatch({ type: 'planned', plan: this.plan });
        });
      case 'abort-planning':
        this.isAborted = this.state.setup !== 'in-process';
        return;
      case 'start-process':
        world.check(!this.processes[task]?.isAlive, 'a task has two processes');
        this.processes[task] = new FakeProcess(this, task, command.layout);
        return;
      case 'tell-process':
        return this.processes[task].tell(command.command);
      case 'kill-processes':
        return this.processes.map((process) => process.crash());
      case 'claim':
        world.check(!this.state.stop, 'a runner claims after its stop');
        return this.request(
          () => queue.claim(ticket, command.project, this.isShared),
          { kind: 'none' },
          answer('claimed', 'result'),
        );
      case 'lock':
        return this.request(() => queue.lock(ticket), false, answer('locked', 'isGranted'));
      case 'unlock':
        return this.request(() => queue.unlock(ticket));
      case 'complete':
        return this.request(
          () => (queue.letGo(ticket, true) ? 'accepted' : 'rejected'),
          'unknown',
          answer('completed', 'acceptance'),
        );
      case 'hand-back':
        return this.request(() => queue.letGo(ticket, false));
      case 'count-failure':
        return this.request(
          () => (this.isShared ? queue.count(command.counter) : this.countAlone(command.counter)),
          0,
          answer('failure-counted', 'count'),
        );
      case 'announce-withheld':
        return this.request(() => command.projects.map((project) => queue?.withheld.set(project, command.reason)));
      case 'set-timer':
        return this.later(() => this.dispatch({ type: 'timer', task }));
      case 'add-to-blob':
        return this.write(() => command.tests.map(({ id }) => this.journal(shard).owned.add(id)));
      case 'record-result':
        if (command.status === 'failed') world.blamed.add(command.id);
        return this.write(() => this.record(shard, command.id, { status: command.status, parallelIndex: -1 }));
      case 'record-errors':
        return this.write(() => this.journal(shard).errors.push(...command.errors));
      case 'close':
        world.check(!this.processes.some(({ isAlive }) => isAlive), 'the servers stop under a process');
        return this.request(
          () => {},
          undefined,
          () => ({ type: 'closed', isSuiteBroken: false }),
        );
      case 'seal':
        return this.later(() => {
          if (!this.isDiskFull) this.ends = command.ends;
          this.dispatch({ type: 'sealed' });
          world.left(this);
        });
    }
  }

  countAlone(counter) {
    this.counts = { ...this.counts, [counter]: (this.counts?.[counter] ?? 0) + 1 };
    return this.counts[counter];
  }

  /** What a merge would read from this runner's blobs, or from the journals that it left. */
  recordings() {
    const { scenario } = this.world;
    const { suite, main, mode } = scenario;
    const source = (shard) => `runner ${this.index}, shard ${shard}`;
    return (
      this.plan?.layout.shards ?? [{ position: mode.jobs ? { index: this.index + 1, total: 2 } : undefined }]
    ).map(({ position }, shard) => {
      const { owned, attempts, errors } = this.journal(shard);
      const {
        stop,
        withheld = [],
        unconfirmed,
      } = this.ends?.[shard] ?? { stop: { cause: 'fault', reason: 'it left only a journal' } };
      const tests = suite.tests.filter(({ id }) => owned.has(id));
      return {
        source: source(shard),
        fingerprint: source(shard),
        manifest: {
          format: 3,
          kind: this.isShared ? 'queue' : 'job',
          run: { id: 'run', attempt: 1 },
          job: { id: `runner ${this.index}`, repeat: 0, otherProjects: [] },
          selection: 'all',
          lastFailed: false,
          environment: {},
          plan: this.plan && scenario.manifestPlan,
          tests: [...owned],
          positions: [],
          ...{ stop, withheld, unconfirmed },
        },
        roster: main,
        shard: position,
        tests: tests.map((test) => ({
          ...test,
          suites: [],
          tags: [],
          annotations: [],
          expectedStatus: 'passed',
          attempts: attempts.get(test.id) ?? [],
        })),
        errors: errors.map((error) => ({ error })),
        ...{
          badEvents: [],
          os: 'linux',
          rootDir: '',
          tags: [],
          projects: suite.projects,
          startedAt: this.index,
          durationMs: 1,
        },
        status: stop && stop.cause !== 'max-failures' ? 'interrupted' : 'passed',
      };
    });
  }
}
