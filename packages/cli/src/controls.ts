// Connects the work of a command to the terminal and to signals.

import type { ReportControls } from '@shardwright/app/controls';
import type { CommandContext } from './commands/command.ts';
import { mergeProgress } from './display/bar.ts';
import { RunDisplay } from './display/run-display.ts';
import { Terminal } from './display/terminal.ts';

const STOPPING = '\nStopping: teardown runs, and what has finished is kept. A second signal ends the run at once.';

/** Progress goes to `progress`. By default that is standard error, as it must be for a command that prints a result. */
export function controlsFor(
  { signals, terminal }: CommandContext,
  progress: Terminal = new Terminal(process.stderr),
  display: RunDisplay = new RunDisplay(progress),
): ReportControls {
  const errors = new Terminal(process.stderr);
  let onMergeProgress: ReportControls['onMergeProgress'] | undefined;
  return {
    supervise(work) {
      const stop = new AbortController();
      const kill = new AbortController();
      stop.signal.addEventListener('abort', () => progress.print(progress.colors.yellow(STOPPING)));
      const start = (): ReturnType<typeof work> =>
        work({ stop: stop.signal, kill: kill.signal }, (event) => display.onEvent(event));
      return signals
        .whileRunning({ stop: (cause) => stop.abort(cause), kill: (cause) => kill.abort(cause) }, start)
        .finally(() => display.close());
    },
    stopCode: () => signals.exitCode,
    warn: (message) => errors.print(errors.colors.yellow(message)),
    leaveStdout: () => terminal.useStderr(),
    onMergeProgress(share) {
      onMergeProgress ??= mergeProgress(terminal);
      onMergeProgress(share);
    },
  };
}
