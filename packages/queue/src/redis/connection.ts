// The connection to Redis. It fails at once if Redis is away at the start, and waits a bounded time if Redis goes away
// later. Its messages never show a password.

import { isIP } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { codeOf, messageOf, ShardwrightError, usageError } from '@shardwright/core/errors';
import { formatDuration } from '@shardwright/core/wording';
import { Redis, type RedisOptions } from 'ioredis';

export interface ConnectionOptions {
  url: string;
  /** The password to use if the URL has none. */
  password?: string;
  /** How long Redis may be away in mid-run. */
  reconnectMs: number;
}

const CONNECT_MS = 5000;
const PING_MS = 500;

const FIXES: [symptom: RegExp, fix: string][] = [
  [/AUTH|WRONGPASS/, 'Put the password in the URL or in SHARDWRIGHT_QUEUE_PASSWORD.'],
  [/cluster mode/, 'Use a server or a plan without clustering: the queue needs only one small node.'],
  [/no database/, 'Correct the number at the end of the URL, or leave it out.'],
  [/max number of clients/, 'Each runner needs one connection: start fewer, or raise maxclients.'],
];

function parseUrl({ url, password }: ConnectionOptions): RedisOptions {
  try {
    const parsed = new URL(url);
    if (!/^rediss?:$/.test(parsed.protocol) || !parsed.hostname || !/^\/?\d*$/.test(parsed.pathname)) throw new Error();
    const host = parsed.hostname.replace(/^\[|\]$/g, '');
    return {
      host,
      port: Number(parsed.port || 6379),
      db: Number(parsed.pathname.slice(1)),
      username: decodeURIComponent(parsed.username) || undefined,
      password: decodeURIComponent(parsed.password) || password,
      tls: parsed.protocol === 'rediss:' ? { servername: isIP(host) ? undefined : host } : undefined,
    };
  } catch {
    // The text may hold a password in any place, so none of it is repeated.
    throw usageError(
      'The queue must be a URL like redis://host:6379 or rediss://user:password@host/0, with any special character in the password percent-encoded.',
    );
  }
}

export class Connection {
  readonly redis: Redis;
  /** Host and port, and nothing secret. */
  readonly address: string;
  readonly #down = new AbortController();
  readonly #waiting = new Set<(reason: unknown) => void>();
  #watchdog: NodeJS.Timeout | undefined;

  static async open(options: ConnectionOptions): Promise<Connection> {
    const connection = new Connection(parseUrl(options));
    await connection.#connect();
    connection.#watch(options.reconnectMs);
    return connection;
  }

  private constructor(options: RedisOptions) {
    this.address = `${options.host}:${options.port}`;
    const retryStrategy = (): number | null => (this.#watchdog && !this.down.aborted ? 200 : null);
    this.redis = new Redis({ ...options, lazyConnect: true, maxRetriesPerRequest: null, retryStrategy }).on(
      'error',
      () => {},
    );
  }

  /** Aborts, with a `ShardwrightError`, when Redis is given up for lost. */
  get down(): AbortSignal {
    return this.#down.signal;
  }

  /** Runs `work`, whose commands wait while Redis is away. Rejects as soon as Redis is given up for lost. */
  guard<T>(work: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.down.throwIfAborted();
      this.#waiting.add(reject);
      work()
        .then(resolve, (error) =>
          error instanceof ShardwrightError ? reject(error) : this.giveUp(`refused a command (${messageOf(error)})`),
        )
        .finally(() => this.#waiting.delete(reject));
    });
  }

  giveUp(what: string): void {
    this.#down.abort(new ShardwrightError('incomplete', `Redis at ${this.address} ${what}`));
    for (const reject of this.#waiting) reject(this.down.reason);
  }

  close(): void {
    clearInterval(this.#watchdog);
    this.#watchdog = undefined;
    this.redis.disconnect();
  }

  async #connect(): Promise<void> {
    let cause: unknown;
    this.redis.once('error', (error) => {
      cause = error;
    });
    const timeout = delay(CONNECT_MS, undefined, { ref: false }).then(() =>
      Promise.reject(new Error(`no answer within ${formatDuration(CONNECT_MS)}`)),
    );
    try {
      await Promise.race([this.redis.connect().then(() => this.#checkServer()), timeout]);
    } catch (error) {
      this.close();
      const reason =
        error instanceof ShardwrightError
          ? error.message
          : messageOf(cause ?? error) || codeOf(cause) || 'no connection';
      const fix =
        FIXES.find(([symptom]) => symptom.test(reason))?.[1] ?? 'Check that it is running, and that the URL is right.';
      throw usageError(`Cannot use Redis at ${this.address}: ${reason.replace(/\.$/, '')}. ${fix} Nothing ran.`);
    }
  }

  async #checkServer(): Promise<void> {
    await this.redis.ping();
    // Some hosts do not allow INFO.
    if (/^cluster_enabled:1/m.test(await this.redis.info('cluster').catch(() => '')))
      throw usageError('it runs in cluster mode');
    // ioredis goes on in database 0 if the server refuses the one that it asked for.
    const { db } = this.redis.options;
    if (db) await this.redis.select(db).catch(() => Promise.reject(usageError(`it has no database ${db}`)));
  }

  /** The watchdog counts ticks and not clock time, so that a runner which was itself paused does not blame Redis. */
  #watch(reconnectMs: number): void {
    let silentMs = 0;
    this.#watchdog = setInterval(() => {
      if (silentMs === 0) {
        const answered = (): void => {
          silentMs = 0;
        };
        this.redis.ping().then(answered, answered);
      }
      silentMs += PING_MS;
      if (silentMs > reconnectMs) this.giveUp(`has been unreachable for ${formatDuration(reconnectMs)}`);
    }, PING_MS);
  }
}
