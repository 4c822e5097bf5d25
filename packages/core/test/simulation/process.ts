// A Playwright process or an API thread. Each generator is an actor: it yields wherever others may get a turn,
// and yields a function to wait until that is true.

import { groupBy, range } from '../../src/collections.ts';
import { partitionOf } from '../../src/run/partitions.ts';
import { projectsOf } from '../../src/suite/suite.ts';
import { KNOWN_ERROR } from './scenario.ts';

export class FakeProcess {
  isAlive = true;
  isStopped = false;
  isRecording = true;
  /** Playwright's process does nothing while it waits for an answer. A hung one never gets on. */
  isBlocked = false;
  isHung = false;
  withheld = [];
  gifts = new Map();
  rulings = new Map();
  /** The groups that are running, each with its worker and its current test. */
  busy = new Set();
  failedProjects = new Set();
  /** With isolated retries: the groups that wait for theirs, which come after all other work. */
  retries = [];

  constructor(runner, task, layout) {
    Object.assign(this, { runner, task, layout, world: runner.world, isApi: layout.kind === 'api' });
    this.spawn(this.main());
  }

  spawn(actor) {
    this.world.spawn(actor, this.runner, this);
  }

  emit(event) {
    this.runner.dispatch({ ...event, task: this.task });
  }

  tell(command) {
    if (command.type === 'stop') this.isStopped = true;
    else if (command.type === 'go-alone') this.isAlone = true;
    else if (command.type === 'withhold') this.withheld = command.projects;
    else {
      if (command.type === 'assign') this.assignment = command.assignment;
      if (command.type === 'give') this.gifts.set(command.project, command);
      if (command.type === 'rule-on-retry') this.rulings.set(command.id, command);
      this.isBlocked = false;
    }
  }

  *ask(event) {
    this.isBlocked = !this.isApi;
    this.emit(event);
    yield;
  }

  *sleep(mostTurns) {
    let isAwake = false;
    this.world.after(this.world.random.below(mostTurns), () => {
      isAwake = true;
    });
    yield () => isAwake;
  }

  *askForWork(event) {
    this.gifts.delete(event.project);
    yield* this.ask(event);
    yield () => this.gifts.has(event.project);
    return this.gifts.get(event.project);
  }

  *isRetryCut(id, errors) {
    this.rulings.delete(id);
    yield* this.ask({ type: 'wants-retry', id, errors });
    yield () => this.rulings.has(id);
    if (this.rulings.get(id).cut) this.world.cut.add(id);
    return this.rulings.get(id).cut !== undefined;
  }

  exit(end) {
    if (!this.isAlive) return;
    this.isAlive = false;
    for (const slot of this.busy) this.world.release(slot);
    const { runner, task } = this;
    runner.later(() => runner.dispatch({ type: 'exited', task, end }));
  }

  crash(details = {}) {
    this.exit({ kind: 'died', how: 'SIGKILL', isAbrupt: true, ...details });
  }

  *main() {
    yield;
    yield* this.ask({ type: 'loaded' });
    yield () => this.assignment;
    this.layout = this.assignment.layout;
    this.emit({ type: 'began' });
    const projects = [...new Set([...projectsOf(this.assignment.tests), ...this.layout.claimsFrom])];
    const { suite } = this.world.scenario;
    const isDependent = (name) => suite.projects.find((project) => project.name === name).dependencies.length > 0;
    for (const isIn of [(name) => name !== 'drop' && !isDependent(name), isDependent, (name) => name === 'drop']) {
      // Playwright runs no project whose setup project has failed.
      if (isIn === isDependent && this.failedProjects.has('login')) continue;
      for (const project of projects.filter(isIn))
        yield* this.isApi ? this.fillSlots(project) : this.fillWorkers(project);
      yield () => this.busy.size === 0;
      yield* this.retryAlone();
    }
    yield;
    this.exit({ kind: 'ended', status: this.isStopped ? 'interrupted' : 'passed' });
  }

  *retryAlone() {
    for (const chain of this.retries.splice(0)) {
      if (!this.isAlone) this.emit({ type: 'wants-isolation' });
      yield () => this.isAlone || this.isStopped;
      if (this.isStopped) return;
      this.start(chain, 0, { retry: 1 });
      yield () => this.busy.size === 0;
    }
  }

  givenUnits(project) {
    return [
      ...groupBy(
        this.assignment.tests.filter((test) => test.project === project),
        (test) => test.unit,
      ).values(),
    ];
  }

  /** Playwright goes through the groups in order, and puts off one whose lock a running group has. */
  *fillWorkers(project) {
    const { tests, knownIds, isAlone } = this.assignment;
    const queued = this.world.scenario.planFor(0).layout.queue?.tests.filter((test) => test.project === project) ?? [];
    const units =
      this.layout.claimsFrom.length > 0 ? [...groupBy(queued, (test) => test.unit).values()] : this.givenUnits(project);
    const waiting = new Set(units.keys());
    const granted = new Set();
    const workers = isAlone ? 1 : this.layout.workers;
    const isFree = (position) =>
      ![...this.busy].some(({ locks }) => locks.some((name) => units[position][0].locks.includes(name)));
    for (let skipBefore = 0; waiting.size > 0; ) {
      yield () => this.isStopped || (this.busy.size < workers && [...waiting].some(isFree));
      if (this.isStopped) return;
      const position = [...waiting].find(isFree);
      waiting.delete(position);
      let unit = units[position];
      if (knownIds.includes(unit[0].id)) unit = unit.filter((test) => tests.includes(test));
      else {
        if (position >= skipBefore && !granted.has(position)) {
          const gift = yield* this.askForWork({ type: 'worker-free', project, position, nowMs: this.world.nowMs });
          for (const own of gift.positions) granted.add(own);
          skipBefore = gift.skipBefore;
        }
        if (!granted.has(position)) continue;
      }
      const index = range(workers).find((own) => ![...this.busy].some((slot) => slot.index === own));
      if (unit.length > 0 && !this.withheld.includes(project)) this.start(unit, index);
    }
  }

  *fillSlots(project) {
    const { count, firstIndex } = this.layout.apiSlots.get(project);
    const { apiSlots } = this.runner;
    const units = this.givenUnits(project);
    for (;;) {
      yield () => this.isStopped || (apiSlots.size < count && !(this.assignment.isAlone && this.busy.size > 0));
      if (this.isStopped) return;
      const slot = {
        index: range(count).find((own) => ![...apiSlots].some(({ number }) => number === own)),
        locks: [],
      };
      slot.number = slot.index;
      slot.pool = apiSlots.add(slot);
      this.busy.add(slot);
      const unit = units.shift() ?? (yield* this.askForWork({ type: 'slot-free', project })).tests;
      if (unit.length === 0 || this.withheld.includes(project)) return this.free(slot);
      this.start(unit, firstIndex + slot.number - this.layout.numbering.firstParallelIndex, slot);
    }
  }

  start(unit, index, slot = {}) {
    Object.assign(slot, {
      index,
      project: unit[0].project,
      locks: unit[0].locks,
      partition: partitionOf(this.layout.partitions, index),
      runner: this.runner,
    });
    this.busy.add(slot);
    this.spawn(this.runUnit(unit, slot));
  }

  free(slot) {
    this.busy.delete(slot);
    this.world.release(slot);
  }

  /** Every test has one retry. A serial group is retried as a whole, and skips the tests after a failure. */
  *runUnit(unit, slot) {
    for (const chain of unit[0].serialKey ? [unit] : unit.map((test) => [test])) {
      for (let retry = slot.retry ?? 0, hasFailed = true; hasFailed && retry < 2; retry++) {
        if (retry > (slot.retry ?? 0) && this.world.scenario.isolatesRetries && !this.isApi) {
          this.retries.push(chain);
          break;
        }
        hasFailed = false;
        for (const test of chain) {
          if (this.isStopped) return this.free(slot);
          const failsNow = test.does === 'fails' || (test.does === 'flaky' && retry === 0);
          const status = yield* this.attempt(test, slot, hasFailed ? 'skipped' : failsNow ? 'failed' : 'passed');
          const errors = status === 'failed' ? [{ message: KNOWN_ERROR }] : [];
          const isCut = status === 'failed' && retry === 0 && (yield* this.isRetryCut(test.id, errors));
          hasFailed ||= status === 'failed' && !isCut;
          const isOpen = status === 'interrupted' || (hasFailed && retry === 0);
          const outcome = isOpen ? undefined : { passed: 'passed', failed: 'failed', skipped: 'blocked' }[status];
          const event = {
            type: 'test-ended',
            report: { id: test.id, outcome, failed: status === 'failed', retry, errors },
          };
          if (outcome === 'failed') this.failedProjects.add(test.project);
          if (outcome) this.world.finished(this.runner, test, this.isRecording);
          if (outcome === 'failed') yield* this.ask(event);
          else this.emit(event);
        }
      }
    }
    this.free(slot);
  }

  *attempt(test, slot, status) {
    const attempt = { status: 'interrupted', parallelIndex: -1 };
    const kills = test.does === 'kills' && status !== 'skipped';
    this.world.began(this.runner, test, slot);
    // A test can kill Playwright's process before that has heard of it.
    if (!(kills && !this.isApi && this.world.random.chance(0.3))) {
      if (this.isRecording) this.runner.record(this.layout.shard, test.id, attempt);
      this.emit({ type: 'test-began', id: test.id });
      yield;
    }
    if (kills) {
      this.crash(this.isApi ? { culprit: test.id } : { lastBegun: [test.id] });
      yield () => false;
    }
    // A few tests take long, and one that is interrupted may take long to close its fixtures.
    if (this.world.random.chance(0.1)) yield* this.sleep(40);
    if (this.isStopped) yield* this.sleep(120);
    const ended = this.isStopped ? 'interrupted' : status;
    if (this.isRecording)
      Object.assign(attempt, { status: ended }, ended === 'failed' && { cause: {}, quarantinedTexts: [KNOWN_ERROR] });
    if (ended === 'passed') this.world.passed.add(test.id);
    this.world.running.delete(slot);
    return ended;
  }
}
