// The loop: feeds each event to `step`, has the commands carried out, and feeds their answers back as events.

import { messageOf } from '@shardwright/core/errors';
import type { SetupMode } from '@shardwright/core/run/layout';
import type { Command, RunEvent } from '@shardwright/core/run/messages';
import { initialState, type RunState } from '@shardwright/core/run/state';
import { step } from '@shardwright/core/run/step';
import { faultStop } from '@shardwright/core/run/stopping';

export type Dispatch = (event: RunEvent) => void;

export class Loop {
  state: RunState;
  /** The first error that was thrown. The run stops in good order, and the command then ends with this error. */
  failure: { error: unknown } | undefined;
  /** The commands that are still being carried out. */
  readonly pending: Set<Promise<unknown>> = new Set();
  readonly #events: RunEvent[] = [{ type: 'start' }];
  #drain: (() => void) | undefined;

  constructor(setup: SetupMode) {
    this.state = initialState(setup);
  }

  /** An event that comes up while another is being handled, or before `run`, waits for its turn. */
  readonly dispatch: Dispatch = (event) => {
    if (this.#events.push(event) === 1) this.#drain?.();
  };

  fail(error: unknown): void {
    this.failure ??= { error };
    this.dispatch({ type: 'stop', stop: faultStop(messageOf(error)) });
  }

  /** Settles when the run is done. It rejects only for a bug in `step`, because `carryOut` must not reject. */
  run(carryOut: (command: Command) => Promise<RunEvent | undefined>): Promise<void> {
    const start = (command: Command): void => {
      const work: Promise<unknown> = carryOut(command).then((answer) => {
        this.pending.delete(work);
        if (answer) this.dispatch(answer);
      });
      this.pending.add(work);
    };
    return new Promise((resolve, reject) => {
      this.#drain = () => {
        try {
          for (const event of this.#events) {
            const { state, commands } = step(this.state, event);
            this.state = state;
            for (const command of commands) start(command);
          }
          this.#events.length = 0;
          if (this.state.phase === 'done') resolve();
        } catch (error) {
          reject(error);
        }
      };
      this.#drain();
    });
  }
}
