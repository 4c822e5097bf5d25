// A history in a file.

import type { History } from '@shardwright/core/history/history';
import { realPathOf, writeTextAtomically } from '@shardwright/system/atomic-file';
import { withFileLock } from '@shardwright/system/file-lock';
import { readTextFile } from '@shardwright/system/text-file';
import { formatHistory, parseHistory } from './format.ts';
import type { HistoryStore } from './store.ts';

export function historyInFile(path: string): HistoryStore {
  // A command reads the file before its work and again after it, and a large one takes long to parse.
  let last: { text?: string; history: History } | undefined;
  const read = (): History => {
    const text = readTextFile(path);
    if (!last || last.text !== text)
      last = { text, history: parseHistory(text, path, 'Restore it, or delete it to start a new one.') };
    return last.history;
  };
  return {
    name: path,
    read: async () => read(),
    update: (change) =>
      withFileLock(realPathOf(path), () => writeTextAtomically(realPathOf(path), formatHistory(change(read())))),
  };
}
