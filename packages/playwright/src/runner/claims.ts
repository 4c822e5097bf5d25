// Lets a process take its work from a queue: each group is claimed at the moment a worker is free for it.

import type { Suite } from '@playwright/test/reporter';
import { type Assignment, IDLE_ANSWERS } from '../protocol.ts';
import { ask } from './channel.ts';
import { dispatchGroups } from './describe-suite.ts';
import type { Gate } from './gate.ts';

/**
 * Returns a function that says whether this process may run the group at a position. The queue hands out work in
 * dispatch order, so one claim settles all the groups up to the one that it grants.
 */
function admitter(project: string): (position: number) => boolean {
  const granted = new Set<number>();
  let skipBefore = 0;
  return (position) => {
    if (position >= skipBefore && !granted.has(position)) {
      const answer = ask('claim', { project, position }) ?? IDLE_ANSWERS.claim;
      for (const grantedPosition of answer.granted) granted.add(grantedPosition);
      skipBefore = answer.skipBefore;
    }
    return granted.has(position);
  };
}

/** Makes the gate claim each queued group at dispatch. Returns the ids of the tests that are so left undecided. */
export function claimAtDispatch(
  root: Suite,
  queue: NonNullable<Assignment['queue']>,
  chunks: number,
  gate: Gate,
): Set<string> {
  const queued = new Set(queue.testIds);
  const settled = new Set(queue.settled);
  const undecided = new Set<string>();
  const byProject = new Map<string, { groups: string[][]; admits: (position: number) => boolean }>();
  for (const project of root.suites) {
    const line = byProject.get(project.title) ?? { groups: [], admits: admitter(project.title) };
    for (const all of dispatchGroups(project, chunks)) {
      const group = all.filter(({ id }) => queued.has(id));
      if (group.length === 0) continue;
      byProject.set(project.title, line);
      const position = line.groups.push(group.map(({ id }) => id)) - 1;
      if (group.some(({ id }) => settled.has(id))) continue;
      gate.decideAtDispatch(group, () => line.admits(position));
      for (const { id } of group) undecided.add(id);
    }
  }
  ask('ready', { groups: [...byProject].map(([project, { groups }]) => [project, groups]) });
  return undecided;
}
