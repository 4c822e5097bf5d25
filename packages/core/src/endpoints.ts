// Collects the response times of each endpoint that API tests call, and counts their connection errors.

import { compareText, getOrCreate, percentile } from './collections.ts';

export type RequestSample = [endpoint: string, durationMs: number, isConnectionError: boolean];

export interface EndpointTimes {
  endpoint: string;
  count: number;
  medianMs: number;
  p95Ms: number;
}

/** `GET /boards/42` and `GET /boards/43` are one endpoint. A segment is an id if it is a number, or long and has a digit. */
export function endpointOf(method: string, path: string): string {
  return `${method} ${path.replace(/(?<=\/)(\d+|(?=[^/]*\d)[^/]{8,})(?=\/|$)/g, ':id')}`;
}

/** Fewer connection errors than this are put down to chance, and are not reported as trouble with the server. */
const LEAST_CONNECTION_ERRORS = 5;

export class Endpoints {
  readonly #durations = new Map<string, number[]>();
  #connectionErrors = 0;

  add(samples: readonly RequestSample[]): void {
    for (const [endpoint, durationMs, isConnectionError] of samples) {
      if (isConnectionError) this.#connectionErrors++;
      else getOrCreate(this.#durations, endpoint, () => []).push(durationMs);
    }
  }

  slowest(count: number): EndpointTimes[] {
    const all = [...this.#durations].map(([endpoint, durations]) => {
      const at = percentile(durations);
      return { endpoint, count: durations.length, medianMs: at(50), p95Ms: at(95) };
    });
    return all.sort((a, b) => b.p95Ms - a.p95Ms || compareText(a.endpoint, b.endpoint)).slice(0, count);
  }

  /**
   * Undefined unless there were many connection errors. A server that never answered is down, and one that answered
   * only some requests is overloaded.
   */
  get trouble(): { connectionErrors: number; anyAnswered: boolean } | undefined {
    return this.#connectionErrors >= LEAST_CONNECTION_ERRORS
      ? { connectionErrors: this.#connectionErrors, anyAnswered: this.#durations.size > 0 }
      : undefined;
  }
}
