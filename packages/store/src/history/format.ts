// The history as text: JSON with one test or run on each line, in a fixed order. A file and a git ref hold the same text.
//
// Each origin and each failure is listed once, and samples refer to them by index. Every format only adds to the one
// before it, so formats 1 and 2 are read as they are.

import { compareText, getOrCreate } from '@shardwright/core/collections';
import {
  EMPTY_HISTORY,
  HISTORY_LIMITS,
  type History,
  type Level,
  type Origin,
  type PastFailure,
  type Sample,
  type TestHistory,
} from '@shardwright/core/history/history';
import * as v from 'valibot';
import { brokenFile, type Format, parseJsonFile } from '../json-file.ts';

const OUTCOMES = new Set<unknown>(['passed', 'failed', 'flaky', 'skipped', 'outage']);
const isMs = (value: unknown): value is number => typeof value === 'number' && value >= 0 && value < 1e15;

const amount = v.custom<number>(isMs);
const maybeText = v.optional(v.string());
/** Samples and levels are checked by hand, because a large suite has a million of them. */
const rows = v.custom<unknown[]>((value) => Array.isArray(value) && value.length <= 1000);

const SCHEMA = v.object({
  origins: v.optional(
    v.array(
      v.object({
        branch: maybeText,
        commit: maybeText,
        base: v.string(),
        hasChanges: v.optional(v.boolean()),
        environment: v.string(),
        conditions: maybeText,
        scope: maybeText,
      }),
    ),
    [],
  ),
  failures: v.optional(
    v.array(
      v.object({
        signature: v.string(),
        essence: maybeText,
        assertion: maybeText,
        timesOut: maybeText,
        headline: v.string(),
      }),
    ),
    [],
  ),
  suiteRuns: v.optional(
    v.array(
      v.object({
        startedAt: amount,
        origin: amount,
        wallMs: amount,
        overheadMs: amount,
        projects: v.array(
          v.object({ project: v.string(), passed: amount, flaky: amount, failed: amount, testMs: amount }),
        ),
      }),
    ),
    [],
  ),
  tests: v.array(
    v.object({
      project: v.string(),
      file: v.string(),
      title: v.string(),
      id: v.string(),
      source: maybeText,
      goneFrom: v.optional(v.array(v.string())),
      levels: v.optional(rows),
      runs: rows,
    }),
  ),
});

const FORMAT = { noun: 'history', versionKey: 'shardwrightHistory', version: 3, schema: SCHEMA };

function reviveSample(stored: unknown, origins: Origin[], known: PastFailure[]): Sample | undefined {
  if (!Array.isArray(stored)) return undefined;
  const [startedAt, durationMs, word, hookMs, originIndex, failureIndexes, failedMs] = stored;
  if (!isMs(startedAt) || !isMs(durationMs) || !OUTCOMES.has(word) || (stored.length > 3 && !isMs(hookMs)))
    return undefined;
  const origin = typeof originIndex === 'number' ? origins[originIndex] : undefined;
  if (stored.length > 4 && !origin) return undefined;
  const isOutage = word === 'outage' || undefined;
  const outcome = isOutage ? 'failed' : word;
  if (stored.length <= 5) return { startedAt, durationMs, outcome, hookMs, origin };
  if (!Array.isArray(failureIndexes) || !isMs(failedMs)) return undefined;
  const failures = failureIndexes.flatMap((index) => (typeof index === 'number' && known[index]) || []);
  return failures.length === failureIndexes.length
    ? { startedAt, durationMs, outcome, hookMs, origin, failures, failedMs, isOutage }
    : undefined;
}

function reviveLevel(stored: unknown): Level | undefined {
  if (!Array.isArray(stored)) return undefined;
  const [writtenAt, ms, hookMs, beganAt, commit] = stored;
  const fits = [writtenAt, ms, hookMs, beganAt].every(isMs) && (stored.length === 4 || typeof commit === 'string');
  return fits ? { writtenAt, ms, hookMs, beganAt, commit } : undefined;
}

/**
 * Parses a history, which is empty if there is no text. An error names the text by `place`, and ends with `fix` if the
 * text is broken.
 */
export function parseHistory(text: string | undefined, place: string, fix: string): History {
  const format: Format<v.InferOutput<typeof SCHEMA>> = { ...FORMAT, fix };
  const stored = parseJsonFile(text, place, format);
  if (!stored) return EMPTY_HISTORY;
  const { origins, failures, suiteRuns } = stored;
  const checked = <T>(path: string, values: (T | undefined)[]): T[] => {
    if (!values.includes(undefined)) return values as T[];
    throw brokenFile(place, format, `"${path}.${values.indexOf(undefined)}" has a bad value`);
  };
  const tests = new Map<string, TestHistory>();
  for (const [index, test] of stored.tests.slice(0, HISTORY_LIMITS.tests).entries()) {
    const { id, project, file, title, source, goneFrom, runs, levels } = test;
    const samples = runs.map((run) => reviveSample(run, origins, failures));
    tests.set(id, {
      project,
      file,
      title,
      source,
      goneFrom,
      runs: checked(`tests.${index}.runs`, samples),
      levels: levels && checked(`tests.${index}.levels`, levels.map(reviveLevel)),
    });
  }
  const runs = suiteRuns.slice(-HISTORY_LIMITS.runs).map((run) => {
    const origin = origins[run.origin];
    return origin && { ...run, origin };
  });
  return { tests, runs: checked('suiteRuns', runs) };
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

const storedLevel = ({ writtenAt, ms, hookMs, beganAt, commit }: Level): unknown[] =>
  [writtenAt, ms, hookMs, beganAt, commit].filter((part) => part !== undefined);

export function formatHistory(history: History): string {
  const origins = newTable();
  const failures = newTable();
  const storedSample = (run: Sample): unknown[] => {
    const outcome = run.isOutage ? 'outage' : run.outcome;
    const stored = [run.startedAt, run.durationMs, outcome, run.hookMs, run.origin && origins.indexOf(run.origin)];
    if (run.failures) return [...stored, run.failures.map(failures.indexOf), run.failedMs];
    return stored.includes(undefined) ? stored.filter((part) => part !== undefined) : stored;
  };
  const tests = [...history.tests]
    .sort(
      ([idA, a], [idB, b]) =>
        compareText(a.project, b.project) ||
        compareText(a.file, b.file) ||
        compareText(a.title, b.title) ||
        compareText(idA, idB),
    )
    .map(([id, { project, file, title, source, goneFrom, levels, runs }]) =>
      JSON.stringify({
        project,
        file,
        title,
        id,
        source,
        goneFrom: goneFrom?.length ? goneFrom : undefined,
        levels: levels?.length ? levels.map(storedLevel) : undefined,
        runs: runs.map(storedSample),
      }),
    );
  const suiteRuns = history.runs.map((run) => JSON.stringify({ ...run, origin: origins.indexOf(run.origin) }));
  const sections = { origins: [...origins.lines.keys()], failures: [...failures.lines.keys()], suiteRuns, tests };
  const lists = Object.entries(sections).map(
    ([name, lines]) => `  "${name}": [${lines.length > 0 ? `\n    ${lines.join(',\n    ')}\n  ` : ''}]`,
  );
  return `{\n  "${FORMAT.versionKey}": ${FORMAT.version},\n${lists.join(',\n')}\n}\n`;
}
