// Free ports that no other Shardwright process on this machine will be given.

import { once } from 'node:events';
import { createServer, type Server } from 'node:net';

/**
 * Our ports lie below the range from which systems pick ports by themselves, so that no outgoing connection can take a
 * port between our choosing it and the app listening on it.
 */
const FIRST_PORT = 20_000;
const PORT_COUNT = 6000;

async function listen(port: number, host?: string): Promise<Server | undefined> {
  const server = createServer((socket) => socket.destroy()).unref();
  try {
    await once(server.listen({ port, host, exclusive: true }), 'listening');
    return server;
  } catch {
    return undefined;
  }
}

const close = (server: Server): Promise<unknown> => once(server.close(), 'close');

export interface Reservation {
  port: number;
  release(): Promise<unknown>;
}

/**
 * Reserves a port by listening on its twin, `port + PORT_COUNT`, which every Shardwright process tries first. So the
 * reservation ends with this process, however the process ends.
 */
export async function reservePort(): Promise<Reservation> {
  const start = Math.floor(Math.random() * PORT_COUNT);
  for (let step = 0; step < PORT_COUNT; step++) {
    const port = FIRST_PORT + ((start + step) % PORT_COUNT);
    const twin = await listen(port + PORT_COUNT, '127.0.0.1');
    if (!twin) continue;
    const probe = await listen(port, '127.0.0.1');
    if (probe) {
      await close(probe);
      return { port, release: () => close(twin) };
    }
    await close(twin);
  }
  throw new Error(
    `No free port from ${FIRST_PORT} to ${FIRST_PORT + PORT_COUNT - 1}. Stop the servers that hold them.`,
  );
}
