// A counting semaphore that numbers its permits, and always hands out the lowest.

export class Slots {
  readonly #held = new Set<number>();
  readonly #waiting = new Set<{ limit: number; grant(slot: number): void }>();

  /**
   * Resolves with the lowest free slot, once fewer than `limit` are held. Waiters are served first come, first served.
   * Each call passes `limit`, because the code that creates the semaphore may not know it.
   */
  acquire(limit: number, signal?: AbortSignal): Promise<number> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const leave = (): void => {
        this.#waiting.delete(waiter);
        reject(signal?.reason);
        this.#serve();
      };
      const grant = (slot: number): void => {
        signal?.removeEventListener('abort', leave);
        resolve(slot);
      };
      const waiter = { limit, grant };
      signal?.addEventListener('abort', leave, { once: true });
      this.#waiting.add(waiter);
      this.#serve();
    });
  }

  release(slot: number): void {
    this.#held.delete(slot);
    this.#serve();
  }

  #serve(): void {
    for (const waiter of this.#waiting) {
      if (this.#held.size >= waiter.limit) return;
      let slot = 0;
      while (this.#held.has(slot)) slot++;
      this.#held.add(slot);
      this.#waiting.delete(waiter);
      waiter.grant(slot);
    }
  }
}
