// Carries a history file over into the project's history.

import { resolve } from 'node:path';
import { usageError } from '@shardwright/core/errors';
import { addHistory } from '@shardwright/core/history/add';
import { historyInFile } from '@shardwright/store/history/in-file';
import type { Project } from '../project.ts';
import { requireHistory } from './open.ts';

/**
 * Returns the number of tests in the file, and the name of the history that they were added to. The file stays as it
 * is.
 */
export async function importHistory(project: Project, file: string): Promise<{ tests: number; into: string }> {
  const store = requireHistory(project);
  const path = resolve(file);
  if (path === store.name)
    throw usageError(`${path} is the history already. Name the one to carry it over to, as in --history git:origin.`);
  const imported = await historyInFile(path).read();
  if (imported.tests.size === 0) throw usageError(`There is no history in ${path}, so there is nothing to import.`);
  await store.update((history) => addHistory(history, imported, Date.now()));
  return { tests: imported.tests.size, into: store.name };
}
