// A worker's end of the run's services.

import { AsyncResource } from 'node:async_hooks';
import { connect, type Socket } from 'node:net';
import { LocalServices, type RunServices } from './run-services.ts';
import { ADDRESS_VARIABLE, type Call, onLines, send, type ToClient } from './wire.ts';

export interface WorkerServices extends RunServices {
  /**
   * Guards a process that this worker started. If the worker dies before it calls the returned function, the server
   * ends the process tree of `pid`.
   */
  guard(pid: number): () => void;
}

class Client implements WorkerServices {
  readonly #socket: Socket;
  readonly #listeners = new Map<number, (message: ToClient) => void>();
  #lastId = 0;

  constructor(address: string) {
    const [port, secret] = address.split(' ');
    this.#socket = connect(Number(port), '127.0.0.1').unref();
    this.#socket.write(`${secret}\n`);
    onLines(this.#socket, (line) => {
      const message: ToClient = JSON.parse(line);
      this.#listeners.get(message.id)?.(message);
    });
    this.#socket.on('close', () => {
      for (const [id, listener] of this.#listeners)
        listener({ id, op: 'error', message: 'The run that this worker belongs to has ended' });
    });
  }

  once(key: string, create: () => Promise<string>, signal?: AbortSignal): Promise<string> {
    return this.#call({ op: 'once', key }, create, signal);
  }

  async limit<T>(name: string, most: number, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    let result: T | undefined;
    const turn = async (): Promise<string> => {
      result = await work();
      return '';
    };
    await this.#call({ op: 'limit', name, most }, turn, signal);
    return result as T;
  }

  guard(pid: number): () => void {
    const id = ++this.#lastId;
    send(this.#socket, { id, op: 'guard', pid });
    return () => send(this.#socket, { id, op: 'done', value: '' });
  }

  #call(call: Call, turn: () => Promise<string>, signal?: AbortSignal): Promise<string> {
    const id = ++this.#lastId;
    const socket = this.#socket;
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      if (socket.destroyed) throw new Error('The run that this worker belongs to has ended');
      const settle = (): void => {
        this.#listeners.delete(id);
        signal?.removeEventListener('abort', onAbort);
        if (this.#listeners.size === 0) socket.unref();
      };
      const giveUp = (reason: unknown): void => {
        settle();
        send(socket, { id, op: 'done' });
        reject(reason);
      };
      const onAbort = (): void => giveUp(signal?.reason);
      signal?.addEventListener('abort', onAbort);
      // A turn comes in on the socket, and must still run as part of the test that asked for it.
      const takeTurn = AsyncResource.bind(turn);
      this.#listeners.set(id, (message) => {
        if (message.op === 'turn') takeTurn().then((value) => send(socket, { id, op: 'done', value }), giveUp);
        else if (message.op === 'error') giveUp(new Error(message.message));
        else {
          settle();
          resolve(message.value ?? '');
        }
      });
      send(socket.ref(), { id, ...call });
    });
  }
}

let services: WorkerServices | undefined;

/**
 * The services that this process uses if it has no server to ask. If the process becomes the server, it serves this
 * same instance.
 */
export const ownServices: LocalServices = new LocalServices();

/** Without a server, as in Playwright's UI mode, a worker is on its own. */
export function workerServices(): WorkerServices {
  const address = process.env[ADDRESS_VARIABLE];
  services ??= address ? new Client(address) : Object.assign(ownServices, { guard: () => () => {} });
  return services;
}
