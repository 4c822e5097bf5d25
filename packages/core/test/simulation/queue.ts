// A queue in memory or in Redis, which keeps to the contract of the real ones: claims, locks, counts and partitions.

import { groupBy } from '../../src/collections.ts';
import { formItems, inBatches } from '../../src/run/queue-items.ts';

export class FakeQueue {
  isDown = false;
  /** By project: its work, each with its `holder` while it is claimed. */
  lines = new Map();
  locks = new Map();
  counts = new Map();
  withheld = new Map();
  /** By block: the runner that has those partitions. */
  blocks = [];

  constructor({ suite, estimates, batches }, tests) {
    for (const [project, own] of groupBy(tests, (test) => test.project)) {
      const single = formItems([...groupBy(own, (test) => test.unit).values()], suite.projects, estimates);
      // These suites are tiny, so batches form only if their work passes for short, and their workers for few.
      const short = single.map((item) => ({ ...item, ms: 1 }));
      const items = batches && project !== 'api' ? inBatches(short, 0.1) : single;
      this.lines.set(
        project,
        items.map((item) => ({ item, lostRunners: 0, holder: undefined, isDone: false })),
      );
    }
  }

  lease(runner) {
    const free = this.blocks.indexOf(undefined);
    runner.block = free >= 0 ? free : this.blocks.length;
    this.blocks[runner.block] = runner;
  }

  claim(ticket, project, isShared) {
    const { runner } = ticket;
    if (isShared) {
      if (this.withheld.has(project)) return { kind: 'withheld', reason: this.withheld.get(project) };
      this.blocks[runner.block] ??= runner;
      if (this.blocks[runner.block] !== runner) return { kind: 'partitions-lost' };
    }
    const line = this.lines.get(project);
    ticket.work = line.find(({ holder, isDone }) => !holder && !isDone);
    if (!ticket.work) return { kind: 'none', mayReturn: isShared && line.some(({ isDone }) => !isDone) };
    ticket.work.holder = ticket;
    return { kind: 'granted', item: ticket.work.item, lostRunners: ticket.work.lostRunners };
  }

  lock(ticket) {
    const { locks } = ticket.work.item;
    if (locks.some((name) => this.locks.has(name))) return false;
    for (const name of locks) this.locks.set(name, ticket);
    return true;
  }

  unlock(ticket) {
    for (const [name, holder] of this.locks) if (holder === ticket) this.locks.delete(name);
  }

  /** False if the claim has run out. */
  letGo(ticket, isDone) {
    if (ticket.work.holder !== ticket) return false;
    Object.assign(ticket.work, { holder: undefined, isDone });
    return true;
  }

  count(counter) {
    return this.counts.set(counter, (this.counts.get(counter) ?? 0) + 1).get(counter);
  }

  heldBy(runner) {
    const claims = [...this.lines.values()].flat().filter(({ holder }) => holder?.runner === runner);
    return { claims, locks: [...this.locks].filter(([, holder]) => holder.runner === runner).map(([name]) => name) };
  }

  /** The runner has been silent for longer than its lock, or has left. */
  expire(runner) {
    const { claims, locks } = this.heldBy(runner);
    for (const work of claims) Object.assign(work, { holder: undefined, lostRunners: work.lostRunners + 1 });
    for (const name of locks) this.locks.delete(name);
    if (this.blocks[runner.block] === runner) this.blocks[runner.block] = undefined;
  }
}
