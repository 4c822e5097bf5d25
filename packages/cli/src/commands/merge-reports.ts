// `shardwright merge-reports`

import { existsSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import { type MergeResult, merge } from '@shardwright/app/merge/merge';
import type { Observer } from '@shardwright/coordinator/request';
import { unique } from '@shardwright/core/collections';
import { messageOf, ShardwrightError } from '@shardwright/core/errors';
import type { QueuedRun } from '@shardwright/core/records/queued-run';
import { exitCodeOf } from '@shardwright/core/verdict/exit-codes';
import { locateLastRun, recordWholeRun } from '@shardwright/playwright/last-run';
import type { Declared } from '@shardwright/playwright/protocol';
import type { QueueOptions } from '@shardwright/queue/redis/redis-queue';
import { localRootDir } from '@shardwright/report/merged-config';
import { readHistory } from '@shardwright/store/history-file';
import { readPlan } from '@shardwright/store/plan-file';
import { BASE_BRANCH_OPTION, CONFIG_OPTION, list, onOff, text, wordsOf } from '../arguments/options.ts';
import { parseLabel, parseList, parseReporters, REPORTERS } from '../arguments/values.ts';
import { mergeProgress } from '../display/bar.ts';
import { printSummary, showsFailures } from '../display/summary.ts';
import { type Command, type CommandContext, offerReport, stoppable } from './command.ts';

export const command: Command = {
  name: 'merge-reports',
  usage: 'merge-reports [blobs..]',
  describe: 'Merge blobs from folders, zips or globs into reports, and say whether the run was whole.',
  options: {
    reporter: list(
      "html, junit, markdown, triage, blob or any of Playwright's, comma-separated [default: the config's, else html,junit]",
    ),
    'add-reporter': list('Reporters to run beside those, unless they are among them'),
    'base-branch': BASE_BRANCH_OPTION,
    config: CONFIG_OPTION,
    history: text('Label failures by this history file, and add the run to it'),
    plan: text('The saved plan, all of whose jobs are expected'),
    queue: text('Check the run against this Redis, and take from it what lost runners finished'),
    'run-id': text('The run in that queue [default: from CI]'),
    'expect-projects': list('Projects that must be in the run, comma-separated'),
    'expect-labels': list('Labels that must be in the run, comma-separated'),
    'fold-reruns': onOff('Count a test that several blobs hold as one test with retries'),
    'exit-zero': onOff('Exit 0 although tests failed; an incomplete run still exits 3'),
  },
  examples: [
    ['merge-reports', "Merge blob-reports for the config's reporters"],
    ['merge-reports "artifacts/**/*.zip" --reporter html,github', 'Merge downloaded artifacts'],
    ['merge-reports --expect-projects chromium,firefox', "Fail if a browser's job was lost"],
  ],
  run: mergeReports,
};

const MOST_NAMED_FAILURES = 20;

async function mergeReports(context: CommandContext): Promise<number> {
  const { workspace, terminal } = context;
  const { line, location, namedHistoryFile } = workspace;
  const names = parseReporters(workspace.options.reporter ?? []);
  const planFile = workspace.options.plan;
  const expected = {
    plan: planFile === undefined ? undefined : readPlan(planFile),
    projects: parseList(workspace.options['expect-projects'] ?? []),
    labels: parseList(workspace.options['expect-labels'] ?? []).map((label) => parseLabel('--expect-labels', label)),
    judgedIn: workspace.origin,
  };
  const history = namedHistoryFile ? readHistory(namedHistoryFile) : undefined;
  const quarantine = await workspace.readQuarantine();

  const notes: string[] = [];
  const configured =
    (names && !names.includes('triage')) || !location.file
      ? undefined
      : (await inspect(context, notes, names ? 'its options were not used' : 'the default reporters ran'))?.reporters;
  // Unless --config names the Playwright config or a reporter needs it, the merge goes on without loading it.
  const isNeeded = workspace.options.config !== undefined || configured || (await loadsForNamed(context, names, notes));
  const config = isNeeded ? location : { dir: location.dir };
  const reporters = workspace.reporters('merge', configured, config);
  if (reporters.ownsStdout) terminal.useStderr();
  await terminal.prepareLive();

  const queued = workspace.queue && (await readQueuedRun(workspace.queue));
  const given = workspace.blobInputs;
  // A queue holds the results too, so with one it is no error if no runner has left a blob.
  const inputs = queued ? given.filter((input) => /[*?{[]/.test(input) || existsSync(input)) : given;
  // A config's blob folder is where the jobs put their blobs, and a merge never writes into its input.
  if (!names)
    reporters.blobFiles = reporters.blobFiles.filter((file) => !inputs.some((input) => isInside(file, input)));
  const result = await merge({
    inputs,
    queued,
    reporters,
    expected,
    foldReruns: workspace.options['fold-reruns'] === true,
    quarantine,
    history,
    extendsHistory: history !== undefined,
    revisionOf: (recording) => workspace.revisionOf(recording),
    places: workspace.placesFor(line.filters),
    exitCodeOf: ({ run, reporterFailed }) =>
      exitCodeOf(run.verdict, { exitZero: workspace.options['exit-zero'], reporterFailed }),
    onProgress: mergeProgress(terminal),
  });
  const { run } = result;
  if (result.history && namedHistoryFile) workspace.saveHistory(namedHistoryFile, result.history, notes);
  run.notes.push(...notes);
  const rerun = [...rerunFilters(result, location.dir), ...wordsOf(line.options, 'config')];
  printSummary(terminal, {
    run,
    groups: result.groups,
    steps: result.steps,
    outputs: result.outputs,
    rerun: rerun[0] === 'test' ? rerun : [],
    failuresShown: showsFailures(reporters),
  });
  await offerReport(terminal, result, reporters);
  return result.exitCode;
}

const isInside = (path: string, dir: string): boolean => !relative(dir, path).startsWith('..');

async function readQueuedRun(options: QueueOptions): Promise<QueuedRun[]> {
  const queue = await (await import('@shardwright/coordinator/work/shared-work')).openQueue(options);
  return queue.readRuns().finally(() => queue.close());
}

/** A reporter of the user's may read the config, so it is given the one in this folder, if that loads. */
async function loadsForNamed(context: CommandContext, names: string[] | undefined, notes: string[]): Promise<boolean> {
  const isWanted = context.workspace.location.file && names?.some((name) => !REPORTERS.includes(name));
  return Boolean(isWanted && (await inspect(context, notes, 'the reporters ran without it')));
}

/** Only Playwright can load its config. If that fails, the merge notes it and goes on, because HTML and JUnit need no config. */
async function inspect(context: CommandContext, notes: string[], otherwise: string): Promise<Declared | undefined> {
  const { workspace } = context;
  let printed = '';
  try {
    const request = workspace.request(undefined);
    const { inspectConfig } = await import('@shardwright/coordinator/discover');
    const observer: Observer = {
      onEvent(event) {
        if (event.type === 'output') printed += event.text;
      },
    };
    return (await stoppable(context, (signals) => inspectConfig(request, observer, signals))).declared;
  } catch (error) {
    if (!(error instanceof ShardwrightError) || workspace.options.config !== undefined || context.signals.exitCode) {
      process.stderr.write(printed);
      throw error;
    }
    const cause = /^\w*Error\b.*/m.exec(printed)?.[0] ?? messageOf(error);
    notes.push(`${workspace.location.file} could not be loaded, so ${otherwise}. ${cause}`);
    return undefined;
  }
}

/** Where the tests ran in this very folder, `--last-failed` is brought up to date. Elsewhere the failures are named. */
function rerunFilters({ run }: MergeResult, configDir: string): string[] {
  const rootDir = localRootDir(run, configDir);
  const project = run.recordings.find((recording) => recording.config.rootDir === rootDir)?.projects[0];
  const lastRunFile = project && locateLastRun(resolve(rootDir, project.outputDir));
  // The folder comes from a blob, so it must be one in which Playwright has left its record before.
  if (lastRunFile && existsSync(lastRunFile.path) && isInside(dirname(lastRunFile.path), process.cwd())) {
    recordWholeRun(lastRunFile, run);
    return ['test', '--last-failed'];
  }
  const failed = run.tests.filter(({ outcome }) => outcome === 'failed');
  const places = unique(
    failed.map(({ file, location }) => (location.file === file ? `${file}:${location.line}` : file)),
  );
  if (places.length === 0 || places.length > MOST_NAMED_FAILURES) return [];
  // Playwright reads a filter as a regular expression.
  const filters = places.map((place) => place.replace(/[\\^$*+?()[\]{}|]/g, '\\$&'));
  return ['test', ...filters, ...unique(failed.flatMap(({ project }) => (project ? `--project=${project}` : [])))];
}
