// What a merge tells the user about its failures: their causes and diagnoses, and the commands that fit them.

import type { History } from '@shardwright/core/history/history';
import type { MergedRun, MergedTest } from '@shardwright/core/records/results';
import { stepFor, stressStep } from '@shardwright/core/triage/next-steps';
import { rerunWordsIn } from '@shardwright/core/triage/rerun-words';
import type { NextStep } from '@shardwright/core/triage/step';
import { byUrgency, type FailureGroup, type Flake, standingOf } from '@shardwright/core/triage/triage';
import { partOf } from '@shardwright/core/verdict/parts';
import { toWord } from '@shardwright/playwright/flags';
import type { SpooledRecording } from '@shardwright/results/recording';
import { compareWithHistory } from '../history/compare.ts';
import { recordedFlags } from '../suite/recorded-flags.ts';
import type { Package } from './packages.ts';

export interface Advised {
  groups: FailureGroup[];
  flakes: Flake[];
  /** The history with this run in it, if the run has only one package. */
  history?: History;
}

/** Groups and diagnoses the failures of each package, and adds the run to each package's history. */
export async function advise(run: MergedRun<SpooledRecording>, packages: readonly Package[]): Promise<Advised> {
  const advised: Advised = { groups: [], flakes: [] };
  const inWholeRun = new Map(packages.length > 1 ? run.tests.map((test) => [test.id, test]) : []);
  for (const { name, project, history: use, places } of packages) {
    const part = partOf(run, name);
    const { groups, history } = await compareWithHistory(project, part, use);
    const apiProjects = new Set(part.recordings.flatMap(({ manifest }) => manifest?.api?.projects ?? []));
    const stressOf = (test: MergedTest, rerun: readonly string[]): NextStep | undefined =>
      apiProjects.has(test.project) ? undefined : stressStep(rerun, places);
    const flaky = part.tests.filter(({ outcome }) => outcome === 'flaky');
    const rerunOf = flaky.length > 0 ? rerunWordsIn(part) : () => [];
    for (const test of flaky)
      advised.flakes.push({ test: inWholeRun.get(test.id) ?? test, stress: stressOf(test, rerunOf(test)) });
    for (const failure of groups.flatMap(({ failures }) => failures)) {
      failure.test = inWholeRun.get(failure.test.id) ?? failure.test;
      if (['known-flaky', 'quarantined'].includes(standingOf(failure)))
        failure.stress = stressOf(failure.test, failure.rerun);
      failure.rerun.push(...recordedFlags(project, run, failure.test).map(toWord), ...places.flags);
    }
    advised.groups.push(...groups.map((group) => ({ ...group, step: stepFor(group, places) })));
    if (packages.length === 1) advised.history = history;
  }
  advised.groups.sort(byUrgency);
  return advised;
}
