// The Markdown summary: verdict, failures by their cause, flaky tests and shards.

import { basename } from 'node:path';
import { sumOf, unique } from '@shardwright/core/collections';
import { cutShortReason } from '@shardwright/core/pipeline/judge/outcome';
import { formatShard } from '@shardwright/core/records/manifest';
import type { MergedRun, MergedTest, Outcome, Recording } from '@shardwright/core/records/results';
import { nameOf, projectsOf } from '@shardwright/core/suite/suite';
import type { NextStep } from '@shardwright/core/triage/step';
import { burnInRates, type Failure, type FailureGroup, type Flake, standingOf } from '@shardwright/core/triage/triage';
import { labelTags } from '@shardwright/core/verdict/marks';
import { formatCounts, formatDuration, listSome, plural } from '@shardwright/core/wording';
import { artifactsUrlIn, runIdIn } from '../github/run.ts';
import type { Advice } from '../triage/advice.ts';
import { commandOf, commandsForReader, stressWithoutBlobs } from '../triage/commands.ts';
import {
  circumstancesOf,
  evidenceOf,
  flakeErrorOf,
  formatStandings,
  laterErrorsOf,
  sampleOf,
  titleOf,
} from '../triage/words.ts';
import { code, codeBlock, prose } from './text.ts';
import { lineBeforeUpload } from './triage-link.ts';

/** GitHub refuses a step's summary of more than 1 MiB. */
export const MOST_SUMMARY_BYTES: number = 1024 * 1024;
const MOST_ROWS = 200;
const MOST_TESTS_OF_CAUSE = 10;
const HEADINGS = { passed: '✅ Passed', failed: '❌ Failed', incomplete: '⚠️ Incomplete run' };

export interface SummaryOptions {
  mostBytes?: number;
  hasShards?: boolean;
  /** The file of the triage page that stands alone. On GitHub, the summary leads to it. */
  triagePage?: string;
}

interface Section {
  head: string[];
  rows: string[];
}

function table(title: string, columns: string[], rows: string[][]): Section {
  const row = (cells: string[]): string => `| ${cells.join(' | ')} |`;
  return {
    head: [`### ${title} (${rows.length})`, '', row(columns), row(columns.map(() => '---'))],
    rows: rows.map(row),
  };
}

function shardRow(recording: Recording): string[] {
  const { shard, source, tests, durationMs, status, manifest } = recording;
  const attempt = manifest && manifest.run.attempt > 1 ? `, attempt ${manifest.run.attempt}` : '';
  const ending = cutShortReason(recording) ? 'cut short' : (status ?? '');
  return [
    (shard ? formatShard(shard) : '–') + attempt,
    prose([listSome(projectsOf(tests), 5), ...labelTags(recording)].join(' ')),
    String(tests.length),
    formatDuration(durationMs),
    ending,
    prose(source),
  ];
}

/** Returns a command as a line of code, or nothing if showing it would cut or change it. */
function commandLine(command: string): string {
  return code(command).includes(command) ? `  \n  ${code(command)}` : '';
}

function stepRow(step: NextStep): string {
  const condition = step.blobs && !runIdIn(process.env) ? ", with the run's blobs in place" : '';
  return `- ${step.purpose}${condition}:${commandsForReader(step).map(commandLine).join('')}`;
}

const stressLine = ({ stress }: Pick<Flake, 'stress'>): string =>
  stress ? commandLine(stressWithoutBlobs(stress)) : '';

function topOf({ verdict, counts, durationMs }: MergedRun, triagePage: string | undefined): string {
  const artifactsUrl = artifactsUrlIn(process.env);
  const paragraphs = [
    `## ${HEADINGS[verdict]}`,
    `${formatCounts(counts)} in ${formatDuration(durationMs)}`,
    triagePage && artifactsUrl && lineBeforeUpload(basename(triagePage), artifactsUrl),
  ];
  return `${paragraphs.filter(Boolean).join('\n\n')}\n`;
}

const flakeRow = (flake: Flake): string =>
  `- ${prose(`${nameOf(flake.test)} ${flake.test.mark ?? ''}`)}  \n  ${prose(flakeErrorOf(flake))}${stressLine(flake)}`;

function causeOf(group: FailureGroup): string {
  const { errors, rest } = sampleOf(group, MOST_TESTS_OF_CAUSE);
  const counts = [formatStandings(group.failures), circumstancesOf(group)].filter(Boolean).join(', ');
  const row = (failure: Failure): string =>
    `- **${standingOf(failure)}** ${prose(titleOf(failure))}  \n  ${[evidenceOf(failure), ...laterErrorsOf(failure)].map(prose).join('  \n  ')}${commandLine(commandOf(failure))}${stressLine(failure)}`;
  const paragraphs = [
    `#### ${prose(group.heading)}`,
    prose(`${counts}. ${group.advice ?? ''}`),
    ...errors.flatMap(({ summary, failures }) => [codeBlock(summary), failures.map(row).join('\n')]),
    ...(rest ? [`…and ${rest}.`] : []),
  ];
  return `${paragraphs.join('\n\n')}\n`;
}

export function markdownSummary(
  run: MergedRun,
  { groups, flakes, steps }: Advice,
  { mostBytes = MOST_SUMMARY_BYTES, hasShards = true, triagePage }: SummaryOptions = {},
): string {
  const tests = (outcome: Outcome, detail: (test: MergedTest) => string | undefined): string[][] =>
    run.tests
      .filter((test) => test.outcome === outcome)
      .map((test) => [prose(`${nameOf(test)} ${test.mark ?? ''}`), prose(detail(test) ?? '')]);
  const list = (title: string, items: string[]): Section => ({
    head: [`### ${title}`, ''],
    rows: items.map((item) => `- ${prose(item.split('\n', 1).join('').replace(/:$/, '.'))}`),
  });
  const sections = [
    list('What is missing', run.problems),
    list(
      'Errors outside of tests',
      run.errors.map((error) => error.message ?? error.value ?? ''),
    ),
    {
      head: [
        `### Failures (${run.counts.failed + run.counts.quarantined}), with ${plural(groups.length, 'cause')}`,
        '',
      ],
      rows: groups.map(causeOf),
    },
    {
      head: ['### What to do next', '', 'In a checkout of this commit:', ''],
      rows: unique([...steps, ...groups.flatMap(({ step }) => step ?? [])].map(stepRow)),
    },
    table(
      'Not run',
      ['Test', 'Reason'],
      tests('not-run', (test) => test.reason),
    ),
    table(
      'Burn-in',
      ['Test', 'Result'],
      burnInRates(run).map(({ test, failed, of }) => [prose(nameOf(test)), `failed ${failed} of ${of}`]),
    ),
    { head: [`### Flaky (${flakes.length})`, ''], rows: flakes.map(flakeRow) },
    table(
      'Shards',
      ['Shard', 'Projects', 'Tests', 'Time', 'Status', 'Blob'],
      hasShards ? run.recordings.map(shardRow) : [],
    ),
    list('Notes', run.notes),
  ].filter(({ rows }) => rows.length > 0);

  const top = topOf(run, triagePage);
  // Every section is cut to the same length, until the whole fits.
  for (let most = MOST_ROWS; most >= 1; most = Math.floor(most / 2)) {
    const parts = sections.map(
      ({ head, rows }) =>
        `\n${[...head, ...rows.slice(0, most)].join('\n')}\n${rows.length > most ? `\n…and ${rows.length - most} more.\n` : ''}`,
    );
    if (sumOf([top, ...parts], (part) => Buffer.byteLength(part)) <= mostBytes) return top + parts.join('');
  }
  return Buffer.byteLength(top) <= mostBytes ? top : '';
}
