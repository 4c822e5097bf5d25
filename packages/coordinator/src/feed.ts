// A queue as the lanes of one command see it: its items, and whether runners elsewhere share it.

import { groupBy } from '@shardwright/core/collections';
import { ShardwrightError } from '@shardwright/core/errors';
import type { Estimates } from '@shardwright/core/history/estimates';
import { formItems, type QueueItem } from '@shardwright/core/run/queue-items';
import { byKind, rolesOf, type Suite, type SuiteTest } from '@shardwright/core/suite/suite';
import { formUnits, unitMs } from '@shardwright/core/suite/units';
import type { WorkQueue } from '@shardwright/queue/work-queue';
import type { SharedRun } from './shared-run.ts';

/** Long work first. API tests can go in any order, and Playwright's only project by project and file by file. */
export function queueOrder(suite: Suite, estimates: Estimates): SuiteTest[] {
  const { api, playwright } = byKind(formUnits(rolesOf(suite).main, estimates), suite.projects);
  return [...playwright.sort((a, b) => a.rank - b.rank), ...api.sort((a, b) => unitMs(b) - unitMs(a))].flatMap(
    (unit) => unit.tests,
  );
}

export interface FeedOptions {
  queue: WorkQueue;
  shared?: SharedRun;
  suite: Suite;
  estimates: Estimates;
  /** The tests of the queue, in the order in which they should start. */
  order: SuiteTest[];
  /** Into how many items a file's parallel tests under a `beforeAll` are cut. */
  chunks: number;
}

export class Feed {
  readonly queue: WorkQueue;
  readonly shared: SharedRun | undefined;
  readonly order: readonly SuiteTest[];
  readonly chunks: number;
  readonly #options: FeedOptions;
  readonly #tests: Map<string, SuiteTest>;
  readonly #items = new Map<string, QueueItem>();
  readonly #filled = new Map<string, Promise<void>>();

  constructor(options: FeedOptions) {
    ({ queue: this.queue, shared: this.shared, order: this.order, chunks: this.chunks } = options);
    this.#options = options;
    this.#tests = new Map(options.order.map((test) => [test.id, test]));
  }

  /** Only a runner knows its dispatch groups for certain, so the first one to have them fills the queue. */
  fill(project: string, groups: readonly string[][] = this.#units(project)): Promise<void> {
    if (!this.#filled.has(project)) {
      const { suite, estimates } = this.#options;
      const items = formItems(
        groups.map((ids) => ids.flatMap((id) => this.#tests.get(id) ?? [])),
        suite.projects,
        estimates,
      );
      for (const item of items) this.#items.set(item.id, item);
      const most = suite.projects.find(({ name }) => name === project)?.concurrency;
      const ids = items.map(({ id }) => id);
      this.#filled.set(project, this.queue.fill(project, ids, most));
    }
    return this.#filled.get(project) as Promise<void>;
  }

  testsOf(project: string): SuiteTest[] {
    return this.order.filter((test) => test.project === project);
  }

  item(id: string): QueueItem {
    const item = this.#items.get(id);
    if (!item)
      throw new ShardwrightError(
        'incomplete',
        'The queue holds work that this runner does not know. Give all runners the same Shardwright version.',
      );
    return item;
  }

  #units(project: string): string[][] {
    return [...groupBy(this.testsOf(project), (test) => test.unit).values()].map((tests) => tests.map(({ id }) => id));
  }
}
