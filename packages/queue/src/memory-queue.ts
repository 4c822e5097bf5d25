// The queue for the shards of one machine.

import type { Claim, Release, WorkQueue } from './work-queue.ts';

interface Line {
  ids: readonly string[];
  /** Indexes into `ids`, the next one last. */
  waiting: number[];
  claimed: number;
  most: number;
}

export class MemoryQueue implements WorkQueue {
  readonly #lines = new Map<string, Line>();
  readonly #locks = new Set<string>();

  async fill(project: string, ids: readonly string[], most: number = Number.POSITIVE_INFINITY): Promise<void> {
    if (!this.#lines.has(project))
      this.#lines.set(project, { ids, waiting: [...ids.keys()].reverse(), claimed: 0, most });
  }

  async claim(project: string): Promise<Claim | undefined> {
    const line = this.#lines.get(project);
    const index = line && line.claimed < line.most ? line.waiting.pop() : undefined;
    if (!line || index === undefined) return undefined;
    line.claimed++;
    let held = true;
    const letGo = (): boolean => {
      const wasHeld = held;
      held = false;
      if (wasHeld) line.claimed--;
      return wasHeld;
    };
    return {
      id: line.ids[index] as string,
      lostRunners: 0,
      complete: async () => letGo(),
      async release() {
        if (letGo()) line.waiting.splice(line.waiting.findLastIndex((other) => other > index) + 1, 0, index);
      },
    };
  }

  async tryLock(names: readonly string[]): Promise<Release | undefined> {
    if (names.some((name) => this.#locks.has(name))) return undefined;
    for (const name of names) this.#locks.add(name);
    return async () => {
      for (const name of names) this.#locks.delete(name);
    };
  }

  async unfinished(project: string): Promise<number> {
    const line = this.#lines.get(project);
    return line ? line.waiting.length + line.claimed : 0;
  }
}
