// Opens the history that a project names, in a file or in a git remote.

import type { Planning } from '@shardwright/coordinator/request';
import { messageOf, usageError } from '@shardwright/core/errors';
import { SETTLING_MS } from '@shardwright/core/history/estimates';
import { EMPTY_HISTORY, type History } from '@shardwright/core/history/history';
import { parseDuration } from '@shardwright/core/wording';
import { historyInFile } from '@shardwright/store/history/in-file';
import { historyInGit } from '@shardwright/store/history/in-git';
import type { HistoryStore } from '@shardwright/store/history/store';
import { commitTime } from '../job/checkout.ts';
import { isCi } from '../job/ci.ts';
import { configPathOf } from '../job/job.ts';
import type { Project } from '../project.ts';
import { remoteOf } from './place.ts';

const DEFAULT_TIMEOUT_MS = 5000;

/** `suite` is the path of the Playwright config in the repository, which tells the suites in one remote apart. */
export function openHistory(project: Project, place: string, suite: string = configPathOf(project)): HistoryStore {
  const remote = remoteOf(place);
  if (remote === undefined) return historyInFile(place);
  const timeoutMs = parseDuration(project.config.historyTimeout ?? '') ?? DEFAULT_TIMEOUT_MS;
  const { location, given } = project;
  return historyInGit({ dir: location.dir, remote, timeoutMs, token: given.token, isCi: isCi(process.env) }, suite);
}

/** Opens the project's history, and throws if the config turns history off. */
export function requireHistory(project: Project): HistoryStore {
  if (project.localHistory) return openHistory(project, project.localHistory);
  throw usageError('The Shardwright config turns history off. Name one with --history FILE or --history git:origin.');
}

/**
 * The history to plan by. A file that cannot be read is an error before anything starts. A remote is read while the
 * suite loads, and one that cannot be read costs only a warning.
 */
export async function planningHistory(
  project: Project,
  place: string | undefined,
  warn: (message: string) => void,
): Promise<Planning> {
  if (place === undefined) return { history: Promise.resolve(EMPTY_HISTORY) };
  const reading = openHistory(project, place).read();
  if (remoteOf(place) === undefined) return { history: Promise.resolve(await reading) };
  let isUnread = false;
  const history = reading.catch((error): History => {
    isUnread = true;
    warn(`Going on without the history. ${messageOf(error)}`);
    return EMPTY_HISTORY;
  });
  // Without a commit, jobs have no time in common, and so they use no durations.
  const sharedTime = async (): Promise<number> => ((await commitTime(project)) ?? 0) - SETTLING_MS;
  return { history, sharedTime, lacksHistory: () => isUnread };
}
