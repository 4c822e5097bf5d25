// The history file: JSON with one test on each line, in a fixed order.
//
// Format 2 lists each origin and each failure once, and samples refer to them by index. A sample of format 1
// is one of format 2 that ends before its origin, so it is read as it is.

import { revision } from '@shardwright/blob/schemas';
import { compareText, getOrCreate } from '@shardwright/core/collections';
import type { History, Origin, PastFailure, Sample, TestHistory } from '@shardwright/core/history/history';
import { writeTextAtomically } from '@shardwright/system/atomic-file';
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

/** Checks a sample, and puts objects in place of its indexes. By hand, because a large suite has a million of them. */
function revive(run: unknown, { origins, failures }: Tables): boolean {
  if (!Array.isArray(run) || !isMs(run[0]) || !isMs(run[1]) || !OUTCOMES.has(run[2])) return false;
  if (run.length > 3 && !isMs(run[3])) return false;
  if (run.length <= 4) return true;
  if (typeof run[4] !== 'number' || !origins[run[4]]) return false;
  run[4] = origins[run[4]];
  if (run.length === 5) return true;
  if (!Array.isArray(run[5]) || !isMs(run[6])) return false;
  run[5] = run[5].map((index) => typeof index === 'number' && failures[index]);
  return run[5].every(Boolean);
}

/** A missing file is an empty history. */
export function readHistory(path: string): History {
  const [stored, history] = [readJsonFile(path, FORMAT), new Map<string, TestHistory>()];
  for (const [index, { id, project, file, title, runs }] of stored?.tests.entries() ?? []) {
    const bad = runs.findIndex((run) => !revive(run, stored as Tables));
    if (bad >= 0) throw brokenFile(path, FORMAT, `"tests.${index}.runs.${bad}" has a bad value`);
    history.set(id, { project, file, title, runs: runs as Sample[] });
  }
  return history;
}

/** Gives equal values one index, in the order of their first use. Values that no sample uses any more so drop out. */
function newTable(): { lines: Map<string, number>; indexOf(value: object): number } {
  const [lines, seen] = [new Map<string, number>(), new Map<object, number>()];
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
  const [origins, failures] = [newTable(), newTable()];
  const toStored = (run: Sample): unknown[] => {
    if (!run[4]) return run;
    const stored = [run[0], run[1], run[2], run[3], origins.indexOf(run[4])];
    return run[5] ? [...stored, run[5].map(failures.indexOf), run[6]] : stored;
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
