// `triage.json`, for programs: the failures by their cause, the largest group first.

import type { FailureGroup } from '@shardwright/core/triage/triage';
import { commandOf } from './words.ts';

export function triageJson(all: readonly FailureGroup[], exitCode: number): string {
  const groups = all
    .toSorted((a, b) => b.failures.length - a.failures.length)
    .map(({ signature, summary, place, confinedTo, failures }) => ({
      signature,
      message: summary,
      place,
      confinedTo,
      tests: failures.map((failure) => {
        const { id, project, file, titlePath, outcome, mark: runLabel } = failure.test;
        const { diagnosis: label, evidence } = failure;
        const title = titlePath.join(' › ');
        const quarantined = outcome === 'quarantined';
        return {
          id,
          package: failure.test.package,
          project,
          file,
          title,
          runLabel,
          label,
          evidence,
          quarantined,
          command: commandOf(failure),
        };
      }),
    }));
  return `${JSON.stringify({ version: 1, exitCode, groups }, undefined, 2)}\n`;
}
