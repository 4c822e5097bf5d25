// Labels the failures of a run by the history, and adds the run to it.

import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { messageOf } from '@shardwright/core/errors';
import { addToHistory, type History, samplesOf } from '@shardwright/core/history/history';
import type { MergedRun } from '@shardwright/core/records/results';
import { type FailureGroup, hasFailed, triage } from '@shardwright/core/triage/triage';
import { readHistory, updateHistory } from '@shardwright/store/history-file';
import { writeTextAtomically } from '@shardwright/system/atomic-file';
import { originsOf } from '../job/checkout.ts';
import type { Project } from '../project.ts';

export interface HistoryUse {
  file: string;
  addsRun: boolean;
}

/** The history in the result has this run in it. One that cannot be saved is worth a note in `run`, and no more. */
export async function compareWithHistory(
  project: Project,
  run: MergedRun,
  use: HistoryUse | undefined,
): Promise<{ groups: FailureGroup[]; history?: History }> {
  if (!use?.addsRun && !run.tests.some(hasFailed)) return { groups: [] };
  const origins = await originsOf(project, run.recordings);
  let before: History | undefined;
  let after: History | undefined;
  try {
    if (use?.addsRun) {
      const dir = dirname(use.file);
      if (use.file !== project.namedHistory && !existsSync(dir)) writeTextAtomically(join(dir, '.gitignore'), '*\n');
      await updateHistory(use.file, (stored) => {
        before = stored;
        after = addToHistory(stored, samplesOf(run, origins), Date.now());
        return after;
      });
    }
  } catch (error) {
    run.notes.push(`The history was not updated. ${messageOf(error)}`);
  }
  return { groups: triage(run, before ?? (use && readHistory(use.file)), origins), history: after };
}
