// A Playwright process's end of the pipe to its supervisor, which is a thread of the coordinator.

import { openSync, readSync, writeFileSync } from 'node:fs';
import { CHANNEL_FD, isProgress, type Notice, type Questions } from '../protocol.ts';

/** Waking two threads for each start and each end costs a short test more than the test itself does. */
const PROGRESS_DELAY_MS = 50;

/** The file that holds a copy of each notice of progress. While there is one, those notices may wait. */
let progressFile: number | undefined;
let waiting = '';

/** Sends what is waiting, and then `line`. */
function send(line = ''): boolean {
  const lines = waiting + line;
  waiting = '';
  try {
    if (lines) writeFileSync(CHANNEL_FD, lines);
    return true;
  } catch {
    return false;
  }
}

const write = (message: object): boolean => send(`${JSON.stringify(message)}\n`);

/** If this process is killed, the coordinator finds in `file` the notices that were still waiting. */
export function keepProgressIn(file: string): void {
  progressFile = openSync(file, 'a');
}

/** Sends a notice, or drops it if the supervisor has gone. The journal still records all that happens. */
export function tell(notice: Notice): void {
  if (progressFile === undefined || !isProgress(notice)) return void write(notice);
  const line = `${JSON.stringify(notice)}\n`;
  try {
    writeFileSync(progressFile, line);
    if (!waiting) setTimeout(send, PROGRESS_DELAY_MS).unref();
    waiting += line;
  } catch {
    progressFile = undefined;
    send(line);
  }
}

/** Blocks the process until the answer comes. Undefined if the supervisor has gone. */
export function ask<Type extends keyof Questions>(
  type: Type,
  question: Questions[Type]['ask'],
): Questions[Type]['answer'] | undefined {
  if (!write({ type, ...question })) return undefined;
  const chunks: Buffer[] = [];
  do {
    const chunk = Buffer.allocUnsafe(64 * 1024);
    const length = read(chunk);
    if (length === 0) return undefined;
    chunks.push(chunk.subarray(0, length));
  } while (chunks.at(-1)?.at(-1) !== 10);
  return JSON.parse(Buffer.concat(chunks).toString());
}

function read(buffer: Buffer): number {
  for (;;) {
    try {
      return readSync(CHANNEL_FD, buffer);
    } catch (error) {
      // A signal, such as the exit of a worker, may interrupt the read.
      if ((error as NodeJS.ErrnoException).code !== 'EINTR') return 0;
    }
  }
}

/** Sends all further terminal output through the coordinator, which draws its progress in the same terminal. */
export function sendOutputToCoordinator(): void {
  for (const stream of ['stdout', 'stderr'] as const) {
    if (!process[stream].isTTY) continue;
    const direct = process[stream].write.bind(process[stream]) as (...args: unknown[]) => boolean;
    process[stream].write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      const text = typeof chunk === 'string' ? chunk : Buffer.from(chunk).toString();
      return direct(write({ type: 'output', stream, text, raw: true }) ? '' : chunk, ...rest);
    };
  }
}

let held: (() => void)[] | undefined;

/** Holds back what the process prints until `dropHeldOutput`. If it ends before that, all is printed after all. */
export function holdOutput(): void {
  held = [];
  for (const stream of [process.stdout, process.stderr]) {
    const direct = stream.write.bind(stream) as (...args: unknown[]) => boolean;
    stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      held?.push(() => direct(chunk));
      return direct(held ? '' : chunk, ...rest);
    };
  }
  process.on('exit', () => {
    for (const print of held ?? []) print();
  });
}

export function dropHeldOutput(): void {
  held = undefined;
}
