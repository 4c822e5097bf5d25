// Where a run lives in Redis. Every key starts with the run's id, and work is further scoped to the attempt.
//
//   shardwright:<run>:run                   format, attempts, labels, each project's suite and order, journal heads
//   shardwright:<run>:<attempt>:state       each project's total, failure counts, withheld projects, runners
//   shardwright:<run>:<attempt>:settled     the tests that a later attempt can leave out
//   shardwright:<run>:<attempt>:<pool>:…    BullMQ's keys, for a project's work, a lock, a shared value,
//                                           partitions or the live runners

import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { digest } from '@shardwright/core/digest';

/**
 * Format 2 adds labels, and each runner's identity and setup results. Format 3 adds what each runner ran, and lists
 * settled tests where the earlier formats listed passed work.
 */
export const QUEUE_FORMAT = 3;

export class RunKeys {
  readonly run: string;
  readonly #base: string;

  /** A label makes a run of its own, which the run without a label lists. */
  constructor(runId: string, label?: string) {
    this.#base = `shardwright:${runId.replace(/[^\w.-]+/g, '-').slice(0, 40)}-${digest(label === undefined ? runId : [runId, label], 8)}`;
    this.run = `${this.#base}:run`;
  }

  prefix(attempt: number): string {
    return `${this.#base}:${attempt}`;
  }

  state(attempt: number): string {
    return `${this.prefix(attempt)}:state`;
  }

  settled(attempt: number): string {
    return `${this.prefix(attempt)}:settled`;
  }
}

/** BullMQ does not allow every character in a queue's name. */
export const poolName = (kind: 'work' | 'lock' | 'shared' | 'limit' | 'partitions', name: string): string =>
  `${kind}-${digest(name, 12)}`;

/** The fields of a hash that start with `prefix`, by the rest of their names. */
export function fieldsUnder(hash: Record<string, string>, prefix: string): [name: string, value: string][] {
  return Object.entries(hash).flatMap(([field, value]): [string, string][] =>
    field.startsWith(prefix) ? [[field.slice(prefix.length), value]] : [],
  );
}

export const pack = (value: unknown): string => deflateRawSync(JSON.stringify(value)).toString('base64');
export const unpack = <T>(text: string): T => JSON.parse(inflateRawSync(Buffer.from(text, 'base64')).toString());
