// The lines that workers and the run's server exchange over loopback. The first line is a secret from
// the workers' environment. Whatever a worker holds is freed when its connection closes.

import type { Socket } from 'node:net';
import { createInterface } from 'node:readline';

/** The environment variable that holds the server's port and the secret, with a space between them. */
export const ADDRESS_VARIABLE = 'SHARDWRIGHT_SERVICES';

export type Call =
  { op: 'once'; key: string } | { op: 'limit'; name: string; most: number } | { op: 'guard'; pid: number };
/**
 * A turn is the server's permission for a worker to run its `create` or `work` function. `done` ends a turn with its
 * value. Without a value, `done` gives up the turn or the wait for it.
 */
export type ToServer = { id: number } & (Call | { op: 'done'; value?: string });
export type ToClient = { id: number } & (
  | { op: 'turn' }
  | { op: 'result'; value?: string }
  | { op: 'error'; message: string }
);

export function send(socket: Socket, message: ToServer | ToClient): void {
  if (socket.writable) socket.write(`${JSON.stringify(message)}\n`);
}

export function onLines(socket: Socket, handle: (line: string) => void): void {
  // An error is followed by 'close', which is where both ends act.
  createInterface({ input: socket.setNoDelay().on('error', () => {}) })
    .on('error', () => {})
    .on('line', handle);
}
