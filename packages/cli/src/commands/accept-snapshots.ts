// `shardwright accept-snapshots`

import { existsSync, readFileSync, statSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { resolve, sep } from 'node:path';
import { inspectBlobs } from '@shardwright/app/merge/inspect';
import { groupBy, unique } from '@shardwright/core/collections';
import { messageOf, usageError } from '@shardwright/core/errors';
import type { MergedRun, MergedTest } from '@shardwright/core/records/results';
import { isSnapshotPath } from '@shardwright/core/snapshots/places';
import { didYouMean } from '@shardwright/core/suggest';
import { hasFailedOnce } from '@shardwright/core/suite/find-test';
import { matchesProject, nameOf, projectsOf } from '@shardwright/core/suite/suite';
import { ExitCode } from '@shardwright/core/verdict/exit-codes';
import { plural } from '@shardwright/core/wording';
import type { Configured } from '@shardwright/playwright/protocol';
import { type FailedSnapshot, failedSnapshotsOf } from '@shardwright/results/failed-snapshots';
import { writeAtomically } from '@shardwright/system/atomic-file';
import { linkOnTheWay } from '@shardwright/system/links';
import { displayPath } from '@shardwright/system/paths';
import { CONFIG_OPTION, list, onOff, text } from '../arguments/options.ts';
import { oneLine } from '../display/text.ts';
import type { Workspace } from '../request/workspace.ts';
import { type Command, type CommandContext, stoppable } from './command.ts';

export const command: Command = {
  name: 'accept-snapshots',
  usage: 'accept-snapshots [blobs..]',
  describe: 'Write the actual value of each failed or missing snapshot in the blobs to its baseline.',
  options: {
    grep: { ...text('Only tests whose name matches this regular expression'), alias: 'g' },
    project: list('Only this project; * is a wildcard'),
    'dry-run': onOff('List the files, and write none'),
    config: CONFIG_OPTION,
  },
  examples: [
    ['accept-snapshots artifact.zip', "Take CI's screenshots as the baselines"],
    ['accept-snapshots --grep checkout --dry-run', 'See what would be written'],
  ],
  run: acceptSnapshots,
};

type Found = FailedSnapshot & { test: MergedTest };

/** As in Playwright, `/pattern/flags` is taken as written, and anything else is a pattern in any case. */
function parseGrep(given = ''): RegExp {
  const [, source = given, flags = 'i'] = /^\/(.*)\/([gi]*)$/.exec(given) ?? [];
  try {
    return new RegExp(source, flags.replace('g', ''));
  } catch (error) {
    throw usageError(`--grep must be a regular expression. ${messageOf(error)}`);
  }
}

function chosenTests({ options }: Workspace, { tests }: MergedRun): MergedTest[] {
  const [grep, patterns, projects] = [parseGrep(options.grep), options.project ?? [], projectsOf(tests)];
  const unknown = patterns.find((pattern) => !projects.some((name) => matchesProject(pattern, name)));
  if (unknown !== undefined)
    throw usageError(`The blobs have no project "${unknown}".${didYouMean(unknown, projects)}`);
  return tests.filter(
    (test) =>
      hasFailedOnce(test) &&
      (patterns.length === 0 || patterns.some((pattern) => matchesProject(pattern, test.project))) &&
      grep.test([test.project, test.file, ...test.titlePath, ...test.tags].join(' ')),
  );
}

async function loadConfig(context: CommandContext): Promise<Configured> {
  const { inspectConfig } = await import('@shardwright/coordinator/discover');
  const request = context.workspace.withArguments().request(undefined);
  const { configured } = await stoppable(context, (signals) =>
    inspectConfig(
      request,
      { onEvent: (event) => event.type === 'output' && process.stderr.write(event.text) },
      signals,
    ),
  );
  if (configured) return configured;
  throw usageError(
    'The Playwright config could not be loaded, so it is not known where snapshots belong. Nothing was written.',
  );
}

/** Why the file must not be written, if there is a reason. */
function refusalOf(
  path: string,
  { test }: Found,
  { config, projects }: Configured,
  configDir: string,
): string | undefined {
  const normalise = (given: string): string => resolve(configDir, given).replaceAll(sep, '/');
  const specFile = resolve(config.rootDir, test.file);
  if (!existsSync(specFile)) return `this checkout has no ${test.file}`;
  // A laptop's config may leave out a browser that CI has, and projects mostly share their folders.
  const own = projects.filter(({ name }) => name === test.project);
  const fits = (own.length > 0 ? own : projects).some(
    ({ snapshots: places }) =>
      places &&
      isSnapshotPath(
        normalise(path),
        normalise(specFile),
        { ...places, testDir: normalise(places.testDir), snapshotDir: normalise(places.snapshotDir) },
        normalise,
      ),
  );
  if (!fits || /\p{Cc}|[:\\]/u.test(path.slice(2).replaceAll(sep, '/')))
    return `${path} is not a snapshot file in a snapshot folder of this project`;
  const link = linkOnTheWay(path, configDir);
  if (link) return `${displayPath(link)} is a link`;
  return existsSync(path) && !statSync(path).isFile() ? `${displayPath(path)} is not a file` : undefined;
}

async function acceptSnapshots(context: CommandContext): Promise<ExitCode> {
  const { workspace, terminal } = context;
  const isDryRun = workspace.options['dry-run'] === true;
  return inspectBlobs(
    workspace.blobInputs,
    { details: true, files: true },
    async ({ run, load, storeDir, unreadable }) => {
      const found = chosenTests(workspace, run).flatMap((test) =>
        failedSnapshotsOf(load(test), storeDir).map((snapshot): Found => ({ ...snapshot, test })),
      );
      const configured = found.length > 0 ? await loadConfig(context) : undefined;
      const [written, leftOut]: [string[], string[]] = [[], []];
      const byPath = groupBy(found, (own) =>
        own.baseline && configured ? resolve(configured.config.rootDir, own.baseline) : own,
      );
      for (const [path, all] of byPath) {
        const [first] = all;
        const fault =
          all.find((own) => own.fault)?.fault ??
          (unique(all.map(({ hash }) => hash)).length > 1 ? 'the tests that share it disagree' : undefined) ??
          (typeof path === 'string' && configured
            ? refusalOf(path, first, configured, workspace.location.dir)
            : 'it has no path');
        if (fault !== undefined || typeof path !== 'string' || !first.read) {
          leftOut.push(`  ${oneLine(`${first.name} of ${nameOf(first.test)}`)}\n    ${oneLine(`Because ${fault}.`)}`);
          continue;
        }
        const [bytes, old] = [first.read(), existsSync(path) ? readFileSync(path) : undefined];
        const state = old === undefined ? 'new' : old.equals(bytes) ? 'same' : 'changed';
        if (!isDryRun && state !== 'same')
          await writeAtomically(path, (temporary) => writeFile(temporary, bytes, { flag: 'wx' }));
        written.push(`  ${state.padEnd(7)}  ${oneLine(displayPath(path))}`);
      }
      const { yellow } = terminal.colors;
      if (written.length > 0)
        terminal.print(
          [`${isDryRun ? 'Would write' : 'Wrote'} ${plural(written.length, 'snapshot')}:`, ...written].join('\n'),
        );
      if (leftOut.length > 0)
        terminal.print([yellow(`Left out ${plural(leftOut.length, 'snapshot')}:`), ...leftOut].join('\n'));
      if (found.length === 0) terminal.print('No file snapshot failed in these tests, so nothing was written.');
      else if (written.length > 0 && !isDryRun) terminal.print('Look at the changes before you commit them.');
      for (const sentence of unreadable) terminal.print(yellow(sentence));
      return unreadable.length > 0 ? ExitCode.incomplete : leftOut.length > 0 ? ExitCode.failed : ExitCode.passed;
    },
  );
}
