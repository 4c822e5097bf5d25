// The flags with which a test last failed, for a command that runs it again in the same way.

import { resolve } from 'node:path';
import { at } from '@shardwright/core/collections';
import type { MergedRun, MergedTest } from '@shardwright/core/records/results';
import { type Flag, RUN_FLAGS, toFlag } from '@shardwright/playwright/flags';
import { pathFrom } from '@shardwright/system/paths';
import type { Project } from '../project.ts';

/** The flags come from a blob, which may hold any text, so only those in `RUN_FLAGS` are returned. */
export function recordedFlags({ location }: Project, { recordings }: MergedRun, { attempts }: MergedTest): Flag[] {
  // A test that passed later may have done so only under other flags, such as a longer timeout.
  const attempt = attempts.findLast(({ cause }) => cause) ?? at(attempts, -1);
  const { runFlags, lenientFlags } = at(recordings, attempt.recording).manifest?.job ?? {};
  return (runFlags ?? lenientFlags ?? [])
    .map(toFlag)
    .filter(({ name }) => RUN_FLAGS.includes(name))
    .map(({ name, value }) =>
      name === '--tsconfig' && runFlags
        ? { name, value: pathFrom(process.cwd(), resolve(location.dir, value ?? '')) }
        : { name, value },
    );
}
