// A place that keeps a history. Both methods throw an error whose message names the cause and the fix.

import type { History } from '@shardwright/core/history/history';

export interface HistoryStore {
  /** The place as messages name it. It holds no password or token. */
  name: string;
  /** A place that holds nothing yet has an empty history. */
  read(): Promise<History>;
  /** No writer loses another's change. To that end, `change` may be called again with a newer history. */
  update(change: (history: History) => History): Promise<void>;
}
