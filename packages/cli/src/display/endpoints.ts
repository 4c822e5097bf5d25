// Prints the slowest endpoints and the connection errors of the API tests, at the end of a run.

import type { Endpoints } from '@shardwright/core/endpoints';
import { formatDuration, plural } from '@shardwright/core/wording';
import type { Terminal } from './terminal.ts';
import { oneLine, table } from './text.ts';

export function printEndpoints(terminal: Terminal, endpoints: Endpoints): void {
  const rows = endpoints
    .slowest(5)
    .map(({ endpoint, count, medianMs, p95Ms }) => [
      oneLine(endpoint),
      String(count),
      formatDuration(medianMs),
      formatDuration(p95Ms),
    ]);
  if (rows.length > 0)
    terminal.print(`\n${table('lrrr', [['Slowest endpoints', 'Requests', 'Median', '95%'], ...rows])}`);
  const { trouble } = endpoints;
  if (!trouble) return;
  const advice = trouble.anyAnswered
    ? 'The server may be overloaded: try a lower "concurrency" in the Shardwright config.'
    : 'The server never answered: check "baseURL", and that it is running.';
  terminal.print(
    terminal.colors.yellow(`\n${plural(trouble.connectionErrors, 'request')} met a connection error. ${advice}`),
  );
}
