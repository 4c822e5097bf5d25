// Adds to the quarantine, removes from it, and checks it against the suite.

import { existsSync } from 'node:fs';
import { usageError } from '@shardwright/core/errors';
import { hasExpired, type QuarantineEntry } from '@shardwright/core/quarantine/quarantine';
import { type Review, reviewQuarantine } from '@shardwright/core/quarantine/review';
import { formatTestName, isNameOf, type TestName } from '@shardwright/core/suite/test-name';
import { dayAfter } from '@shardwright/store/day';
import { editQuarantine } from '@shardwright/store/quarantine-edits';
import { readQuarantineFile } from '@shardwright/store/quarantine-file';
import { displayPath } from '@shardwright/system/paths';
import type { Controls } from '../controls.ts';
import { planningHistory } from '../history/open.ts';
import { type Project, readQuarantine } from '../project.ts';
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

function isBestFit(name: TestName, entry: QuarantineEntry, all: readonly QuarantineEntry[]): boolean {
  const fit = fitOf(name, entry);
  return fit > 0 && all.every((other) => fitOf(name, other) <= fit);
}

/** Answers with the entries that were added. */
export async function addToQuarantine(project: Project, options: EntryOptions): Promise<QuarantineEntry[]> {
  const file = fileOf(project);
  const added = await newEntries(project, options);
  const isRenewed = (old: QuarantineEntry): boolean =>
    added.some(
      (entry) =>
        entry.file === old.file && entry.project === old.project && entry.error === old.error && fitOf(entry, old) > 0,
    );
  if (added.length > 0) editQuarantine(file, isRenewed, added);
  return added;
}

/** Answers with the entries that were removed. */
export function removeFromQuarantine(
  project: Project,
  names: readonly TestName[],
  expired: boolean,
): QuarantineEntry[] {
  const file = fileOf(project);
  const all = readQuarantineFile(file)?.entries ?? [];
  const removed = editQuarantine(
    file,
    (entry) => (expired && hasExpired(entry, dayAfter(0))) || names.some((name) => isBestFit(name, entry, all)),
  );
  if (removed.length > 0 || !names[0]) return removed;
  const known = all.map((entry) => `\n  ${formatTestName(entry)}`).join('');
  throw usageError(`${displayPath(file)} has no entry for ${formatTestName(names[0])}.${known && ` It has:${known}`}`);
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
