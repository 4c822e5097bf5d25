// Recognises a test that has gained or lost a tag, or whose file has moved. Playwright gives it a new id for either.
// No test may get another's past, so a test with two possible pasts gets none.

import { groupBy, unique } from '../collections.ts';
import type { NamedTest } from './history.ts';

export interface ListedTest extends NamedTest {
  id: string;
}

const TAG = /(?<=^|\s)@\S+/g;

export const withoutTags = (title: string): string => title.replace(TAG, '').replace(/\s+/g, ' ').trim();

/**
 * Whether title `a` has every tag of title `b`. A moved test may gain or lose tags but not swap them, because
 * `mail @bob` and `mail @alice` may be two tests of one loop.
 */
function hasTagsOf(a: string, b: string): boolean {
  const tags: string[] = a.match(TAG) ?? [];
  return b.match(TAG)?.every((tag) => tags.includes(tag)) ?? true;
}

interface SpecFile {
  path: string;
  titles: string[];
  source?: string;
}

/** The files of `tests` that hold none of `others`. */
function filesOnlyIn(tests: readonly ListedTest[], others: readonly ListedTest[]): SpecFile[] {
  const shared = new Set(others.map(({ file }) => file));
  const onlyHere = tests.filter(({ file }) => !shared.has(file));
  return [...groupBy(onlyHere, ({ file }) => file)].map(([path, members]) => ({
    path,
    titles: unique(members.map(({ title }) => withoutTags(title))),
    source: members[0].source,
  }));
}

function isSameFile(a: SpecFile, b: SpecFile, sharedTitles: number): boolean {
  if (a.source !== undefined && a.source === b.source) return true;
  const hasSameName = a.path.split('/').at(-1) === b.path.split('/').at(-1);
  const most = Math.max(a.titles.length, b.titles.length);
  if (sharedTitles > 1) return sharedTitles * 2 > (hasSameName ? Math.min(a.titles.length, b.titles.length) : most);
  return hasSameName && most === 1 && (a.source === undefined || b.source === undefined);
}

/** Returns the old path of each file that has moved, keyed by its new path. */
function movedFiles(before: readonly ListedTest[], now: readonly ListedTest[]): Map<string, string> {
  const vanished = filesOnlyIn(before, now).flatMap((file) => file.titles.map((title) => ({ file, title })));
  const byTitle = groupBy(vanished, ({ title }) => title);
  const pairs = filesOnlyIn(now, before).flatMap((file) => {
    const sharing = groupBy(
      file.titles.flatMap((title) => byTitle.get(title) ?? []),
      (holder) => holder.file,
    );
    const alike = [...sharing].filter(([old, titles]) => isSameFile(old, file, titles.length));
    return alike.map(([old]) => ({ from: old.path, to: file.path }));
  });
  const byFrom = groupBy(pairs, ({ from }) => from);
  const byTo = groupBy(pairs, ({ to }) => to);
  const sure = pairs.filter(({ from, to }) => byFrom.get(from)?.length === 1 && byTo.get(to)?.length === 1);
  return new Map(sure.map(({ from, to }) => [to, from]));
}

/** Compares two lists of one suite's tests. Returns the old id of each test that has moved, keyed by its new id. */
export function findMoves(before: readonly ListedTest[], now: readonly ListedTest[]): Map<string, string> {
  const moves = new Map<string, string>();
  const oldIds = new Set(before.map(({ id }) => id));
  const newIds = new Set(now.map(({ id }) => id));
  if (now.every(({ id }) => oldIds.has(id)) || before.every(({ id }) => newIds.has(id))) return moves;
  const oldFileOf = movedFiles(before, now);
  for (const titleOf of [(title: string): string => title, withoutTags]) {
    const keyOf = ({ project, title }: ListedTest, file: string): string => [project, file, titleOf(title)].join('\0');
    const past = groupBy(before, (test) => keyOf(test, test.file));
    for (const [key, [test, twin]] of groupBy(now, (test) => keyOf(test, oldFileOf.get(test.file) ?? test.file))) {
      const [old, oldTwin] = past.get(key) ?? [];
      if (!old || twin || oldTwin || oldIds.has(test.id) || newIds.has(old.id)) continue;
      if (hasTagsOf(test.title, old.title) || hasTagsOf(old.title, test.title)) moves.set(test.id, old.id);
    }
  }
  return moves;
}
