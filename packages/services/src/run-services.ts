// The services that the workers of a run share, and an implementation of them within one process.

import { getOrCreate } from '@shardwright/core/collections';
import { shareOf } from '@shardwright/core/plan/workers';
import { Slots } from '@shardwright/core/slots';

export interface RunServices {
  /**
   * The value under `key`. One caller at a time gets to `create` it. If that fails, only that caller gets the error,
   * and the next caller takes over.
   */
  once(key: string, create: () => Promise<string>, signal?: AbortSignal): Promise<string>;
  /** Runs `work` when fewer than `most` others under `name` are running. */
  limit<T>(name: string, most: number, work: () => Promise<T>, signal?: AbortSignal): Promise<T>;
}

export class LocalServices implements RunServices {
  #share = { index: 0, total: 1 };
  readonly #values = new Map<string, string>();
  readonly #slots = new Map<string, Slots>();

  /** Jobs that cannot reach each other divide each limit. This is job `index`, from 0, of `total`. */
  takeShare(index: number, total: number): void {
    this.#share = { index, total };
  }

  async once(key: string, create: () => Promise<string>, signal?: AbortSignal): Promise<string> {
    const make = async (): Promise<string> => {
      const value = this.#values.get(key) ?? (await create());
      this.#values.set(key, value);
      return value;
    };
    return this.#values.get(key) ?? this.#within(`once ${key}`, 1, make, signal);
  }

  limit<T>(name: string, most: number, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    return this.#within(`limit ${name}`, shareOf(most, this.#share.total, this.#share.index), work, signal);
  }

  async #within<T>(name: string, most: number, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    const slots = getOrCreate(this.#slots, name, () => new Slots());
    const slot = await slots.acquire(most, signal);
    try {
      return await work();
    } finally {
      slots.release(slot);
    }
  }
}
