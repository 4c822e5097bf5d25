// Advice that changes the tests: their sleeps, their hooks and fixtures, their long files and their flakiness.

import { at, groupBy, maxOf, range, sumOf, unique } from '../collections.ts';
import { formatDuration, listSome, plural } from '../wording.ts';
import { type CostKind, formatPlace } from './costs.ts';
import type { Advice, Planner } from './planner.ts';
import type { Removable, WorkUnit } from './work.ts';

/** Only this many of the costliest source lines or files of a kind get a forecast of their own. */
const MOST_PLACES = 8;
const MOST_NAMED = 3;
/** The advice names the fewest files that bring this fraction of the best possible saving. */
const NEARLY_BEST = 0.9;

const removablesOf = ({ removables }: Planner, ...kinds: CostKind[]): Removable[] =>
  [...removables.values()].filter(({ place, ms }) => kinds.includes(place.kind) && ms > 0).sort((a, b) => b.ms - a.ms);

function savingWithout({ savingOf, leastMs }: Planner, removables: readonly Removable[]): number {
  if (sumOf(removables, ({ ms }) => ms) < leastMs) return 0;
  const removedMs = new Map<WorkUnit, number>();
  for (const { msByUnit } of removables)
    for (const [unit, ms] of msByUnit) removedMs.set(unit, ms + (removedMs.get(unit) ?? 0));
  return savingOf({ removedMs });
}

/**
 * Returns each source line that is worth a change by itself, and then all others as one group, if together they are
 * worth it.
 */
function worthwhile(planner: Planner, all: readonly Removable[]): { group: Removable[]; savesMs: number }[] {
  const pieceOf = (group: Removable[]) => ({ group, savesMs: savingWithout(planner, group) });
  const isWorthIt = ({ savesMs }: { savesMs: number }): boolean => savesMs >= planner.leastMs;
  const alone = all
    .slice(0, MOST_PLACES)
    .map((one) => pieceOf([one]))
    .filter(isWorthIt);
  const rest = all.filter((one) => !alone.some(({ group }) => group.includes(one)));
  return [...alone, ...[pieceOf(rest)].filter(isWorthIt)];
}

const placesOf = (group: readonly Removable[]): string =>
  listSome(unique(group.map(({ place }) => formatPlace(place))), MOST_NAMED);

const timeOf = (group: readonly Removable[]): string => formatDuration(sumOf(group, ({ ms }) => ms));

function adviceOnSleeps(planner: Planner): Advice[] {
  return worthwhile(planner, removablesOf(planner, 'sleep')).map(({ group, savesMs }) => ({
    kind: 'sleep',
    change:
      group.length === 1
        ? `Replace the fixed sleep at ${placesOf(group)} by an assertion that waits. It takes ${timeOf(group)} in ${plural(at(group, 0).tests, 'test')}.`
        : `Replace ${group.length} fixed sleeps by assertions that wait: ${placesOf(group)}. They take ${timeOf(group)} together.`,
    requires: 'something on the page to wait for, and saves less by the time that the page really needs',
    savesMs,
  }));
}

function sharingOf(group: readonly Removable[]): string {
  const { place, tests } = at(group, 0);
  const subject =
    group.length === 1
      ? `the ${place.kind} "${place.title}" at ${placesOf(group)} once, and not for each of ${plural(tests, 'test')}`
      : `${group.length} hooks and fixtures once, and not for each test: ${placesOf(group)}`;
  const means = unique(group.map((one) => (one.place.kind === 'hook' ? 'beforeAll' : "{ scope: 'worker' }")));
  return `Run ${subject}. Use ${means.join(' or ')}, or keep a sign-in with storageState.`;
}

function adviceOnSharedSetup(planner: Planner): Advice[] {
  return worthwhile(planner, removablesOf(planner, 'hook', 'fixture')).map(({ group, savesMs }) => ({
    kind: 'shared-setup',
    change: sharingOf(group),
    requires: 'work that does not depend on the page of one test, and tests that do not change what it sets up',
    savesMs,
  }));
}

function adviceOnFlakyTests(planner: Planner): Advice[] {
  const flaky = removablesOf(planner, 'retry');
  const savesMs = savingWithout(planner, flaky);
  if (savesMs < planner.leastMs) return [];
  const subject = flaky.length === 1 ? 'the flaky test at' : `${flaky.length} flaky tests:`;
  return [
    {
      kind: 'flaky',
      change: `Mend ${subject} ${placesOf(flaky)}. The attempts that were retried take ${timeOf(flaky)}, with the workers that had to start anew.`,
      requires: 'the cause of each failure, which "shardwright stress" looks for',
      savesMs,
    },
  ];
}

/** Making the longest file parallel saves little if the next is nearly as long, so several are tried together. */
function adviceOnLongFiles({ rows, savingOf, leastMs }: Planner): Advice[] {
  const units = rows.flatMap((row) => row.units).filter(({ testsMs }) => testsMs.size > 1);
  const longest = [...groupBy(units, ({ file }) => file)]
    .map(([file, ofFile]) => ({ file, ms: maxOf(ofFile, ({ ms }) => ms) }))
    .sort((a, b) => b.ms - a.ms)
    .slice(0, MOST_PLACES);
  const choices = range(longest.length).map((last) => {
    const files = longest.slice(0, last + 1).map(({ file }) => file);
    return { files, savesMs: savingOf({ parallelFiles: new Set(files) }) };
  });
  const bestMs = maxOf(choices, ({ savesMs }) => savesMs);
  const chosen = choices.find(({ savesMs }) => savesMs >= Math.max(leastMs, NEARLY_BEST * bestMs));
  if (!chosen) return [];
  const subject = chosen.files.length === 1 ? 'It keeps' : 'The first keeps';
  return [
    {
      kind: 'long-file',
      change: `Split ${chosen.files.join(', ')}, or add test.describe.configure({ mode: 'parallel' }). ${subject} one worker for ${formatDuration(at(longest, 0).ms)}, and holds up the run.`,
      requires: 'tests that share no data, and do not depend on their order',
      savesMs: chosen.savesMs,
    },
  ];
}

export const codeAdvice = (planner: Planner): Advice[] =>
  [adviceOnSleeps, adviceOnSharedSetup, adviceOnFlakyTests, adviceOnLongFiles].flatMap((advise) => advise(planner));
