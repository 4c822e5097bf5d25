// Playwright's terminal reporters print titles and output as they are, and a CI system would obey commands in them.

import { withoutCiCommands } from '@shardwright/core/wording';

/** A CI command may be split over several writes, so this many characters of a line are checked again with the next. */
const LOOK_BACK = 64;

/** Defuses CI commands in all that this process prints while `isActive` returns true. */
export function keepTextAsText(isActive: () => boolean): void {
  for (const stream of [process.stdout, process.stderr]) {
    const write = stream.write.bind(stream) as (...args: unknown[]) => boolean;
    let line = '';
    stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      if (!isActive()) return write(chunk, ...rest);
      const all = withoutCiCommands(line + (typeof chunk === 'string' ? chunk : Buffer.from(chunk).toString()));
      const text = all.slice(line.length);
      line = withoutCiCommands(all.slice(all.lastIndexOf('\n') + 1).slice(-LOOK_BACK));
      return write(text, ...rest);
    };
  }
}
