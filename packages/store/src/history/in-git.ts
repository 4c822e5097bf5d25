// A history in a ref of a git remote. The ref holds one commit with no parent, so it does not grow with the runs.

import { setTimeout as delay } from 'node:timers/promises';
import { digest } from '@shardwright/core/digest';
import { messageOf, usageError } from '@shardwright/core/errors';
import type { History } from '@shardwright/core/history/history';
import { withoutCredentials } from '@shardwright/core/wording';
import { type Remote, type RemoteOptions, withRemote } from '@shardwright/system/git-remote';
import { formatHistory, parseHistory } from './format.ts';
import type { HistoryStore } from './store.ts';

const FILE = 'history.json';
/** Each lost race means that another run was recorded, so this many runs can end at once. */
const MOST_PUSHES = 50;
/** A push also fails while another holds the ref's lock. If the ref stays as it is this often, the push was refused. */
const MOST_REFUSALS = 3;
const MOST_PAUSE_MS = 1000;

/**
 * Returns the ref that holds a suite's history. `suite` is the path of the Playwright config in the repository. A
 * config keeps its ref when its extension changes.
 */
export function refOf(suite: string): string {
  const stem = suite.replace(/\.[cm]?[jt]s$/, '');
  const words = stem.match(/[A-Za-z\d]+/g)?.slice(-4) ?? [];
  return `refs/shardwright/${[...words, digest(stem, 8)].join('-')}`;
}

export function historyInGit(options: RemoteOptions, suite: string): HistoryStore {
  const ref = refOf(suite);
  const shown = withoutCredentials(options.remote);
  const name = `${ref} of ${shown}`;
  const fix = `To start a new one, run "git push ${shown} --delete ${ref}".`;

  const fetch = async (remote: Remote): Promise<{ tip?: string; history: History }> => {
    const { tip, text } = await remote.fetchFile(ref, FILE).catch((cause) => {
      throw usageError(`Cannot read ${name}: ${messageOf(cause)}`);
    });
    if (tip && text === undefined)
      throw usageError(`${name} holds no ${FILE} that can be read. It was left as it is. ${fix}`);
    return { tip, history: parseHistory(text, `in ${name}`, fix) };
  };

  const update = async (remote: Remote, change: (history: History) => History): Promise<void> => {
    let current = await fetch(remote);
    let refusals = 0;
    for (let pushes = 1; ; pushes++) {
      const failure = await remote.pushFile(ref, FILE, formatHistory(change(current.history)), current.tip);
      if (!failure) return;
      const cannotWrite = usageError(`Cannot write ${name}: ${failure.message}`);
      if (failure.timedOut || pushes === MOST_PUSHES) throw cannotWrite;
      // Writers that have collided spread out, and the more so the more often they have.
      await delay(Math.random() * Math.min(MOST_PAUSE_MS, 100 * 2 ** pushes));
      const newer = await fetch(remote);
      refusals = newer.tip === current.tip ? refusals + 1 : 0;
      if (refusals === MOST_REFUSALS) throw cannotWrite;
      current = newer;
    }
  };

  return {
    name,
    read: () => withRemote(options, async (remote) => (await fetch(remote)).history),
    update: (change) => withRemote(options, (remote) => update(remote, change)),
  };
}
