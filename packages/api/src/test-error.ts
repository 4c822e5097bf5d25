// Whatever a test throws, as an error for the report that points at the user's own line.

import { readFileSync } from 'node:fs';
import { inspect, types } from 'node:util';
import type { Location, TestError } from '@shardwright/core/records/playwright-types';
import { callerIn, userFrame } from '@shardwright/fixtures/call-site';

const MOST_CAUSES = 5;

/**
 * Returns the source around a location. It marks the line and no column, because compiling TypeScript keeps lines but
 * moves columns.
 */
function snippetAt({ file, line }: Location): string | undefined {
  try {
    const first = Math.max(1, line - 2);
    const lines = readFileSync(file, 'utf8')
      .split(/\r?\n/)
      .slice(first - 1, line + 2);
    const width = String(first + lines.length - 1).length;
    return lines
      .map((text, index) =>
        `${first + index === line ? '>' : ' '} ${String(first + index).padStart(width)} | ${text.slice(0, 300)}`.trimEnd(),
      )
      .join('\n');
  } catch {
    return undefined;
  }
}

export function errorAt(message: string, location: Location): TestError {
  return {
    message,
    stack: `${message}\n    at ${location.file}:${location.line}:${location.column}`,
    location,
    snippet: snippetAt(location),
  };
}

/** `fallback` stands in where the stack shows none of the user's code. */
export function toTestError(thrown: unknown, fallback: Location, depth = 0): TestError {
  if (!types.isNativeError(thrown) && !(thrown instanceof Error))
    return errorAt(`Thrown: ${inspect(thrown)}`, fallback);
  const message = `${thrown.name}: ${thrown.message}`;
  const frames = String(thrown.stack).split('\n').filter(userFrame).join('\n');
  const location = callerIn(frames);
  const error = location
    ? { message, stack: `${message}\n${frames}`, location, snippet: snippetAt(location) }
    : errorAt(message, fallback);
  return thrown.cause === undefined || depth >= MOST_CAUSES
    ? error
    : { ...error, cause: toTestError(thrown.cause, fallback, depth + 1) };
}
