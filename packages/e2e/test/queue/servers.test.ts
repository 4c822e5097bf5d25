// Redis servers as hosts really offer them.

import { expect, test } from 'vitest';
import { freePort, spec } from '../../support/project.ts';
import { queuedProject } from '../../support/queue.ts';

const ONE_TEST = { 'a.spec.ts': spec("test('a', () => note('ran'));") };

test('a runner needs one connection, however many shared values, locks and projects the suite has', async () => {
  const body = `for (let i = 0; i < 40; i++) test('t' + i, { lock: 'lock ' + (i % 5) }, async () => expect(await shared('key ' + i, () => i)).toBe(i));
    test('last', async () => { note('waiting'); await until(() => fs.existsSync('counted')); });`;
  const { project, redis, start } = await queuedProject(
    { 'a.spec.ts': `import { shared } from 'shardwright/test'; ${spec(body)}` },
    { redis: { args: () => ['--maxclients', 30] } },
  );
  const runner = start('one');
  await project.noted('waiting');
  const info = await redis.inspect((client) => client.info());
  project.write({ counted: '' });
  expect((await runner.done).code, runner.result.output).toBe(0);
  // The other connection is the one that asks.
  expect(info).toMatch(/^total_connections_received:2\b/m);
});

test('a server in cluster mode is refused by name', async () => {
  const args = ['--cluster-enabled', 'yes', '--cluster-port', await freePort()];
  const { project, redis, flags } = await queuedProject(ONE_TEST, { redis: { args: () => args } });
  await redis.inspect((client) => client.call('cluster', 'addslotsrange', 0, 16383));
  expect((await project.run(`test ${flags}`, 2)).stderr).toMatch(
    /runs in cluster mode\. Use a server .* without clustering/,
  );
  expect(project.notes()).toEqual([]);
});

test('a database that the server lacks is refused, and one that it has is used', async () => {
  const { project, redis } = await queuedProject(ONE_TEST, { redis: { args: () => ['--databases', 2] } });
  expect((await project.run(`test --queue ${redis.url}/5 --run-id run`, 2)).stderr).toContain('it has no database 5');
  await project.run(`test --queue ${redis.url}/1 --run-id run`);
  expect((await redis.inspect((client) => client.info('keyspace'))).match(/^db\d/gm)).toEqual(['db1']);
});
