// Runs a task in a thread of API tests. It does for that thread what Playwright's dispatcher does for workers:
// it starts a unit whenever the project has a free slot.

import { setMaxListeners } from 'node:events';
import type { FromApiThread } from '@shardwright/api/protocol';
import { writeJournalSuite } from '@shardwright/blob/journal';
import { at, getOrCreate, groupBy, unique } from '@shardwright/core/collections';
import type { Endpoints } from '@shardwright/core/run/endpoints';
import type { Assignment, ProcessCommand, ProcessEnd } from '@shardwright/core/run/messages';
import { partitionOf } from '@shardwright/core/run/partitions';
import { Slots } from '@shardwright/core/run/slots';
import { projectsOf, type SuiteTest } from '@shardwright/core/suite/suite';
import type { Settings } from '../planning/settings.ts';
import type { Setup } from '../setup/setup.ts';
import type { ApiThread } from './api-thread.ts';
import type { Launcher } from './launcher.ts';
import type { TaskLinks, TaskProcess } from './task-process.ts';

export class ApiTask implements TaskProcess {
  readonly #links: TaskLinks;
  readonly #launcher: Launcher;
  readonly #setup: Setup;
  readonly #slots: Map<string, Slots>;
  readonly #endpoints: Endpoints;
  /** Aborts when no further unit may start. */
  readonly #over = new AbortController();
  /** By the id of its first test: what to call when a unit in flight has ended. */
  readonly #inFlight = new Map<string, () => void>();
  /** By project: what to call with the work for a free slot. */
  readonly #waiting = new Map<string, (tests: readonly SuiteTest[]) => void>();
  #onAssigned: (assignment: Assignment) => void = () => {};
  #thread: ApiThread | undefined;
  #withheld: readonly string[] = [];

  constructor(links: TaskLinks, launcher: Launcher, setup: Setup, slots: Map<string, Slots>, endpoints: Endpoints) {
    this.#links = links;
    this.#launcher = launcher;
    this.#setup = setup;
    this.#slots = slots;
    this.#endpoints = endpoints;
    setMaxListeners(0, this.#over.signal);
  }

  async run(): Promise<ProcessEnd> {
    const { layout, journal, emit, fill } = this.#links;
    const settings = this.#setup.settings as Settings;
    const env = { ...(await this.#setup.roleOf(layout)).env, SHARDWRIGHT_PARTITIONS: String(layout.partitionCount) };
    const thread = this.#launcher.takeApiThread(settings, env);
    this.#thread = thread;
    let hasDied = false;
    void thread.ended.then(() => {
      hasDied = true;
      this.#over.abort();
      for (const end of this.#inFlight.values()) end();
      for (const give of this.#waiting.values()) give([]);
    });
    try {
      const loaded = await thread.loaded;
      if (!loaded) return await thread.ended;
      writeJournalSuite(journal().dir, 'api', { config: settings.configured.config, projects: loaded.projects });
      for (const project of layout.claimsFrom) await fill(project);
      thread.send({ type: 'open', journal: journal().nextEventFile(), env });
      thread.onMessage = (message) => this.#onMessage(message);
      const { tests, isAlone } = await new Promise<Assignment>((resolve) => {
        this.#onAssigned = resolve;
        emit({ type: 'loaded' });
      });
      emit({ type: 'began' });
      const projects = unique([...projectsOf(tests), ...layout.claimsFrom]);
      if (isAlone) for (const project of projects) await this.#dispatch(thread, project, tests, true);
      else await Promise.all(projects.map((project) => this.#dispatch(thread, project, tests, false)));
      return hasDied ? await thread.ended : { kind: 'ended', status: 'passed' };
    } finally {
      // Ending the thread also ends whatever the tests left running.
      thread.kill('was stopped');
      await thread.ended;
    }
  }

  tell(command: ProcessCommand): void {
    if (command.type === 'assign') this.#onAssigned(command.assignment);
    else if (command.type === 'give') this.#waiting.get(command.project)?.(command.tests);
    else if (command.type === 'withdraw') this.#withheld = command.projects;
    else if (command.type === 'stop') {
      this.#over.abort();
      this.#thread?.send(command);
    }
  }

  async #dispatch(thread: ApiThread, project: string, tests: readonly SuiteTest[], isAlone: boolean): Promise<void> {
    const { partitions, numbering, apiSlots } = this.#links.layout;
    const { count = 1, firstIndex = 0 } = apiSlots?.get(project) ?? {};
    const slots = getOrCreate(this.#slots, project, () => new Slots());
    const { signal } = this.#over;
    const given = groupBy(
      tests.filter((test) => test.project === project),
      (test) => test.unit,
    ).values();
    const flights = new Set<Promise<void>>();
    for (;;) {
      const slot = await slots.acquire(count, signal).catch(() => undefined);
      if (slot === undefined) break;
      const unit = given.next().value ?? (signal.aborted ? [] : await this.#askForWork(project));
      if (unit.length === 0 || signal.aborted || this.#withheld.includes(project)) {
        slots.release(slot);
        break;
      }
      const parallelIndex = firstIndex + slot - (numbering?.firstParallelIndex ?? 0);
      const testIds = unit.map(({ id }) => id);
      thread.send({ type: 'run', testIds, slot: { parallelIndex, partition: partitionOf(partitions, parallelIndex) } });
      const flight: Promise<void> = new Promise<void>((end) => this.#inFlight.set(at(testIds, 0), end)).then(() => {
        this.#inFlight.delete(at(testIds, 0));
        flights.delete(flight);
        slots.release(slot);
      });
      flights.add(flight);
      if (isAlone) await flight;
    }
    await Promise.all(flights);
  }

  #askForWork(project: string): Promise<readonly SuiteTest[]> {
    return new Promise((resolve) => {
      this.#waiting.set(project, resolve);
      this.#links.emit({ type: 'slot-free', project });
    });
  }

  #onMessage(message: FromApiThread): void {
    const { emit, fault } = this.#links;
    if (message.type === 'test-began') emit({ ...message, workerIndex: 0 });
    else if (message.type === 'unit-ended') this.#inFlight.get(message.id)?.();
    else if (message.type === 'fault') fault(message.message);
    else if (message.type === 'error') emit(message);
    else if (message.type === 'test-ended') {
      this.#endpoints.add(message.requests);
      emit(message);
    }
  }
}
