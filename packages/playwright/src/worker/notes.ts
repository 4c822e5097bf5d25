// The files through which a process instructs its workers, and through which they leave notes.

import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Partitions } from '@shardwright/core/records/manifest';
import type { Location } from '@shardwright/core/records/playwright-types';
import type { WorkerNumbering } from '@shardwright/core/run/task-layout';
import { writeTextAtomically } from '@shardwright/system/atomic-file';
import type { Environment } from '@shardwright/system/environment';
import type { Adaptation, ReporterDescription } from '../protocol.ts';

export const WORKER_VARIABLE = 'SHARDWRIGHT_WORKER_SETTINGS';

export interface WorkerSettings {
  scratchDir: string;
  libDir: string;
  /** The user's config, and how a wrapper adapts it. Workers need the wrapper only for the settings of projects. */
  configFile?: string;
  adaptation: Adaptation;
  shard?: { current: number; total: number };
  numbering?: WorkerNumbering;
  workerList: string;
  /** What Playwright would have made of `--reporter` and `--add-reporter`. */
  reporters: { reporter?: ReporterDescription[]; additionalReporters: ReporterDescription[] };
  partitions?: Partitions;
  projects: { id: string; name: string; outputDir: string; isSupport: boolean }[];
  /** Set for `stress` and `--under`: the folder with the plan of the trial. */
  trialDir?: string;
  /** Tests that are not this process's, though Playwright may send them to a worker along with some that are. */
  declined: string[];
}

/** New code for the inline snapshot of the matcher at `location`. */
export interface SnapshotUpdate {
  location: Location;
  code: string;
}

/** A comparison with the baseline at `path`. For an aria file that is missing or differs, it has the actual value. */
export interface BaselineNote {
  path: string;
  actual?: string;
  /** The start of the message of a failed comparison with an aria file. */
  error?: string;
}

const SNAPSHOTS = 'snapshots-';
const RUNNING = 'running-';
const PRODUCED = 'env-';
const INHERITED = 'inherited.json';

export const runningFile = (scratchDir: string, workerIndex: number): string => join(scratchDir, RUNNING + workerIndex);
export const snapshotUpdatesFile = (scratchDir: string, workerIndex: number): string =>
  join(scratchDir, SNAPSHOTS + workerIndex);
export const producedEnvFile = (scratchDir: string, workerIndex: number): string =>
  join(scratchDir, PRODUCED + workerIndex);

/** By project: the variables that its setup projects set in another process. Each worker reads them as it starts. */
export function writeInheritedEnv(scratchDir: string, byProject: [project: string, Environment][]): void {
  writeTextAtomically(join(scratchDir, INHERITED), JSON.stringify(byProject));
}

export function readInheritedEnv(scratchDir: string, project: string | undefined): Environment | undefined {
  const file = join(scratchDir, INHERITED);
  if (!existsSync(file)) return undefined;
  return new Map<string | undefined, Environment>(JSON.parse(readFileSync(file, 'utf8'))).get(project);
}

function readNotes(scratchDir: string, prefix: string): string[] {
  const names = readdirSync(scratchDir).filter((name) => name.startsWith(prefix));
  const inWorkerOrder = names.sort((a, b) => Number(a.slice(prefix.length)) - Number(b.slice(prefix.length)));
  return inWorkerOrder.map((name) => readFileSync(join(scratchDir, name), 'utf8')).filter(Boolean);
}

/** The test that each worker began last. A test can kill the Playwright process before that hears of its start. */
export function readLastBegun(scratchDir: string): string[] {
  return readNotes(scratchDir, RUNNING).flatMap((note) => note.split('\n', 1));
}

/** The variables that each project's workers set or removed. */
export function readProducedEnv(scratchDir: string): Map<string, Environment> {
  const produced = new Map<string, Environment>();
  for (const note of readNotes(scratchDir, PRODUCED)) {
    const { project, env } = JSON.parse(note) as { project: string; env: Environment };
    produced.set(project, { ...produced.get(project), ...env });
  }
  return produced;
}

export function readSnapshotUpdates(scratchDir: string): SnapshotUpdate[] {
  // A last line without its end was torn by a kill.
  return readNotes(scratchDir, SNAPSHOTS).flatMap((note) =>
    note
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line)),
  );
}

export const baselineNotesFile = (scratchDir: string, testId: string, retry: number): string =>
  join(scratchDir, `baselines-${testId}-${retry}`);

/** The attempt's last comparison with each baseline. */
export function takeBaselineNotes(file: string): BaselineNote[] {
  if (!existsSync(file)) return [];
  const notes = readFileSync(file, 'utf8')
    .split('\n')
    .slice(0, -1)
    .map((line): BaselineNote => JSON.parse(line));
  rmSync(file);
  return [...new Map(notes.map((note) => [note.path, note])).values()];
}
