// Runs one schedule: the runners of a scenario take turns in a seeded order, and faults strike at seeded moments.
// Rules that must hold at every moment are checked as it goes, and the rest against the real verdict at the end.

import { range } from '../../src/collections.ts';
import { judge } from '../recordings.ts';
import { FakeQueue } from './queue.ts';
import { FakeRunner } from './runner.ts';
import { randomOf } from './scenario.ts';

const MOST_TURNS = 20_000;
const SIGNAL = { cause: 'signal', reason: 'the run was stopped by a signal' };

/** A run must survive a fault that answers true: with no more than two of those, the verdict is that of a calm run. */
const FAULTS = {
  crash(world, runner) {
    const process = world.random.pick(runner.processes.filter(({ isAlive }) => isAlive));
    // A process that holds the global setup may be in its teardown, which no further process can make up for.
    const isSurvivable =
      runner.state.setup !== 'in-process' || runner.state.phase === 'loading' || process?.busy.size > 0;
    process?.crash();
    return isSurvivable;
  },
  hang(world, runner) {
    const process = runner.processes.find((own) => own?.isAlive && own.busy.size > 0);
    if (process) process.isHung = true;
    world.after(world.random.below(40), () => process?.crash());
    return true;
  },
  signal(_, runner) {
    runner.dispatch({ type: 'stop', stop: SIGNAL });
    return runner.isShared;
  },
  'second signal'(_, runner) {
    runner.dispatch({ type: 'kill', stop: SIGNAL });
  },
  timeout(_, runner) {
    runner.dispatch({ type: 'stop', stop: { cause: 'timeout', reason: 'the run reached its global timeout' } });
  },
  'full disk'(world, runner) {
    runner.isDiskFull = world.random.chance(0.5);
    for (const process of runner.processes.filter(({ isAlive }) => isAlive)) {
      process.isRecording = false;
      process.emit({ type: 'fault', message: 'The disk is full.' });
    }
  },
  'lost machine'(world, runner) {
    runner.isLost = true;
    runner.hasLostDisk = world.random.chance(0.5);
    for (const slot of world.running) if (slot.runner === runner) world.running.delete(slot);
    world.after(world.random.below(30), () => world.queue?.expire(runner));
  },
  pause(world, runner) {
    if (!runner.isShared) return true;
    Object.assign(runner, { isPaused: true, wasSilent: true });
    world.queue.expire(runner);
    world.after(world.random.below(80), () => Object.assign(runner, { isPaused: false }));
    return true;
  },
  'Redis goes away'(world, runner) {
    if (!runner.isShared) return true;
    world.queue.isDown = true;
    for (const own of world.runners.filter(({ isActive }) => isActive))
      own.dispatch({ type: 'queue-lost', message: 'Redis has gone.' });
    return false;
  },
};
const FAULT_NAMES = [...Object.keys(FAULTS), 'crash', 'crash', 'signal', 'pause', 'pause'];

export class World {
  actors = [];
  runners = [];
  alarms = [];
  turn = 0;
  /** The workers and slots that have a test running. */
  running = new Set();
  /** What really happened to the tests, whatever was recorded. */
  passed = new Set();
  blamed = new Set();
  /** The tests that the retry cutoff has refused a retry. */
  cut = new Set();
  recorded = new Map();
  faults = [];
  isSurvivable = true;

  constructor(scenario, seed, step) {
    const { queue } = scenario.planFor(0).layout;
    Object.assign(this, {
      scenario,
      step,
      random: randomOf(seed),
      queue: queue && new FakeQueue(scenario, queue.tests),
    });
  }

  get nowMs() {
    return this.turn * 100;
  }

  check(isKept, rule) {
    if (!isKept) throw new Error(rule);
  }

  spawn(generator, runner, process) {
    this.actors.push({ generator, runner, process, until: undefined });
  }

  after(turns, ring) {
    this.alarms.push({ turn: this.turn + turns, ring });
  }

  began(runner, test, slot) {
    // A runner that was silent for too long cannot know that it has lost its locks, and the docs say so.
    for (const other of runner.wasSilent ? [] : this.running) {
      if (other.runner.wasSilent) continue;
      this.check(!other.locks.some((name) => slot.locks.includes(name)), 'a lock is held twice');
      this.check(other.partition !== slot.partition, 'a partition is held twice');
    }
    const beside = [...this.running].filter((other) => other.runner === runner);
    this.check(
      runner.state.stop || beside.length === 0 || ![slot, ...beside].some(({ retry }) => retry),
      'an isolated retry has company',
    );
    this.running.add(slot);
    const isMain = this.scenario.main.includes(test);
    this.check(!isMain || test.serialKey || !this.recorded.get(test.id)?.has(runner), 'a finished test runs again');
    const needsLogin = this.scenario.suite.projects.find(({ name }) => name === test.project).dependencies.length > 0;
    if (isMain && beside.some(({ project }) => project === 'login')) this.ranBesideSetup ||= test.project !== 'api';
    this.check(!needsLogin || this.passed.has('t0'), 'a test starts before its setup has passed');
  }

  finished(runner, test, isRecorded) {
    if (isRecorded) this.recorded.set(test.id, new Set(this.recorded.get(test.id)).add(runner));
  }

  release(slot) {
    this.running.delete(slot);
    slot.pool?.delete(slot);
  }

  left(runner) {
    const { claims = [], locks = [] } = this.queue?.isDown ? {} : (this.queue?.heldBy(runner) ?? {});
    this.check(claims.length + locks.length === 0, 'a runner leaves with a claim or a lock');
    this.queue?.expire(runner);
  }

  addRunner() {
    this.runners.push(new FakeRunner(this, this.runners.length));
  }

  run() {
    const {
      random,
      scenario: { mode },
    } = this;
    for (const _ of range(mode.jobs ? mode.shards : 1)) this.addRunner();
    if (mode.queue === 'shared') this.after(random.below(30), () => this.queue.isDown || this.addRunner());
    for (const _ of range(random.pick([0, 1, 1, 2, 2, 3, 5])))
      this.after(random.below(random.pick([30, 150])), () => this.strike());
    this.runToTheEnd();
    // A runner that comes last takes up what the others have left, or finds nothing to do.
    if (mode.queue === 'shared' && !this.queue.isDown) {
      this.isCalm = true;
      this.addRunner();
      this.runToTheEnd();
    }
    return this.checkVerdict();
  }

  strike() {
    const runner = this.random.pick(this.runners.filter(({ isActive, isPaused }) => isActive && !isPaused));
    if (!runner || this.isCalm) return;
    const name = this.random.pick(FAULT_NAMES);
    this.faults.push(name);
    if (!FAULTS[name](this, runner) || this.faults.length > 2) this.isSurvivable = false;
  }

  runToTheEnd() {
    const canAct = ({ runner, process, until }) =>
      !runner.isPaused && !process?.isBlocked && !process?.isHung && (!until || until());
    while (this.runners.some(({ isActive }) => isActive) || this.alarms.length > 0) {
      this.actors = this.actors.filter(
        ({ runner, process, isDone }) => !isDone && runner.isActive && process?.isAlive !== false,
      );
      const actor = this.random.pick(this.actors.filter(canAct));
      this.check((actor || this.alarms.length > 0) && ++this.turn < MOST_TURNS, 'the run never ends');
      if (actor) ({ value: actor.until, done: actor.isDone } = actor.generator.next());
      else this.turn = Math.max(this.turn, Math.min(...this.alarms.map(({ turn }) => turn)));
      const due = this.alarms.find(({ turn }) => turn <= this.turn);
      if (due) this.alarms.splice(this.alarms.indexOf(due), 1)[0].ring();
    }
  }

  checkVerdict() {
    const { suite, main, mode, quarantine, muted } = this.scenario;
    const left = this.runners.filter(({ hasLostDisk }) => !hasLostDisk);
    if (left.length === 0) return 'incomplete';
    const { verdict, tests, problems } = judge(
      left.flatMap((runner) => runner.recordings()),
      {},
      false,
      quarantine,
    );
    const isKiller = (id) => suite.tests.find((test) => test.id === id).does === 'kills';

    for (const { id } of left.some(({ plan }) => plan) ? main : []) {
      const outcomes = tests.filter(({ sourceId }) => sourceId === id).map(({ outcome }) => outcome);
      this.check(outcomes.length === 1, 'a test has no outcome, or more than one');
      // On a shared queue a result counts only once it is accepted, and else the test runs again elsewhere.
      const mustBeKept =
        mode.queue !== 'shared' && left.some((runner) => !runner.isDiskFull && this.recorded.get(id)?.has(runner));
      this.check(!mustBeKept || outcomes[0] !== 'not-run', 'a result is lost');
    }
    const failedByItself = tests.some(({ sourceId, outcome }) => outcome === 'failed' && !this.cut.has(sourceId));
    this.check(
      this.cut.size === 0 || failedByItself || verdict === 'incomplete',
      'the retry cutoff has changed the verdict',
    );
    const covered = muted.length <= quarantine?.cap ? muted : [];
    const hasPassedOrIsMuted = (test) => this.passed.has(test.id) || covered.includes(test);
    if (verdict === 'passed') {
      this.check(main.every(hasPassedOrIsMuted), 'the run is green, and a test never passed');
      this.check(
        left.length < this.runners.length || suite.tests.every(hasPassedOrIsMuted),
        'the run is green without its teardown',
      );
    }
    if (this.faults.length === 0)
      this.check([...this.blamed].every(isKiller), 'a test is blamed for another’s crashes');
    // The quarantine mutes a failure, and not the tests of its serial group that are skipped after it.
    const endsItsGroup = (test) =>
      !test.serialKey || main.findLast(({ serialKey }) => serialKey === test.serialKey) === test;
    const isSound = suite.tests.every(
      (test) => test.does === 'passes' || test.does === 'flaky' || (covered.includes(test) && endsItsGroup(test)),
    );
    if (this.isSurvivable && isSound) this.check(verdict === 'passed', `a sound suite does not pass: ${problems}`);
    // A process that is killed after `maxFailures` is not started again, so its global teardown is missing.
    const mayLoseTeardown = mode.setup === 'in-process' && suite.tests.some(({ id }) => isKiller(id));
    if (this.faults.length === 0 && !isSound && !mayLoseTeardown)
      this.check(verdict === 'failed', `a calm run is ${verdict}: ${problems}`);
    // The last runner may have found nothing to do, and that must not make its own verdict incomplete.
    const idle =
      this.isCalm && isSound && this.isSurvivable
        ? judge(this.runners.at(-1).recordings(), { singleJob: true })
        : undefined;
    this.check(idle?.verdict !== 'incomplete', `a late runner is incomplete: ${idle?.problems}`);
    return verdict;
  }
}
