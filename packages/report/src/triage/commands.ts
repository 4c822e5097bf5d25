// The commands of a triage, as a person pastes them into a shell.

import type { CommitRange } from '@shardwright/core/history/base';
import type { NextStep } from '@shardwright/core/triage/step';
import type { Failure } from '@shardwright/core/triage/triage';
import { shortCommit } from '@shardwright/core/wording';
import { rootOf } from '@shardwright/system/git';
import { pathFrom } from '@shardwright/system/paths';
import { packageCommand, shellWord } from '@shardwright/system/shell';
import { runIdIn } from '../github/run.ts';

export const commandOf = ({ rerun }: Failure): string => packageCommand('shardwright', rerun);

/** `git bisect` works only at the top of the repository, so its command must find the way back to this folder. */
function bisectCommand({ good, bad }: CommitRange, command: string): string {
  const root = rootOf(process.cwd()) ?? process.cwd();
  const folder = pathFrom(root, process.cwd());
  const bisect = folder ? `git -C ${pathFrom(process.cwd(), root)} bisect` : 'git bisect';
  const run = folder ? `sh -c ${shellWord(`cd ${shellWord(folder)} && ${command}`)}` : command;
  const ends = [bad, good].map((commit) => shellWord(shortCommit(commit))).join(' ');
  return `${bisect} start ${ends} && ${bisect} run ${run} && ${bisect} reset`;
}

export function commandOfStep({ command, blobs = [], blobsFlag, flags, bisects }: NextStep): string {
  const own = packageCommand('shardwright', [
    ...command,
    ...blobs.map((blob) => (blobsFlag ? `${blobsFlag}=${blob}` : blob)),
    ...flags,
  ]);
  return bisects ? bisectCommand(bisects, own) : own;
}

/**
 * Returns a step's commands as a report shows them. On GitHub Actions, a step that needs blobs gets a first command
 * that downloads them.
 */
export function commandsForReader(step: NextStep): string[] {
  const runId = runIdIn(process.env);
  if (!step.blobs || !runId) return [commandOfStep(step)];
  // The folder must hold no blobs of another run.
  const folder = `.shardwright/run-${runId}`;
  return [`gh run download ${runId} --pattern '*blob*' --dir ${folder}`, commandOfStep({ ...step, blobs: [folder] })];
}

/** Returns the `stress` command without its blob arguments, because the reader of a report from CI has no blobs. */
export const stressWithoutBlobs = (stress: NextStep): string => commandOfStep({ ...stress, blobs: [] });
