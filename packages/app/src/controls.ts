// How a caller watches and stops the work that it has asked for.

import type { StopSignals } from '@shardwright/coordinator/request';
import type { ProgressEvent } from '@shardwright/core/run/progress';
import type { ExitCode } from '@shardwright/core/verdict/exit-codes';

export interface Controls {
  /** Runs `work`, which starts processes and reports its progress through `show`. Only such work can be stopped. */
  supervise<T>(work: (signals: StopSignals, show: (event: ProgressEvent) => void) => Promise<T>): Promise<T>;
  /** The exit code for the signal that has stopped the command, if one has. */
  stopCode(): ExitCode | undefined;
  /** Tells the user of something that changes no result. */
  warn(message: string): void;
}

/** The further controls that a command needs if it writes reports. */
export interface ReportControls extends Controls {
  /** Called if a machine-readable report goes to standard output. Nothing else may be printed there afterwards. */
  leaveStdout(): void;
  /** Called with the merge's progress from 0 to 1, and with undefined before anything else prints. */
  onMergeProgress(share: number | undefined): void;
}
