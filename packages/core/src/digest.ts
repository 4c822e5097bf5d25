// Short, stable fingerprints of plain data.

import { createHash } from 'node:crypto';

export function digest(value: unknown, length = 16): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, length);
}
