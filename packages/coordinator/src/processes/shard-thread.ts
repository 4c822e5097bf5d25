// The tasks of the thread pool: to supervise one Playwright process, and to seal one blob.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rm } from 'node:fs/promises';
import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import type { MessagePort } from 'node:worker_threads';
import { type Settled, settle } from '@shardwright/core/errors';
import type { Launch } from '@shardwright/playwright/launch';
import { CHANNEL_FD, type Notice, type Order, type Question } from '@shardwright/playwright/protocol';
import { shouldDetach } from '@shardwright/system/platform';

export type FromThread =
  Notice | Question | { type: 'spawned'; pid: number } | { type: 'exited'; code: number | null; signal: string | null };
export type ToThread = { answer: unknown } | { order: Order };

/** How long to wait for output after the exit. A daemon that a global setup left behind never closes the pipes. */
const OUTPUT_GRACE_MS = 200;

export async function supervise({ launch, port }: { launch: Launch; port: MessagePort }): Promise<void> {
  const send = (message: FromThread): void => port.postMessage(message);
  const { args, env, terminal } = launch;
  // In a process group of its own, the child hears of Ctrl+C from us alone, and can be ended with all its workers.
  const child = spawn(process.execPath, args, {
    env,
    stdio: ['inherit', terminal?.stdout ? 'inherit' : 'pipe', terminal?.stderr ? 'inherit' : 'pipe', 'pipe', 'ipc'],
    detached: shouldDetach(terminal !== undefined),
    windowsHide: true,
  });
  if (child.pid !== undefined) send({ type: 'spawned', pid: child.pid });
  const channel = (child.stdio[CHANNEL_FD] as Duplex).on('error', () => {});
  const drained = new Promise((resolve) => channel.on('close', resolve));

  createInterface({ input: channel })
    .on('error', () => {})
    .on('line', (line) => {
      try {
        send(JSON.parse(line));
      } catch {
        // The process was killed in mid-line.
      }
    });
  const outputs = (['stdout', 'stderr'] as const).map((stream) => {
    const pipe = child[stream]
      ?.setEncoding('utf8')
      .on('data', (text: string) => send({ type: 'output', stream, text, raw: true }));
    return pipe && new Promise((resolve) => pipe.on('close', resolve));
  });
  port.on('message', (message: ToThread) => {
    if ('answer' in message) channel.write(`${JSON.stringify(message.answer)}\n`);
    else if (child.connected) child.send(message.order, () => {});
  });

  const [code, signal] = (await once(child, 'exit')) as [number | null, string | null];
  await Promise.race([drained, delay(10 * OUTPUT_GRACE_MS, undefined, { ref: false })]);
  await Promise.race([Promise.all(outputs), delay(OUTPUT_GRACE_MS)]);
  for (const stream of child.stdio) stream?.destroy();
  send({ type: 'exited', code, signal });
  port.close();
}

export async function preload(): Promise<void> {
  await import('@shardwright/blob/seal');
}

export function seal({ journalDir, blobPath }: { journalDir: string; blobPath: string }): Promise<Settled<void>> {
  return settle(async () => {
    const { sealJournal } = await import('@shardwright/blob/seal');
    await sealJournal(journalDir, blobPath);
    await rm(journalDir, { recursive: true, force: true, maxRetries: 3 });
  });
}

export default supervise;
