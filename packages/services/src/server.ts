// Offers a run's services to its workers.

import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { messageOf } from '@shardwright/core/errors';
import { killTree } from '@shardwright/system/process-tree';
import type { RunServices } from './run-services.ts';
import { type Call, onLines, send, type ToServer } from './wire.ts';

/**
 * Starts the server, and returns its address for the workers' environment. The server never keeps its process alive.
 */
export async function serve(services: RunServices): Promise<string> {
  const secret = randomUUID();
  const server = createServer((socket) => attend(socket.unref(), secret, services)).unref();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `${(server.address() as AddressInfo).port} ${secret}`;
}

function attend(socket: Socket, secret: string, services: RunServices): void {
  const calls = new Map<number, { ended: AbortController; value?: string; pid?: number }>();
  let trusted = false;

  const begin = async (id: number, request: Call): Promise<void> => {
    const call: { ended: AbortController; value?: string; pid?: number } = { ended: new AbortController() };
    const { signal } = call.ended;
    calls.set(id, call);
    const turn = async (): Promise<string> => {
      send(socket, { id, op: 'turn' });
      if (!signal.aborted) await once(signal, 'abort');
      if (call.value === undefined) throw new Error('The turn was given up');
      return call.value;
    };
    try {
      if (request.op === 'guard') call.pid = request.pid;
      const value = await (request.op === 'once'
        ? services.once(request.key, turn, signal)
        : request.op === 'limit'
          ? services.limit(request.name, request.most, turn, signal)
          : turn());
      send(socket, { id, op: 'result', value });
    } catch (error) {
      send(socket, { id, op: 'error', message: messageOf(error) });
    } finally {
      calls.delete(id);
    }
  };

  onLines(socket, (line) => {
    if (!trusted) {
      trusted = line === secret && !socket.destroyed;
      if (!trusted) socket.destroy();
      return;
    }
    let message: ToServer;
    try {
      message = JSON.parse(line);
    } catch {
      // The worker was killed in mid-line.
      return;
    }
    if (message.op !== 'done') void begin(message.id, message);
    else Object.assign(calls.get(message.id) ?? { ended: undefined }, { value: message.value }).ended?.abort();
  });
  socket.on('close', () => {
    for (const { ended, pid } of calls.values()) {
      if (pid !== undefined) killTree(pid);
      ended.abort();
    }
  });
}
