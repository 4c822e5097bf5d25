// Searches for what makes a test fail, within a budget of time.

import { usageError } from '@shardwright/core/errors';
import type { Condition } from '@shardwright/core/stress/condition';
import { type Searched, searchForCause } from '@shardwright/core/stress/search';
import type { Trial, TrialOrder } from '@shardwright/core/stress/trials';
import type { Flag } from '@shardwright/playwright/flags';
import type { Controls } from '../controls.ts';
import type { Project } from '../project.ts';
import type { Subject } from './choose.ts';
import { recordTraces, type Traces } from './traces.ts';
import { type StressResult, TrialRunner } from './trial-runner.ts';
import { whyUnproved } from './under.ts';

export interface StressOptions {
  under?: Condition[];
  /** No trial of the search starts after this time. */
  budgetMs: number;
  flags: Flag[];
  /** `--` and what follows, for the user's config. */
  rest: string[];
}

export interface StressControls extends Controls {
  /** Called as each trial starts. The function that it returns is called as the trial ends. */
  onTrial(order: TrialOrder): (result: StressResult) => void;
}

export interface Stressed extends Searched<StressResult> {
  subject: Subject;
  traces: Traces;
  durationMs: number;
}

function checkApplied(under: readonly Condition[], { finding, trials, seen }: Searched<StressResult>): void {
  if (finding.kind === 'always-fails' || finding.kind === 'leftover-state') return;
  const tried = trials.filter(({ conditions }) => conditions.length > 0);
  if (tried.length === 0)
    throw usageError(
      'The budget ran out before a trial under the condition, so this proves nothing. Give a larger --budget.',
    );
  const error = whyUnproved(
    under,
    tried.flatMap(({ outcome }) => outcome.seen ?? []),
    seen && [seen],
  );
  if (error) throw error;
}

/** Returns undefined if a signal has stopped the very first trial. */
export async function stress(
  project: Project,
  subject: Subject,
  options: StressOptions,
  controls: StressControls,
): Promise<Stressed | undefined> {
  const { under, budgetMs } = options;
  const startedAt = Date.now();
  return controls.supervise(async (signals) => {
    const runner = new TrialRunner(project, subject, options, signals);
    const run = async (order: TrialOrder): Promise<StressResult | undefined> => {
      const onEnded = !signals.stop.aborted && controls.onTrial(order);
      const result = onEnded && (await runner.run(order));
      if (onEnded && result) onEnded(result);
      return result || undefined;
    };
    try {
      let isFirst = true;
      const searched = await searchForCause({ under, clue: subject.recorded }, async (order) => {
        const hasTime = isFirst || Date.now() - startedAt < budgetMs;
        isFirst = false;
        return hasTime ? run(order) : undefined;
      });
      if (searched.trials.length === 0) return undefined;
      if (under && !signals.stop.aborted) checkApplied(under, searched);
      const traced: Trial<StressResult>[] = [];
      const traces = await recordTraces(subject, searched, async (order) => {
        const outcome = await run(order);
        if (outcome) traced.push({ ...order, outcome });
        return outcome;
      });
      return {
        ...searched,
        trials: [...searched.trials, ...traced],
        subject,
        traces,
        durationMs: Date.now() - startedAt,
      };
    } finally {
      await runner.close();
    }
  });
}
