// A real redis-server on a free loopback port.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import * as vitest from 'vitest';
import { freePort } from './project.ts';

/** With `persistent`, it has its data again after `stop` and `start`. A concurrent test passes its own `onTestFinished`. */
export async function startRedis({
  password,
  persistent = false,
  args = () => [],
  onTestFinished = vitest.onTestFinished,
} = {}) {
  const port = await freePort();
  const dir = mkdtempSync(join(process.env.TEST_SANDBOX, 'redis'));
  const settings = [
    '--port',
    port,
    '--bind',
    '127.0.0.1',
    '--dir',
    dir,
    '--save',
    '',
    '--appendonly',
    persistent ? 'yes' : 'no',
    ...(password ? ['--requirepass', password] : []),
    ...args(port, dir),
  ];
  let child: ReturnType<typeof spawn>;
  const server = {
    port,
    url: `redis://127.0.0.1:${port}`,
    async start() {
      child = spawn('redis-server', settings.map(String));
      await new Promise((resolve, reject) => {
        child.stdout.on('data', (text) => /Ready to accept/.test(text) && resolve(undefined));
        child.on('error', reject).on('exit', () => reject(new Error('redis-server did not start')));
      });
    },
    async stop() {
      if (child.exitCode === null && child.kill()) await once(child, 'exit');
    },
    async inspect(look) {
      const client = new Redis({ host: '127.0.0.1', port, password });
      return look(client).finally(() => client.disconnect());
    },
  };
  await server.start();
  onTestFinished(server.stop);
  return server;
}
