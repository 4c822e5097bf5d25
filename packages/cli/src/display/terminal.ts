// The one place that prints for people: lines that stay, and on a terminal a live area below them.

import { isCi } from '@shardwright/app/job/ci';
import { withoutCiCommands } from '@shardwright/core/wording';
import picocolors from 'picocolors';
import type { Colors } from 'picocolors/types.js';
import { withoutControls } from './text.ts';

interface LiveArea {
  (text: string): void;
  clear(): void;
}

export class Terminal {
  #stream: NodeJS.WriteStream;
  #colors: Colors;
  #live: LiveArea | undefined;
  #fit = (line: string): string => line;
  #frame = '';
  /** Output that has not reached the end of its line, and that the live area would overwrite. */
  readonly #partial = new Map<NodeJS.WriteStream, string>();

  constructor(stream: NodeJS.WriteStream = process.stdout) {
    this.#stream = stream;
    this.#colors = colorsFor(stream);
  }

  get colors(): Colors {
    return this.#colors;
  }

  get isLive(): boolean {
    // A terminal that reports no size, as some containers give, has no room to draw in.
    return this.#stream.isTTY === true && this.#stream.rows > 0 && process.env.TERM !== 'dumb' && !isCi(process.env);
  }

  get columns(): number {
    return this.#stream.columns;
  }

  get rows(): number {
    return this.#stream.rows;
  }

  /** Leaves standard output to a report that a program will read. */
  useStderr(): void {
    if (this.#stream === process.stderr) return;
    this.hideLive();
    this.#stream = process.stderr;
    this.#colors = colorsFor(process.stderr);
    this.#live = undefined;
  }

  print(text = ''): void {
    this.#write(this.#stream, `${this.#safe(text)}\n`);
  }

  /** The output of tests is cleaned of control characters. What the user's own setup code prints is `raw`, and passes as it is. */
  forward(to: 'stdout' | 'stderr', text: string, raw = false): void {
    const stream = to === 'stderr' ? process.stderr : this.#stream;
    if (raw && !this.isLive) {
      stream.write(text);
      return;
    }
    const all = (this.#partial.get(stream) ?? '') + text;
    const end = all.length > 65_536 ? all.length : all.lastIndexOf('\n') + 1;
    this.#partial.set(stream, all.slice(end));
    if (end > 0) this.#write(stream, raw ? all.slice(0, end) : this.#safe(all.slice(0, end)));
  }

  flush(): void {
    for (const [stream, text] of this.#partial) if (text) this.#write(stream, `${this.#safe(text)}\n`);
    this.#partial.clear();
  }

  async prepareLive(): Promise<void> {
    if (!this.isLive || this.#live) return;
    const [{ createLogUpdate }, { default: truncate }] = await Promise.all([
      import('log-update'),
      import('cli-truncate'),
    ]);
    this.#fit = (line) => truncate(line, this.columns - 1);
    // A hidden cursor would stay hidden if we were killed.
    this.#live = createLogUpdate(this.#stream, { showCursor: true });
  }

  showLive(lines: readonly string[]): void {
    this.#frame = lines.map(this.#fit).join('\n');
    this.#live?.(this.#frame);
  }

  hideLive(): void {
    if (this.#frame) this.#live?.clear();
    this.#frame = '';
  }

  #safe(text: string): string {
    const plain = withoutControls(text, this.#colors.isColorSupported);
    return isCi(process.env) ? withoutCiCommands(plain) : plain;
  }

  #write(stream: NodeJS.WriteStream, text: string): void {
    if (this.#frame) this.#live?.clear();
    stream.write(text);
    if (this.#frame) this.#live?.(this.#frame);
  }
}

function colorsFor(stream: NodeJS.WriteStream): Colors {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const wanted = FORCE_COLOR
    ? FORCE_COLOR !== '0' && FORCE_COLOR !== 'false'
    : stream.isTTY === true && TERM !== 'dumb' && !isCi(process.env);
  return picocolors.createColors(wanted && !NO_COLOR);
}
