// Runs API tests to the end: in one thread if all goes well, and in further ones if a test blocks or ends it.

import type { FromApiThread, LoadedApi } from '@shardwright/api/protocol';
import { writeJournalSuite } from '@shardwright/blob/journal';
import { at, groupBy } from '@shardwright/core/collections';
import type { Partitions } from '@shardwright/core/records/manifest';
import { partitionOf } from '@shardwright/core/run/partitions';
import type { Slots } from '@shardwright/core/run/slots';
import { nameOf, projectsOf, type SuiteTest } from '@shardwright/core/suite/suite';
import { plural } from '@shardwright/core/wording';
import type { Environment } from '@shardwright/system/environment';
import { type ApiDeath, ApiPass } from './api-pass.ts';
import type { Feed } from './feed.ts';
import { Holdings } from './holdings.ts';
import type { RunContext } from './run-context.ts';
import { type LaneIdentity, Worklist } from './worklist.ts';

/** A project's places for running tests, which all lanes on this machine share. */
export interface ApiSlots {
  slots: Slots;
  count: number;
  /** The parallel index of slot 0, among all workers and slots of the machine. */
  firstIndex: number;
}

export interface ApiWork extends LaneIdentity {
  /** The tests that it has from the start. */
  tests: SuiteTest[];
  /** Where it claims more. */
  claims?: { feed: Feed; projects: string[] };
  slots: ReadonlyMap<string, ApiSlots>;
  /** The shard's partitions, and the machine's parallel index at which they start. */
  partitions: Partitions;
  firstParallelIndex: number;
  env: Environment;
}

export class ApiLane {
  readonly worklist: Worklist;
  readonly #context: RunContext;
  readonly #work: ApiWork;
  readonly #holdings: Holdings | undefined;
  /** By the id of its first test: what to call when a unit in flight has ended. */
  readonly #inFlight = new Map<string, () => void>();

  constructor(context: RunContext, work: ApiWork) {
    this.#context = context;
    this.#work = work;
    this.worklist = new Worklist(context, work, work.tests);
    this.#holdings = work.claims && new Holdings(context, work.claims.feed, this.worklist, work.claims.projects);
  }

  /** `first` is a thread that has loaded the tests already. */
  async run(first?: ApiPass): Promise<void> {
    const { env, name } = this.#work;
    try {
      for (let given = first, more = true; more; given = undefined) {
        const pass = given ?? new ApiPass(this.#context, env);
        more = await this.#runPass(pass).finally(() => pass.close());
      }
    } finally {
      await this.#holdings?.close();
      this.#context.emit({ type: 'lane-ended', lane: name });
    }
  }

  /** Answers whether a further pass is needed. */
  async #runPass(pass: ApiPass): Promise<boolean> {
    const context = this.#context;
    const { journal, env } = this.#work;
    const loaded = await pass.loaded;
    if (!loaded) return this.#recover(await pass.ended);
    writeJournalSuite(journal.dir, 'api', { config: context.facts.configured.config, projects: loaded.projects });
    for (const project of this.#holdings?.projects ?? []) await this.#holdings?.fill(project);
    pass.send({ type: 'open', journal: journal.nextPass(), env });
    pass.onMessage = (message) => this.#onMessage(message);

    const over = new AbortController();
    let death: ApiDeath | undefined;
    void pass.ended.then((end) => {
      death = end;
      over.abort();
      for (const end of this.#inFlight.values()) end();
    });
    const stop = (): void => {
      over.abort();
      pass.send({ type: 'stop' });
    };
    context.stopSignal.addEventListener('abort', stop);
    const next = this.worklist.next();
    const tests = next.kind === 'run' && !context.stopped ? next.tests : [];
    const alone = next.kind === 'run' && next.alone;
    const dispatch = (project: string): Promise<void> => this.#dispatch(pass, project, tests, alone, over);
    const projects = (!alone && this.#holdings?.projects) || projectsOf(tests);
    if (alone) for (const project of projects) await dispatch(project);
    else await Promise.all(projects.map(dispatch));
    context.stopSignal.removeEventListener('abort', stop);

    if (context.stopped) {
      if (context.stopped.cause !== 'max-failures' || !this.worklist.isComplete) journal.stop(context.stopped);
      return false;
    }
    if (death) return this.#recover(death, loaded);
    await this.worklist.endPass();
    const after = this.worklist.next();
    return after.kind === 'run' ? alone !== after.alone : alone && this.#holdings !== undefined;
  }

  /** Starts a unit whenever the project has a free slot. */
  async #dispatch(
    pass: ApiPass,
    project: string,
    tests: readonly SuiteTest[],
    alone: boolean,
    over: AbortController,
  ): Promise<void> {
    const { partitions, firstParallelIndex } = this.#work;
    const { slots, count, firstIndex } = this.#work.slots.get(project) as ApiSlots;
    const given = groupBy(
      tests.filter((test) => test.project === project),
      (test) => test.unit,
    ).values();
    const flights = new Set<Promise<void>>();
    while (!this.#context.withheld.has(project)) {
      const slot = await slots.acquire(count, over.signal).catch(() => undefined);
      if (slot === undefined) break;
      const unit: SuiteTest[] | undefined =
        given.next().value ?? (alone ? undefined : await this.#claim(project, over));
      if (!unit || over.signal.aborted || this.#context.withheld.has(project)) {
        slots.release(slot);
        break;
      }
      const parallelIndex = firstIndex + slot - firstParallelIndex;
      const testIds = unit.map(({ id }) => id);
      for (const id of testIds) this.worklist.open.add(id);
      pass.send({ type: 'run', testIds, seat: { parallelIndex, partition: partitionOf(partitions, parallelIndex) } });
      const flight: Promise<void> = new Promise<void>((end) => this.#inFlight.set(at(testIds, 0), end)).then(() => {
        this.#inFlight.delete(at(testIds, 0));
        flights.delete(flight);
        slots.release(slot);
      });
      flights.add(flight);
      if (alone) await flight;
    }
    await Promise.all(flights);
  }

  /** Work that must run alone ends the pass, and the next one starts with it. */
  async #claim(project: string, over: AbortController): Promise<SuiteTest[] | undefined> {
    const held = await this.#holdings?.waitForWork([project], over.signal);
    if (held?.alone) over.abort();
    return held?.item.tests;
  }

  #onMessage(message: FromApiThread): void {
    if (message.type === 'test-began') this.worklist.began(message.id);
    else if (message.type === 'unit-ended') this.#inFlight.get(message.id)?.();
    else if (message.type === 'error') this.#work.journal.noteErrors([message.error]);
    else if (message.type === 'test-ended') {
      this.#context.endpoints.add(message.requests);
      this.worklist.ended(message.report).catch((error) => this.#context.stopForFault(error));
    }
  }

  async #recover({ how, culprit }: ApiDeath, loaded?: LoadedApi): Promise<boolean> {
    const { worklist } = this;
    const { journal, name } = this.#work;
    const named = culprit === undefined ? undefined : loaded?.tests[culprit];
    const isRunning = named !== undefined && worklist.running.has(named.id);
    // Where the culprit is known, the tests beside it are above suspicion.
    if (named) worklist.running.clear();
    const culprits = worklist.crash();
    for (const test of isRunning ? [named] : culprits) await worklist.blame(test, `${nameOf(test)} ${how}.`);
    if (named && !isRunning)
      journal.noteErrors([
        { message: `Error: After ${nameOf(named)} had ended, work that it did not wait for ${how}.` },
      ]);
    if (this.#context.stopped || worklist.recovery.isHopeless) {
      journal.stop(this.#context.stopped ?? { cause: 'fault', reason: `code outside of any test of ${name} ${how}` });
      return false;
    }
    if (worklist.next().kind === 'done' && !this.#holdings) return false;
    this.#context.emit({
      type: 'notice',
      message: `Lost the thread of ${name}. Running its ${plural(worklist.open.size, 'unfinished test')} again.`,
    });
    return true;
  }
}
