// Functions that Playwright copies into every page as text, so none of them may use a name from outside itself.

type Callback = (...args: unknown[]) => void;
type Schedule = (callback: Callback | string, ...rest: unknown[]) => number;

interface Animation {
  playbackRate: number;
  effect?: { getComputedTiming(): { endTime: number } };
}

interface PageWindow {
  setTimeout: Schedule;
  clearTimeout(id: number): void;
  requestAnimationFrame: Schedule;
  cancelAnimationFrame(id: number): void;
  addEventListener(
    type: string,
    listener: (event: { target: { getAnimations?(options: object): Animation[] } }) => void,
    capture: boolean,
  ): void;
  Element: { prototype: { animate(...args: unknown[]): Animation } };
}

export interface ScriptOptions {
  /** The name of a function in the page, which tells the worker that the condition has met something to delay. */
  binding: string;
  amount: number;
  /** The most time to add to an animation. */
  mostMs: number;
}

/**
 * Delays the page's timers. One that another timer sets is not delayed, or a chain would run a sound test out of time.
 */
export function delayTimers({ binding, amount: ms }: ScriptOptions): void {
  const page = globalThis as unknown as PageWindow;
  const setTimeout = page.setTimeout.bind(page);
  let isNested = false;
  let isReported = false;
  page.setTimeout = (callback, delay, ...args) => {
    if (typeof callback !== 'function') return setTimeout(callback, delay, ...args);
    if (!isReported) Reflect.get(page, binding)?.();
    isReported = true;
    const run = (): void => {
      // The mark outlasts the callback, so that it also covers what follows an `await` of this timer.
      isNested = true;
      setTimeout(() => {
        isNested = false;
      });
      callback.apply(page, args);
    };
    // A delay beyond 32 bits wraps around, and the timer then fires at once.
    const ownMs = Math.max(0, Number(delay) | 0);
    return setTimeout(run, Math.min(2 ** 31 - 1, ownMs + (isNested ? 0 : ms)));
  };
}

/** Delays animation frames. Only the first of a chain is delayed, or the chain would run a sound test out of time. */
export function delayFrames({ binding, amount: ms }: ScriptOptions): void {
  const page = globalThis as unknown as PageWindow;
  const setTimeout = page.setTimeout.bind(page);
  const request = page.requestAnimationFrame.bind(page);
  const cancel = page.cancelAnimationFrame.bind(page);
  const cancelled = new Set<number>();
  let isNested = false;
  let isReported = false;
  page.requestAnimationFrame = (callback) => {
    const run = (time: unknown): void => {
      if (cancelled.delete(id)) return;
      isNested = true;
      setTimeout(() => {
        isNested = false;
      });
      (callback as Callback)(time);
    };
    if (!isReported) Reflect.get(page, binding)?.();
    isReported = true;
    const id: number = request(isNested ? run : () => setTimeout(() => request(run), ms));
    return id;
  };
  page.cancelAnimationFrame = (id) => {
    cancelled.add(id);
    cancel(id);
  };
}

export function slowAnimations({ binding, amount: factor, mostMs }: ScriptOptions): void {
  const page = globalThis as unknown as PageWindow;
  const slowed = new WeakSet<Animation>();
  const slow = (animation: Animation): Animation => {
    const ms = animation.effect?.getComputedTiming().endTime ?? 0;
    if (slowed.has(animation) || !(ms > 0 && Number.isFinite(ms))) return animation;
    slowed.add(animation);
    animation.playbackRate /= Math.min(factor, 1 + mostMs / ms);
    Reflect.get(page, binding)?.();
    return animation;
  };
  for (const type of ['animationstart', 'transitionrun'])
    page.addEventListener(type, ({ target }) => target.getAnimations?.({ subtree: true }).forEach(slow), true);
  const { animate } = page.Element.prototype;
  page.Element.prototype.animate = function (...args) {
    return slow(animate.apply(this, args));
  };
}

/** The clock goes on from the new time. This also runs in the worker, so that the test and its page agree on the date. */
export function shiftClock({ amount: offsetMs }: Pick<ScriptOptions, 'amount'>): void {
  const RealDate = Date;
  const now = (): number => RealDate.now() + offsetMs;
  globalThis.Date = new Proxy(RealDate, {
    construct: (target, args, subclass) => Reflect.construct(target, args.length > 0 ? args : [now()], subclass),
    apply: () => new RealDate(now()).toString(),
    get: (target, name) => (name === 'now' ? now : Reflect.get(target, name)),
  });
}
