// Diagnoses the failures of a run by the history, and adds the run to it.

import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isatty } from 'node:tty';
import { parseRoster } from '@shardwright/blob/manifest';
import { at, getOrCreate, unique } from '@shardwright/core/collections';
import { digest } from '@shardwright/core/digest';
import { messageOf } from '@shardwright/core/errors';
import { addRun } from '@shardwright/core/history/add';
import { followMoves, type SuiteSeen } from '@shardwright/core/history/follow';
import { EMPTY_HISTORY, type History, isRunOf } from '@shardwright/core/history/history';
import { jobOfRecording } from '@shardwright/core/pipeline/read';
import type { MergedRun, Recording } from '@shardwright/core/records/results';
import { type FailureGroup, hasFailed, triage } from '@shardwright/core/triage/triage';
import { configOf, partForHistory } from '@shardwright/core/verdict/parts';
import { localRootDir } from '@shardwright/report/merged-config';
import type { SpooledRecording } from '@shardwright/results/recording';
import type { HistoryStore } from '@shardwright/store/history/store';
import { writeTextAtomically } from '@shardwright/system/atomic-file';
import type { Environment } from '@shardwright/system/environment';
import { rootOf } from '@shardwright/system/git';
import { pathFrom } from '@shardwright/system/paths';
import { name as ciName } from 'ci-info';
import { originsOf } from '../job/checkout.ts';
import { isCi, runIdentity } from '../job/ci.ts';
import { historyToRead, type Project } from '../project.ts';
import { openHistory } from './open.ts';
import { remoteOf } from './place.ts';
import { readOwners } from './surroundings.ts';

type Run = MergedRun<SpooledRecording>;

export interface HistoryUse {
  place: string;
  addsRun: boolean;
  /** The history's store, if the command has already opened it. */
  store?: HistoryStore;
}

/** A named file is read at once, so that a broken one is an error before any report is written. */
export async function historyForMerge(project: Project): Promise<HistoryUse | undefined> {
  const place = historyToRead(project);
  if (place === undefined) return undefined;
  const addsRun = place === project.namedHistory;
  const store = addsRun && remoteOf(place) === undefined ? openHistory(project, place) : undefined;
  await store?.read();
  return { place, addsRun, store };
}

/** Returns a digest of a spec file's code. Imports are left out, because their paths change when a file moves. */
function digestOfCode(path: string): string | undefined {
  try {
    const lines = readFileSync(path, 'utf8').split(/\r?\n/);
    return digest(
      lines.filter((line) => !/\b(?:from|import|require\()\s*['"]/.test(line)),
      8,
    );
  } catch {
    return undefined;
  }
}

async function suiteSeenIn(project: Project, run: Run): Promise<SuiteSeen & { rootDir: string }> {
  const { recordings } = run;
  const { manifestFile } = at(recordings, 0);
  // A job on its own lists only its shard, and its manifest has the rest.
  const roster = recordings.length === 1 && manifestFile ? parseRoster(readFileSync(manifestFile, 'utf8')) : [];
  const rootDir = localRootDir(run, project.location.dir);
  const sources = new Map<string, string | undefined>();
  return {
    run,
    rootDir,
    origins: await originsOf(project, recordings),
    tests: [...roster, ...run.tests.map((test) => ({ ...test, id: test.sourceId }))],
    sourceOf: (file) => getOrCreate(sources, file, () => digestOfCode(join(rootDir, file))),
  };
}

function triageBy(
  project: Project,
  history: History | undefined,
  seen: SuiteSeen & { rootDir: string },
): FailureGroup[] {
  const { run, origins, rootDir } = seen;
  if (!run.tests.some(hasFailed)) return [];
  const root = rootOf(project.location.dir) ?? project.location.dir;
  const ownersOfPath = readOwners(root);
  return triage(run, {
    history: history && followMoves(history.tests, seen, Date.now()),
    origins,
    ownersOf: (file) => ownersOfPath(pathFrom(root, join(rootDir, file))),
  });
}

/** Opens the history for the config that the blobs name, which need not be the config where the merge runs. */
export function historyOfRun(project: Project, place: string, { recordings }: Run): HistoryStore {
  const configs = unique(recordings.map(configOf));
  return openHistory(project, place, configs.length === 1 ? configs[0] : undefined);
}

export const triageWith = async (project: Project, run: Run, history: History): Promise<FailureGroup[]> =>
  triageBy(project, history, await suiteSeenIn(project, run));

/**
 * Whether a person runs the command at a terminal. `CI=true` does not rule that out, because people set it to get their
 * config's settings for CI. A real pipeline with a terminal also has a known CI system or a run id.
 */
function isManualAtTerminal(env: Environment, recordings: readonly Recording[]): boolean {
  const hasRunId = runIdentity(env, {}).id !== undefined || recordings.every((one) => jobOfRecording(one).hasRunId);
  return [0, 1, 2].some((stream) => isatty(stream)) && ciName === null && !hasRunId;
}

/**
 * Groups and diagnoses the run's failures, and adds the run to the history if `use` allows that. A history that cannot
 * be read or saved only adds a note to `run`.
 */
export async function compareWithHistory(
  project: Project,
  run: Run,
  use: HistoryUse | undefined,
): Promise<{ groups: FailureGroup[]; history?: History }> {
  const suiteRun = use?.addsRun ? partForHistory(run) : undefined;
  if (!suiteRun && !run.tests.some(hasFailed)) return { groups: [] };
  const seen = await suiteSeenIn(project, run);
  if (!use) return { groups: triageBy(project, undefined, seen) };
  const { place, store = historyOfRun(project, place, run) } = use;
  const isOfBaseOnCi = isCi(process.env) && seen.origins.every((origin) => isRunOf(origin.base, { origin }));
  const isShared = remoteOf(place) !== undefined;
  const added = suiteRun && (suiteRun === run ? seen : await suiteSeenIn(project, suiteRun));
  const writes = added && (!isShared || (isOfBaseOnCi && !isManualAtTerminal(process.env, run.recordings)));
  if (added && isOfBaseOnCi && !writes)
    run.notes.push(
      'The shared history was only read, because this run is at a terminal and has no run id. If it is on CI, set SHARDWRIGHT_RUN_ID.',
    );
  let before: History | undefined;
  let after: History | undefined;
  const add = (stored: History): History => {
    before = stored;
    after = addRun(stored, added ?? seen, Date.now());
    return after;
  };
  try {
    if (writes && place !== project.namedHistory && !existsSync(dirname(place)))
      writeTextAtomically(join(dirname(place), '.gitignore'), '*\n');
    if (writes) await store.update(add);
    else before = await store.read();
    if (writes && isShared) run.notes.push(`This run was added to the shared history, in ${store.name}.`);
  } catch (error) {
    // A file that cannot be locked can still be read. A remote is not tried again, because that could take another
    // timeout.
    if (!isShared) before ??= await store.read().catch(() => undefined);
    const lost = [writes && 'was not updated', !before && 'gives no failure a diagnosis']
      .filter(Boolean)
      .join(', and ');
    run.notes.push(`The history ${lost}. ${messageOf(error)}`);
  }
  return { groups: triageBy(project, before ?? EMPTY_HISTORY, seen), history: after ?? before };
}
