// `shardwright merge-reports`

import type { MergeResult } from '@shardwright/app/merge/merge';
import { mergeReports } from '@shardwright/app/merge/merge-reports';
import type { NextStep } from '@shardwright/core/triage/step';
import { parseLabel, parseList } from '@shardwright/core/values';
import { BASE_BRANCH_OPTION, CONFIG_OPTION, list, onOff, placesOf, text } from '../arguments/options.ts';
import { controlsFor } from '../controls.ts';
import { offerReport } from '../display/offer-report.ts';
import { printSummary } from '../display/summary.ts';
import { oneLine } from '../display/text.ts';
import type { Command, CommandContext } from './command.ts';

export const command: Command = {
  name: 'merge-reports',
  usage: 'merge-reports [blobs..]',
  describe: 'Merge blobs from folders, zips or globs into reports, and say whether the run was whole.',
  options: {
    reporter: list(
      "html, junit, markdown, triage, triage-html, blob or any of Playwright's, comma-separated [default: the config's, else html,junit]",
    ),
    'add-reporter': list('Reporters to run beside those, unless they are among them'),
    'base-branch': BASE_BRANCH_OPTION,
    config: CONFIG_OPTION,
    history: text('Compare failures with this history, and add the run to it: a file, or git:REMOTE'),
    plan: text('The saved plan, all of whose jobs are expected'),
    queue: text('Check the run against this Redis, and take from it what lost runners finished'),
    'run-id': text('The run to merge, in a queue or among the blobs of another build [default: from CI]'),
    'expect-projects': list('Projects that must be in the run, comma-separated'),
    'expect-labels': list('Labels that must be in the run, comma-separated'),
    'fold-reruns': onOff('Count a test that several blobs hold as one test with retries'),
    explain: onOff('Print where each blob belongs in the run, or why it was left out'),
    'exit-zero': onOff('Exit 0 although tests failed; any other fault keeps its exit code'),
  },
  examples: [
    ['merge-reports', "Merge blob-reports for the config's reporters"],
    ['merge-reports "artifacts/**/*.zip" --reporter html,github', 'Merge downloaded artifacts'],
    ['merge-reports --expect-projects chromium,firefox', "Fail if a browser's job was lost"],
    ['merge-reports --explain', 'See why a run is incomplete'],
  ],
  run,
};

async function run(context: CommandContext): Promise<number> {
  const { project, line, terminal, queue } = context;
  const { options } = line;
  const labels = parseList(options['expect-labels'] ?? []).map((label) => parseLabel('--expect-labels', label));
  const request = {
    inputs: line.filters,
    reporterFlags: line.flags,
    rest: line.rest,
    expect: { plan: options.plan, projects: parseList(options['expect-projects'] ?? []), labels },
    queue,
    runId: options['run-id'],
    foldReruns: options['fold-reruns'] === true,
    exitZero: options['exit-zero'] === true,
    places: placesOf(line, project, line.filters),
  };
  const result = await mergeReports(project, request, controlsFor(context, terminal));
  if (options.explain) terminal.print(result.explain().map(oneLine).join('\n'));
  if (options.explain) result.steps = result.steps.filter(({ command }) => !command.includes('--explain'));
  printSummary(terminal, { ...result, rerun: rerunStep(result) });
  await offerReport(terminal, project, result);
  return result.exitCode;
}

/**
 * Returns the step that runs the failures again. `--last-failed` works only where the tests ran, so elsewhere the step
 * runs the most pressing failure.
 */
function rerunStep({ run, groups, packages, hasLastRun }: MergeResult & { hasLastRun: boolean }): NextStep | undefined {
  if (run.verdict === 'incomplete') return undefined;
  const flags = packages[0]?.places.flags ?? [];
  if (hasLastRun) return { purpose: 'To run the failures again', command: ['test', '--last-failed'], flags };
  const first = groups[0]?.failures[0];
  return (
    first && {
      purpose: `To run the ${run.counts.failed > 1 ? 'first ' : ''}failure here`,
      command: first.rerun,
      flags: [],
    }
  );
}
