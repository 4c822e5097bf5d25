// The signs of life that keep a process or a thread from being taken for hung.

let beatIfDue = (): void => {};

export function startHeartbeat(everyMs: number, beat: () => void): NodeJS.Timeout {
  let lastAt = performance.now();
  const beatNow = (): void => {
    lastAt = performance.now();
    beat();
  };
  beatIfDue = () => void (performance.now() - lastAt >= everyMs && beatNow());
  return setInterval(beatNow, everyMs);
}

/** Long work that blocks the timers, such as masking a large trace, calls this as it gets on. */
export const showLife = (): void => beatIfDue();
