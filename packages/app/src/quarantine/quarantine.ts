// Adds to the quarantine, removes from it, and checks it against the suite.

import { existsSync } from 'node:fs';
import { maskedEntries } from '@shardwright/coordinator/planning/masked-entries';
import { groupBy, maxOf, minBy, unique } from '@shardwright/core/collections';
import { usageError } from '@shardwright/core/errors';
import { type ListedEntry, listEntries } from '@shardwright/core/quarantine/list';
import { hasExpired } from '@shardwright/core/quarantine/quarantine';
import { type Review, reviewQuarantine } from '@shardwright/core/quarantine/review';
import type { QuarantineEntry } from '@shardwright/core/records/quarantine';
import type { TestQuery } from '@shardwright/core/suite/find-test';
import { formatTestName, isNameOf, plainTitle, type TestName } from '@shardwright/core/suite/test-name';
import { listSome } from '@shardwright/core/wording';
import { dayAfter } from '@shardwright/store/day';
import { editQuarantine } from '@shardwright/store/quarantine-edits';
import { displayPath } from '@shardwright/system/paths';
import type { Controls } from '../controls.ts';
import { planningHistory } from '../history/open.ts';
import { surroundingsOf } from '../history/surroundings.ts';
import { historyToRead, type Project, readQuarantine } from '../project.ts';
import { loadSuite } from '../suite/load.ts';
import { withTitle } from '../suite/named-tests.ts';
import { loadRequest } from '../suite/request.ts';
import { type EntryOptions, newEntries } from './entries.ts';

function fileOf({ configAbove, quarantineFile }: Project): string {
  if (!configAbove || existsSync(quarantineFile)) return quarantineFile;
  throw usageError(`The quarantine stands beside ${configAbove}. Run the command there, or pass --config.`);
}

/**
 * Scores how well a name matches an entry; 0 is not at all. Either may have the test folder before its file and tags
 * after its title, and the name may lack its `describe` titles. So a name can match several entries, and the one with
 * the highest score is meant.
 */
function fitOf(name: TestName, entry: QuarantineEntry): number {
  const [shorter, longer] = [name.file, entry.file].sort((a, b) => a.length - b.length) as [string, string];
  const names = (a: string, b: string): boolean =>
    isNameOf(
      { ...name, title: a },
      { project: entry.project ?? name.project ?? '', file: name.file, titlePath: [b] },
      '',
    );
  const forward = names(name.title, entry.title);
  const backward = names(entry.title, name.title);
  if (!`/${longer}`.endsWith(`/${shorter}`)) return 0;
  if (forward || backward) return 3 * shorter.length + Number(shorter === longer) + Number(forward && backward);
  const lacksGroups = plainTitle(entry.title).endsWith(`›${plainTitle(name.title)}`) && names(entry.title, entry.title);
  return Number(lacksGroups);
}

/**
 * Returns the entries that a name means, which may be several projects' entries of one test. Throws if there is none,
 * or if two tests match equally well.
 */
function entriesMeant(name: TestName, entries: readonly QuarantineEntry[], file: string): QuarantineEntry[] {
  const best = maxOf(entries, (entry) => fitOf(name, entry));
  const meant = entries.filter((entry) => best > 0 && fitOf(name, entry) === best);
  const listed = (some: readonly QuarantineEntry[]): string =>
    `\n  ${listSome(unique(some.map(formatTestName)), 20, '\n  ')}`;
  if (meant.length === 0)
    throw usageError(
      `${displayPath(file)} has no entry for ${formatTestName(name)}.${entries.length > 0 ? ` It has:${listed(entries)}` : ''}`,
    );
  if (unique(meant.map((entry) => `${entry.file} ${plainTitle(entry.title)}`)).length > 1)
    throw usageError(
      `${formatTestName(name)} fits several entries, so nothing was removed. Name one of these:${listed(meant)}`,
    );
  return meant;
}

const textKeyOf = ({ file, title, project, error }: QuarantineEntry): string =>
  JSON.stringify([file, plainTitle(title), project, error]);

/**
 * Whether an old entry covers the new one's failure too. An entry without `signature` or `timesOut` accepts any value
 * for it.
 */
const covers = (old: QuarantineEntry, { signature, timesOut }: QuarantineEntry): boolean =>
  (old.signature ?? signature) === signature && (old.timesOut ?? timesOut) === timesOut;

/**
 * Adds entries to the quarantine, and returns them. An entry that is there already gets the new expiry day, and keeps
 * whatever else was not given.
 */
export async function addToQuarantine(
  project: Project,
  options: EntryOptions,
  controls: Controls,
): Promise<QuarantineEntry[]> {
  const file = fileOf(project);
  const keyOf = (entry: QuarantineEntry): string => [textKeyOf(entry), entry.signature, entry.timesOut].join();
  const wanted = [...groupBy(await newEntries(project, options, controls), keyOf).values()].map((alike) =>
    minBy(alike, ({ differentPixels = 0 }) => -differentPixels),
  );
  const given = { reason: options.reason?.trim() || undefined, owner: options.owner };
  await editQuarantine(file, (entries) => {
    const added = new Set(wanted);
    const renewed = new Map<QuarantineEntry, Partial<QuarantineEntry>>();
    const byText = groupBy(wanted, textKeyOf);
    for (const old of entries)
      for (const entry of byText.get(textKeyOf(old))?.filter((candidate) => covers(old, candidate)) ?? []) {
        const { until, timesOut, differentPixels } = entry;
        const pixels = differentPixels && Math.max(differentPixels, old.differentPixels ?? 0);
        // An entry without a signature is meant to mute every error with its text.
        renewed.set(old, { ...given, until, ...(old.signature && { timesOut, differentPixels: pixels }) });
        added.delete(entry);
      }
    return { renewed, added: [...added] };
  });
  return wanted;
}

/** Returns the entries that were removed. */
export async function removeFromQuarantine(
  project: Project,
  queries: readonly TestQuery[],
  expired: boolean,
  controls: Controls,
): Promise<QuarantineEntry[]> {
  const file = fileOf(project);
  const today = dayAfter(0);
  const names: TestName[] = [];
  for (const query of queries) names.push(await withTitle(project, query, controls));
  let removed: QuarantineEntry[] = [];
  await editQuarantine(file, (entries) => {
    const named = names.flatMap((name) => entriesMeant(name, entries, file));
    removed = unique([...named, ...entries.filter((entry) => expired && hasExpired(entry, today))]);
    return { removed };
  });
  return removed;
}

/** Each entry with its owners, and with what the history says of its test. The soonest to expire come first. */
export async function listQuarantine(project: Project, controls: Controls): Promise<ListedEntry[]> {
  const { history } = await planningHistory(project, historyToRead(project), controls.warn);
  const { tests } = await history;
  return listEntries(tests, await surroundingsOf({ ...project, quarantineFile: fileOf(project) }, tests), Date.now());
}

/** There is no review if no test is quarantined. `rest` is `--` and what follows, for the user's config. */
export async function checkQuarantine(
  project: Project,
  { rest, withSetup }: { rest: string[]; withSetup?: boolean },
  controls: Controls,
): Promise<(Review & { count: number }) | undefined> {
  const rules = await readQuarantine({ ...project, quarantineFile: fileOf(project) });
  if (!rules) return undefined;
  const planning = await planningHistory(project, project.localHistory, controls.warn);
  const request = loadRequest(project, { args: { filters: [], flags: [], rest }, planning });
  const { whole, settings, revision } = await loadSuite(request, controls, withSetup);
  const suite = { tests: whole.tests, rootDir: settings.configured.config.rootDir };
  const { tests: history } = await planning.history;
  return {
    ...reviewQuarantine({ ...rules, entries: maskedEntries(rules.entries) }, suite, history, revision.base),
    count: rules.entries.length,
  };
}
