// The history file: JSON with one test on each line, in a fixed order.
//
// Format 2 lists each origin and each failure once, and samples refer to them by index. A sample of format 1
// is one of format 2 that ends before its origin, so it is read as it is.

import { revision } from '@shardwright/blob/schemas';
import { compareText, getOrCreate } from '@shardwright/core/collections';
import type { History, Origin, PastFailure, Sample, TestHistory } from '@shardwright/core/history/history';
import { writeTextAtomically } from '@shardwright/system/atomic-file';
import { withFileLock } from '@shardwright/system/file-lock';
import * as v from 'valibot';
import { brokenFile, type Format, readJsonFile } from './json-file.ts';

const OUTCOMES = new Set<unknown>(['passed', 'failed', 'flaky', 'skipped']);
const isMs = (value: unknown): boolean => typeof value === 'number' && value >= 0 && value < 1e15;

interface Tables {
  origins: Origin[];
  failures: PastFailure[];
}

const FORMAT: Format<Tables & { tests: (Omit<TestHistory, 'runs'> & { id: string; runs: unknown[] })[] }> = {
  noun: 'history',
  versionKey: 'shardwrightHistory',
  version: 2,
  schema: v.object({
    origins: v.optional(v.array(v.intersect([revision, v.object({ environment: v.string() })])), []),
    failures: v.optional(v.array(v.object({ signature: v.string(), headline: v.string() })), []),
    tests: v.array(
      v.object({
        project: v.string(),
        file: v.string(),
        title: v.string(),
        id: v.string(),
        runs: v.custom<unknown[]>(Array.isArray),
      }),
    ),
  }),
  fix: 'Restore it, or delete it to start a new one.',
};

/** Checks a stored sample, and looks up its indexes. This is done by hand, because a large suite has a million samples. */
function revive(stored: unknown, tables: Tables): Sample | undefined {
  if (!Array.isArray(stored)) return undefined;
  const [startedAt, durationMs, outcome, hookMs, originIndex, failureIndexes, failedMs] = stored;
  if (!isMs(startedAt) || !isMs(durationMs) || !OUTCOMES.has(outcome) || (stored.length > 3 && !isMs(hookMs)))
    return undefined;
  const origin = typeof originIndex === 'number' ? tables.origins[originIndex] : undefined;
  if (stored.length > 4 && !origin) return undefined;
  if (stored.length <= 5) return { startedAt, durationMs, outcome, hookMs, origin };
  if (!Array.isArray(failureIndexes) || !isMs(failedMs)) return undefined;
  const failures = failureIndexes.flatMap((index) => (typeof index === 'number' && tables.failures[index]) || []);
  return failures.length === failureIndexes.length
    ? { startedAt, durationMs, outcome, hookMs, origin, failures, failedMs }
    : undefined;
}

/** A missing file is an empty history. */
export function readHistory(path: string): History {
  const stored = readJsonFile(path, FORMAT);
  const history = new Map<string, TestHistory>();
  for (const [index, { id, project, file, title, runs }] of stored?.tests.entries() ?? []) {
    const samples = runs.map((run) => revive(run, stored as Tables));
    if (samples.includes(undefined))
      throw brokenFile(path, FORMAT, `"tests.${index}.runs.${samples.indexOf(undefined)}" has a bad value`);
    history.set(id, { project, file, title, runs: samples as Sample[] });
  }
  return history;
}

/** Commands that end at the same time take turns, so that each adds its run to what the others have written. */
export function updateHistory(path: string, update: (history: History) => History): Promise<void> {
  return withFileLock(path, () => writeHistory(path, update(readHistory(path))));
}

/** Gives equal values one index, in the order of their first use. Values that no sample uses any more so drop out. */
function newTable(): { lines: Map<string, number>; indexOf(value: object): number } {
  const lines = new Map<string, number>();
  const seen = new Map<object, number>();
  const indexOf = (value: object): number => {
    const known = seen.get(value);
    if (known !== undefined) return known;
    const index = getOrCreate(lines, JSON.stringify(value, Object.keys(value).sort()), () => lines.size);
    seen.set(value, index);
    return index;
  };
  return { lines, indexOf };
}

export function writeHistory(path: string, history: History): void {
  const origins = newTable();
  const failures = newTable();
  const toStored = (run: Sample): unknown[] => {
    const stored = [run.startedAt, run.durationMs, run.outcome, run.hookMs, run.origin && origins.indexOf(run.origin)];
    return run.failures
      ? [...stored, run.failures.map(failures.indexOf), run.failedMs]
      : stored.filter((part) => part !== undefined);
  };
  const tests = [...history]
    .sort(
      ([idA, a], [idB, b]) =>
        compareText(a.project, b.project) ||
        compareText(a.file, b.file) ||
        compareText(a.title, b.title) ||
        compareText(idA, idB),
    )
    .map(([id, { project, file, title, runs }]) =>
      JSON.stringify({ project, file, title, id, runs: runs.map(toStored) }),
    );
  const lists = Object.entries({ origins: [...origins.lines.keys()], failures: [...failures.lines.keys()], tests }).map(
    ([name, lines]) => `  "${name}": [${lines.length > 0 ? `\n    ${lines.join(',\n    ')}\n  ` : ''}]`,
  );
  writeTextAtomically(path, `{\n  "${FORMAT.versionKey}": ${FORMAT.version},\n${lists.join(',\n')}\n}\n`);
}
