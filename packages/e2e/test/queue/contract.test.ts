import { MemoryQueue } from '@shardwright/queue/memory-queue';
import { RedisQueue } from '@shardwright/queue/redis/redis-queue';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { startRedis } from '../../support/redis.ts';

async function connect(url, options = {}) {
  const queue = await RedisQueue.open({
    url,
    runId: 'run',
    attempt: 1,
    lockMs: 60_000,
    reconnectMs: 30_000,
    keepMs: 600_000,
    ...options,
  });
  onTestFinished(() => queue.close());
  return queue;
}

/** Each returns a way to get one more runner's view of the same queue. */
const KINDS = {
  async memory() {
    const queue = new MemoryQueue();
    return async () => queue;
  },
  async Redis() {
    const { url } = await startRedis();
    return () => connect(url);
  },
};

async function drain(queue, project = 'p') {
  const ids = [];
  for (let claim = await queue.claim(project); claim; claim = await queue.claim(project)) {
    if (await claim.complete()) ids.push(claim.id);
  }
  return ids;
}

describe.each(Object.entries(KINDS))('%s', (_, open) => {
  test('hands out a project’s work in order, and no other project’s', async () => {
    const queue = await (await open())();
    await queue.fill('p', ['c', '1', 'b']);
    await queue.fill('other: project', ['x']);
    expect(await drain(queue)).toEqual(['c', '1', 'b']);
    expect([await queue.unfinished('p'), await queue.unfinished('other: project')]).toEqual([0, 1]);
  });

  test('is filled once and hands out each item once, however many runners race', async () => {
    const join = await open();
    const ids = Array.from({ length: 300 }, (_, index) => `t${index}`);
    const taken = await Promise.all(
      [1, 2, 3, 4].map(async () => {
        const queue = await join();
        await queue.fill('p', ids);
        return drain(queue);
      }),
    );
    const late = await join();
    await late.fill('p', ids);
    expect([...taken.flat(), ...(await drain(late))].sort()).toEqual(ids.toSorted());
  });

  test('puts work that is handed back ahead of later work, and refuses its result', async () => {
    const queue = await (await open())();
    await queue.fill('p', ['a', 'b']);
    const claim = await queue.claim('p');
    await claim.release();
    expect(await claim.complete()).toBe(false);
    expect(await queue.unfinished('p')).toBe(2);
    expect(await drain(queue)).toEqual(['a', 'b']);
  });

  test('limits the claims that all runners hold at once', async () => {
    const join = await open();
    const [one, two] = [await join(), await join()];
    await one.fill('p', ['a', 'b', 'c'], 2);
    const [first] = [await one.claim('p'), await two.claim('p')];
    expect(await two.claim('p')).toBeUndefined();
    await first.complete();
    expect((await two.claim('p')).id).toBe('c');
  });

  test('gives all locks or none', async () => {
    const join = await open();
    const [one, two] = [await join(), await join()];
    const release = await one.tryLock(['b']);
    expect(await two.tryLock(['a', 'b'])).toBeUndefined();
    await release();
    expect(await two.tryLock(['a', 'b'])).toBeDefined();
  });
});

describe('Redis alone', () => {
  test('a live runner keeps its claim past the lock time, and a lost one’s goes to another', async () => {
    const { url } = await startRedis();
    const [one, two] = [await connect(url, { lockMs: 1000 }), await connect(url, { lockMs: 1000 })];
    await one.fill('p', ['a']);
    await one.claim('p');
    await expect(vi.waitUntil(() => two.claim('p'), { timeout: 2500 })).rejects.toThrow('Timed out');
    await one.close();
    expect(await vi.waitUntil(() => two.claim('p'), { timeout: 30_000 })).toMatchObject({ id: 'a', lostRunners: 1 });
  });

  test('a runner whose partitions ran out has them again, unless another runner has taken them', async () => {
    const redis = await startRedis();
    const [one, two] = [await connect(redis.url, { lockMs: 1000 }), await connect(redis.url, { lockMs: 1000 })];
    const runOut = () => redis.inspect(async (client) => client.del(await client.keys('*:lock')));
    const lease = await one.leases.partitions(4);
    await runOut();
    expect(await lease.confirm()).toBe(true);
    expect((await two.leases.partitions(4)).first).toBe(4);

    await runOut();
    await vi.waitUntil(async () => (await two.leases.partitions(4)).first === 0, { timeout: 30_000, interval: 200 });
    expect(await lease.confirm()).toBe(false);
  });

  test('a runner has its partitions again, however late the check for stalled jobs frees them', async () => {
    const redis = await startRedis();
    const runner = await connect(redis.url, { lockMs: 500 });
    const lease = await runner.leases.partitions(4);
    await redis.inspect(async (client) => {
      const [lock] = await client.keys('*:lock');
      // BullMQ skips its check for as long as this key lives.
      await client.set(lock.replace(/j0:lock$/, 'stalled-check'), 1, 'PX', 1500);
      await client.del(lock);
    });
    expect(await lease.confirm()).toBe(true);
  });

  test('a runner stops waiting for its partitions if Redis has lost them', async () => {
    const redis = await startRedis();
    const runner = await connect(redis.url, { lockMs: 500 });
    const lease = await runner.leases.partitions(4);
    await redis.inspect((client) => client.flushall());
    expect(await lease.confirm()).toBe(false);
  });

  test('runs do not see each other, and every key expires', async () => {
    const redis = await startRedis();
    const [one, two] = [await connect(redis.url), await connect(redis.url, { runId: 'other' })];
    for (const queue of [one, two]) await queue.fill('p', ['a', 'b']);
    expect(await drain(one)).toEqual(['a', 'b']);
    await (await two.claim('p')).release();
    await two.leases.once('key', async () => 'value');
    await two.presence.enter();
    await Promise.all([one.close(), two.close()]);
    const lives = await redis.inspect(async (client) =>
      Promise.all((await client.keys('*')).map(async (key) => [key, await client.pttl(key)])),
    );
    expect(lives.length).toBeGreaterThan(4);
    expect(lives.filter(([, ms]) => ms === -1)).toEqual([]);
  });
});
