// Which reporters a command runs, and where: we write some reports ourselves, and the rest run inside Playwright.

import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { usageError } from '@shardwright/core/errors';
import { type ConfigLocation, packageRoot } from '@shardwright/playwright/install';
import type {
  ChosenReporter,
  ReporterDescription,
  ReporterFlags,
  ReporterLimits,
} from '@shardwright/playwright/protocol';
import { markTemporary } from '@shardwright/system/temporary';
import {
  type CommentOptions,
  commentOptions,
  type HtmlOptions,
  htmlOptions,
  type JunitOptions,
  junitOptions,
  type Options,
  outputFile,
} from './reporter-options.ts';

export interface ReporterRequest {
  config: ConfigLocation;
  flags: ReporterFlags;
  limits: ReporterLimits;
  configured?: ReporterDescription[];
  /** A `job` runs a part of the suite, so it leaves the config's reporters to the merge. */
  command: 'run' | 'job' | 'merge';
}

export interface Reporters extends Pick<ReporterRequest, 'config' | 'flags' | 'limits'> {
  html: HtmlOptions[];
  junit: JunitOptions[];
  /** The files to write the summary to; undefined is standard output. */
  markdown: (string | undefined)[];
  stepSummaryFile?: string;
  triageFiles: string[];
  /** Where to write the triage page as one file that stands alone. */
  triagePages: string[];
  comment?: CommentOptions;
  /** Where to write one blob of the whole run. */
  blobFiles: string[];
  /** Further places for the blobs of shards. Without `name`, each blob keeps its name. */
  blobCopies: { dir: string; name?: string }[];
  /** The reporters that run inside Playwright. */
  delegated: ChosenReporter[];
  /** The config's reporters that a job leaves to the merge. */
  waiting: ChosenReporter[];
  /** A report for programs goes to standard output, so nothing else may. */
  ownsStdout: boolean;
  /** Playwright's `json` writes here in place of standard output, which it would share with the user's code. */
  stdoutFile?: string;
}

type Chosen = ChosenReporter & { options: Options; defaultFile?: string };

const BLOB_VARIABLES = ['DIR', 'NAME', 'FILE'].map((setting) => `PLAYWRIGHT_BLOB_OUTPUT_${setting}`);
export const takesConfigOptions = (name: string): boolean => ['triage', 'triage-html', 'github-comment'].includes(name);
const usualFile = ({ dir }: ConfigLocation, name: string): string => join(packageRoot(dir), 'test-results', name);
const isBareBlob = ({ name, options, index }: Chosen): boolean =>
  name === 'blob' && index !== undefined && Object.keys(options).length === 0;

export function chooseReporters(request: ReporterRequest): Reporters {
  const { config, flags, limits, command } = request;
  const { chosen, waiting } = listReporters(request);
  const wantsSummary = command !== 'job' || chosen.some(({ name }) => name === 'markdown');
  const stepSummaryFile = (wantsSummary && process.env.GITHUB_STEP_SUMMARY) || undefined;
  const none = {
    html: [],
    junit: [],
    markdown: [],
    triageFiles: [],
    triagePages: [],
    blobFiles: [],
    blobCopies: [],
    delegated: [],
    ownsStdout: false,
  };
  const reporters: Reporters = { config, flags, limits, waiting, stepSummaryFile, ...none };
  for (const reporter of chosen) {
    const { name, options, index, defaultFile } = reporter;
    const file = outputFile(name, options, config.dir) ?? defaultFile;
    if (name === 'html') reporters.html.push(htmlOptions(options, config.dir));
    else if (name === 'junit') reporters.junit.push(junitOptions(options, config.dir, file));
    else if (name === 'triage') reporters.triageFiles.push(file ?? usualFile(config, 'triage.json'));
    else if (name === 'triage-html') reporters.triagePages.push(file ?? usualFile(config, 'triage.html'));
    else if (name === 'github-comment' && command === 'job')
      throw usageError(
        'github-comment speaks for a whole run, and this job is a part of one. Give it to merge-reports.',
      );
    else if (name === 'github-comment') reporters.comment = commentOptions(options);
    else if (name === 'blob') addBlob(reporters, reporter, command);
    else if (name === 'markdown') reporters.markdown.push(...(file || !stepSummaryFile ? [file] : []));
    else if (name === 'json' && !file) {
      reporters.stdoutFile = markTemporary(join(tmpdir(), `shardwright-${randomUUID()}.json`));
      reporters.delegated.push({ name, index, outputFile: reporters.stdoutFile });
    } else if (name !== 'null') reporters.delegated.push({ name, index });
    reporters.ownsStdout ||= !file && (name === 'junit' || name === 'json');
  }
  reporters.ownsStdout ||= reporters.markdown.includes(undefined);
  return reporters;
}

function listReporters({ config, flags: { names, added }, configured = [], command }: ReporterRequest): {
  chosen: Chosen[];
  waiting: ChosenReporter[];
} {
  const fromConfig = configured.map(([name, options = {}], index): Chosen => ({ name, options, index }));
  // Playwright gives no options to a reporter that the command line names. Ours still take the config's.
  const named = (name: string): Chosen => ({
    name,
    options: (takesConfigOptions(name) && fromConfig.find((entry) => entry.name === name)?.options) || {},
  });
  if (command !== 'job') {
    const junit = { ...named('junit'), defaultFile: usualFile(config, 'junit.xml') };
    const defaults = fromConfig.every(isBareBlob) ? [named('html'), junit] : [];
    const base = names?.map(named) ?? [...fromConfig, ...defaults];
    const further = added.filter((name) => command === 'run' || !base.some((entry) => entry.name === name));
    return { chosen: [...base, ...further.map(named)], waiting: [] };
  }
  // A job runs one of the config's reporters, with its options, if `--add-reporter` names it.
  const base = names?.map(named) ?? fromConfig.filter(({ name }) => name === 'blob' && !added.includes(name));
  const chosen = [
    ...base,
    ...added.map((name) => (!names && fromConfig.find((entry) => entry.name === name)) || named(name)),
  ];
  if (BLOB_VARIABLES.some((name) => process.env[name]) && !chosen.some(({ name }) => name === 'blob'))
    chosen.push(named('blob'));
  const waiting = names ? [] : fromConfig.filter((entry) => !chosen.includes(entry) && entry.name !== 'null');
  return { chosen, waiting: waiting.map(({ name, index }) => ({ name, index, onlyPreprocess: true })) };
}

/**
 * In a config, `blob` without options is how a suite asks for shards that can be merged. So by itself it gives copies
 * of the shards' blobs, and never a merged blob.
 */
function addBlob(reporters: Reporters, reporter: Chosen, command: ReporterRequest['command']): void {
  const { dir } = reporters.config;
  const fileOr = (name: string): string =>
    outputFile('blob', reporter.options, dir, join(packageRoot(dir), 'blob-report'), name) as string;
  const file = fileOr('report.zip');
  const isNamed = file === fileOr('other.zip');
  if (command === 'merge' && isBareBlob(reporter)) return;
  if (command === 'job' || (isBareBlob(reporter) && !isNamed))
    reporters.blobCopies.push({ dir: dirname(file), name: isNamed ? basename(file) : undefined });
  else reporters.blobFiles.push(file);
}
