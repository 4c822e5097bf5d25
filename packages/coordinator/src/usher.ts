// Answers one pass's claims. Playwright goes through its groups once, in order, so work that comes
// back to the queue behind that point can only run in a further pass.

import { at } from '@shardwright/core/collections';
import { type Admission, IDLE_ANSWERS } from '@shardwright/playwright/protocol';
import type { Holdings } from './holdings.ts';

/** How often to look for a lost runner's work in the projects that the pass has left. */
const LOOK_BACK_MS = 1000;
const END = IDLE_ANSWERS.claim.passBefore;

export class Usher {
  readonly #holdings: Holdings;
  readonly #open: Set<string>;
  /** By project: the pass has gone by the groups before this one. */
  readonly #passed = new Map<string, number>();
  #lookedBackAt = Date.now();
  #isClosing: boolean;

  /** `open` takes the ids of the tests that are granted. A pass that starts `closing` claims nothing. */
  constructor(holdings: Holdings, open: Set<string>, closing: boolean) {
    this.#holdings = holdings;
    this.#open = open;
    this.#isClosing = closing;
  }

  async admit(project: string, position: number): Promise<Admission> {
    await this.#lookBack();
    const granted: number[] = [];
    const passed = this.#passed.get(project) ?? 0;
    let passBefore = END;
    while (!this.#isClosing && passBefore === END) {
      const held = await this.#holdings.claim(project);
      if (!held) break;
      const first = at(held.item.positions, 0);
      // It has waited long enough, so this pass takes nothing more, and the next one starts with it.
      this.#isClosing = held.alone || first < passed;
      if (this.#isClosing) break;
      granted.push(...held.item.positions);
      for (const { id } of held.item.tests) this.#open.add(id);
      // Playwright may have put off an earlier group for a lock, and will come back to it.
      if (first >= position) passBefore = first + 1;
    }
    this.#passed.set(project, passBefore);
    return { granted, passBefore };
  }

  async #lookBack(): Promise<void> {
    if (!this.#holdings.feed.shared || Date.now() - this.#lookedBackAt < LOOK_BACK_MS) return;
    this.#lookedBackAt = Date.now();
    for (const [project, passed] of this.#passed) {
      if (passed === END) this.#isClosing ||= (await this.#holdings.claim(project)) !== undefined;
    }
  }
}
