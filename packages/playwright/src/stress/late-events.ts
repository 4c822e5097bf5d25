// Delays the browser's events on their way to the test. A sound test may rely on an event arriving before the result of
// a later call: a request is reported before the text that it loads shows. So only a few results may overtake an event.

import type { SeenCall } from '@shardwright/core/stress/observation';
import type { Incoming } from './connection.ts';

const DELAYED = ['pageError', 'console', 'request', 'response', 'requestFinished', 'requestFailed', 'download'];

export class LateEvents {
  readonly #ms: number;
  readonly #onDelayed: () => void;
  #queue: { method: string; deliver: () => void }[] = [];

  constructor(ms: number, onDelayed: () => void) {
    this.#ms = ms;
    this.#onDelayed = onDelayed;
  }

  onReceive({ method = '' }: Incoming, deliver: () => void): void {
    // An event cannot be delivered once its page has gone.
    if (method === '__dispose__' || method === 'close') this.#deliver(() => true);
    if (!DELAYED.includes(method)) {
      deliver();
      return;
    }
    const late = { method, deliver };
    this.#queue.push(late);
    this.#onDelayed();
    setTimeout(() => this.#deliver((other) => other === late), this.#ms);
  }

  /**
   * Delivers the delayed events that must arrive before the result of a call of this kind. An input or a sleep promises
   * nothing about its effects, so it delivers none. An uncaught error is often reported only after the page has
   * changed, so only a navigation delivers it.
   */
  beforeAnswer(kind: SeenCall['kind']): void {
    if (kind === 'input' || kind === 'typing' || kind === 'sleep' || kind === 'event-wait') return;
    this.#deliver(({ method }) => method !== 'pageError' || kind === 'navigation');
  }

  #deliver(isDue: (late: { method: string }) => boolean): void {
    const due = this.#queue.filter(isDue);
    this.#queue = this.#queue.filter((late) => !due.includes(late));
    for (const { deliver } of due) deliver();
  }
}
