// Adds to the quarantine, removes from it, and checks it against the suite.

import { existsSync } from 'node:fs';
import { groupBy, maxOf, unique } from '@shardwright/core/collections';
import { usageError } from '@shardwright/core/errors';
import { type ListedEntry, listEntries } from '@shardwright/core/quarantine/list';
import { hasExpired, type QuarantineEntry } from '@shardwright/core/quarantine/quarantine';
import { type Review, reviewQuarantine } from '@shardwright/core/quarantine/review';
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
import { loadRequest } from '../suite/request.ts';
import { type EntryOptions, newEntries } from './entries.ts';

function fileOf({ configAbove, quarantineFile }: Project): string {
  if (!configAbove || existsSync(quarantineFile)) return quarantineFile;
  throw usageError(`The quarantine stands beside ${configAbove}. Run the command there, or pass --config.`);
}

/**
 * How well a name fits an entry; 0 is not at all. Either may have the folder of the tests before its file, and tags
 * after its title. So a name can fit several entries, and the one that shares the most with it is meant.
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
  if (!`/${longer}`.endsWith(`/${shorter}`) || !(forward || backward)) return 0;
  return 3 * shorter.length + Number(shorter === longer) + Number(forward && backward);
}

/** The entries that a name means. It may fit several projects' entries of one test, but not two tests equally well. */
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

const keyOf = ({ file, title, project, error, signature }: QuarantineEntry): string =>
  JSON.stringify([file, plainTitle(title), project, error, signature]);

/** An entry that is there already gets the new day, and keeps whatever else was not given. Answers with the entries. */
export async function addToQuarantine(project: Project, options: EntryOptions): Promise<QuarantineEntry[]> {
  const file = fileOf(project);
  const wanted = new Map((await newEntries(project, options)).map((entry) => [keyOf(entry), entry]));
  const given = { reason: options.reason?.trim() || undefined, owner: options.owner };
  await editQuarantine(file, (entries) => {
    const added = new Map(wanted);
    const renewed = new Map<QuarantineEntry, Partial<QuarantineEntry>>();
    // An entry with the same text and no signature covers the failure too.
    const byText = groupBy(wanted.values(), (entry) => keyOf({ ...entry, signature: undefined }));
    for (const old of entries) {
      const covered = old.signature === undefined ? byText.get(keyOf(old)) : [wanted.get(keyOf(old)) ?? []].flat();
      for (const entry of covered ?? []) {
        renewed.set(old, { ...given, until: entry.until });
        added.delete(keyOf(entry));
      }
    }
    return { renewed, added: [...added.values()] };
  });
  return [...wanted.values()];
}

/** Answers with the entries that were removed. */
export async function removeFromQuarantine(
  project: Project,
  names: readonly TestName[],
  expired: boolean,
): Promise<QuarantineEntry[]> {
  const file = fileOf(project);
  const today = dayAfter(0);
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
  return { ...reviewQuarantine(rules, suite, history, revision.base), count: rules.entries.length };
}
