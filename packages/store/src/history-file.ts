// The history file: JSON with one test on each line, in a fixed order, so that it diffs well.

import { compareText } from '@shardwright/core/collections';
import type { History, Sample, TestHistory } from '@shardwright/core/history/history';
import { writeTextAtomically } from '@shardwright/system/atomic-file';
import * as v from 'valibot';
import { type Format, readJsonFile } from './json-file.ts';

const OUTCOMES = new Set<unknown>(['passed', 'failed', 'flaky', 'skipped']);
const isMs = (value: unknown): boolean => typeof value === 'number' && value >= 0 && value < 1e15;

/** By hand, because a large suite has a million of them. */
function isSample(run: unknown): boolean {
  return (
    Array.isArray(run) && isMs(run[0]) && isMs(run[1]) && OUTCOMES.has(run[2]) && (run[3] === undefined || isMs(run[3]))
  );
}

const FORMAT: Format<{ tests: (TestHistory & { id: string })[] }> = {
  noun: 'history',
  versionKey: 'shardwrightHistory',
  version: 1,
  schema: v.object({
    tests: v.array(
      v.object({
        project: v.string(),
        file: v.string(),
        title: v.string(),
        id: v.string(),
        runs: v.array(v.custom<Sample>(isSample)),
      }),
    ),
  }),
  fix: 'Restore it, or delete it to start a new one.',
};

/** A missing file is an empty history. */
export function readHistory(path: string): History {
  return new Map(readJsonFile(path, FORMAT)?.tests.map(({ id, ...test }) => [id, test]));
}

export function writeHistory(path: string, history: History): void {
  const lines = [...history]
    .sort(
      ([idA, a], [idB, b]) =>
        compareText(a.project, b.project) ||
        compareText(a.file, b.file) ||
        compareText(a.title, b.title) ||
        compareText(idA, idB),
    )
    .map(([id, { project, file, title, runs }]) => `    ${JSON.stringify({ project, file, title, id, runs })}`);
  writeTextAtomically(
    path,
    `{\n  "${FORMAT.versionKey}": ${FORMAT.version},\n  "tests": [\n${lines.join(',\n')}\n  ]\n}\n`,
  );
}
