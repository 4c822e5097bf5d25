// What the user has to do about the job that ran the suite until now, and about what could not be carried over from it.

import { unique } from '@shardwright/core/collections';
import { type NodeVersion, whyUnsupported } from '../node-version.ts';
import type { Repository } from '../repository.ts';
import type { CarriedOver } from './carry-over.ts';
import { nameOfStep, usesAction, withInnerSteps } from './steps.ts';
import { rankOf, type SuiteJob } from './suite-jobs.ts';
import type { Step } from './workflows.ts';

/** Matches an expression that only means something in the old workflow, such as `needs.build` or `matrix.os`. */
const DANGLING = /\$\{\{[^}]*?\b((?:needs|matrix|inputs)\.[\w.-]+)|"if":"[^"]*?\b((?:needs|matrix|inputs)\.[\w.-]+)/g;

const takesFromOtherJob = (step: Step): boolean =>
  (usesAction(step, 'actions/download-artifact') && !step.with?.['run-id']) ||
  String(step.with?.['fail-on-cache-miss']) === 'true';

/** The edits without which the new workflow in `file` cannot pass. */
export function editsFor(carried: CarriedOver, file: string, { root }: Repository, node: NodeVersion): string[] {
  const { source, leftBehind, summary, ...written } = carried;
  const names = unique(
    [...JSON.stringify(written).matchAll(DANGLING)].map(([, name, inCondition]) => name ?? inCondition),
  );
  const ofSteps = carried.steps.flatMap(({ step, place }) => {
    const all = withInnerSteps(root, step);
    const tooOld = all
      .map((inner) => usesAction(inner, 'actions/setup-node') && whyUnsupported(root, inner.with))
      .find(Boolean);
    return [
      ...(all.some(takesFromOtherJob)
        ? [
            `In ${file}, the step ${nameOfStep(step)} (from ${place}) takes files from another job. Have it make them, or copy that job too.`,
          ]
        : []),
      ...(tooOld
        ? [`In ${file}, have the step ${nameOfStep(step)} (from ${place}) set up Node.js ${node.major}: ${tooOld}.`]
        : []),
    ];
  });
  const dangling = `In ${file}, replace ${names.join(', ')}, which only the old workflow can fill in.`;
  return [...ofSteps, ...(names.length > 0 ? [dangling] : [])];
}

/**
 * Returns advice on what to remove from each old job that runs the suite. `carried` was taken from the first job's
 * workflow.
 */
export function removalsOf(jobs: readonly SuiteJob[], carried: CarriedOver | undefined): string[] {
  return jobs
    .filter(({ workflow }) => Number.isFinite(rankOf(workflow.data)))
    .map(({ id, workflow, rows }) => {
      const name = `the job "${id}" (${workflow.placeOf('jobs', id)})`;
      if (name !== carried?.source)
        return `If the new workflow covers what ${name} tests, take the tests out of that job.`;
      const places = unique(rows[0].steps.flatMap(({ calls, place }) => (calls.length > 0 ? place : [])));
      const followers = Object.entries(workflow.data.jobs ?? {})
        .filter(([, job]) => [job?.needs].flat().includes(id))
        .map(([other]) => `"${other}"`);
      const needed =
        followers.length > 0 ? ` It is needed by ${followers.join(' and ')}, so change or remove that too.` : '';
      if (carried.isReplaced)
        return `Once the new workflow is green, remove ${name}, or the suite runs twice.${needed}`;
      if (carried.leftBehind.some(({ what }) => what.startsWith('the rows of its matrix')))
        return `Keep ${name} for the rows that were not carried over, and take the others out of its matrix.`;
      return `Once the new workflow is green, take the tests out of ${name}, at ${places.join(' and ')}, or the suite runs twice. Keep the job for its other work.`;
    });
}
