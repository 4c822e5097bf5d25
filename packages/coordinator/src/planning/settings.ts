// What follows from the command line together with the config that Playwright has reported.

import { hostname } from 'node:os';
import { basename, resolve } from 'node:path';
import type { ApiProject } from '@shardwright/api/protocol';
import { slug } from '@shardwright/blob/blob-name';
import { unique } from '@shardwright/core/collections';
import { digest } from '@shardwright/core/digest';
import { usageError } from '@shardwright/core/errors';
import type { FailuresOnly } from '@shardwright/core/pipeline/job';
import { PURPOSES } from '@shardwright/core/pipeline/purpose';
import { withFailuresOnly } from '@shardwright/core/pipeline/read';
import { MANIFEST_FORMAT } from '@shardwright/core/records/limits';
import type { JobRecord, Manifest, ShardPosition } from '@shardwright/core/records/manifest';
import { didYouMean } from '@shardwright/core/suggest';
import { matchesProject, supportOf } from '@shardwright/core/suite/suite';
import { isCustomReporter, LENIENT_FLAGS, RUN_FLAGS, toFlag, toWord } from '@shardwright/playwright/flags';
import { type LastFailed, type LastRunFile, locateLastRun, readLastFailed } from '@shardwright/playwright/last-run';
import type { Configured, Declared } from '@shardwright/playwright/protocol';
import { remoteHostOf } from '@shardwright/system/hosts';
import { pathFrom } from '@shardwright/system/paths';
import { masked } from '@shardwright/system/secrets';
import type { ChoiceRequest, LoadRequest, Outputs, SuiteRequest } from '../request.ts';

const SYSTEMS: Partial<Record<NodeJS.Platform, string>> = { win32: 'windows', darwin: 'macos' };

export interface Settings {
  configured: Configured;
  warnings: string[];
  /** The shard of a job, from `--shard` or from the Playwright config. */
  job?: ShardPosition;
  /** The output folder of the first selected project. */
  outputDir: string;
  /**
   * This job's or runner's subfolder of `outputDir`. Side by side in one folder, they would delete each other's files.
   */
  subfolder?: string;
  lastRunFile?: LastRunFile;
  lastFailed?: LastFailed;
  /** The ids of the tests that failed in the last run in this folder. */
  failedLastTime: string[];
  /** Set by the plan, if its shards run more tests at once than the config's `workers` allows. */
  excessWorkers?: string;
  /** The API projects that `--project` selects. */
  apiProjects: ApiProject[];
  /** By project: the remote host that its `baseURL` names. */
  targets: Map<string, string | undefined>;
  /** The files and folders that Playwright and the reporters write. */
  outputs: string[];
  /** What the manifest says of the job before its suite has loaded. */
  record: JobRecord & Pick<Manifest, 'filters' | 'configFilters' | 'waitingReporters'>;
}

/**
 * Works out the run's settings. It must be called before the first process goes on, because Playwright then deletes
 * `.last-run.json` with its folder.
 */
export function resolveSettings(
  request: LoadRequest,
  configured: Configured,
  { declared, outputs }: { declared?: Declared; outputs: Outputs },
): Settings {
  const { api, invocation } = request.suite;
  const { origin, token, run } = request.job;
  const { choice } = request;
  const { projectPatterns } = choice;
  const { work } = request.mode;
  const { config, projects } = configured;
  const names = projects.map(({ name }) => name);
  const isSelected = (name: string): boolean =>
    projectPatterns.length === 0
      ? projects.find((project) => project.name === name)?.isSelected !== false
      : projectPatterns.some((pattern) => matchesProject(pattern, name));

  const job = work.from === 'plan' ? (work.shard ?? (work.shards === 1 ? configured.shard : undefined)) : undefined;
  const kind = work.from === 'shared-queue' ? 'queue' : job ? 'job' : 'local';
  const place = job ? `shard ${job.index} of ${job.total}` : `runner ${token}`;
  const owner = [...projectPatterns, origin.label ?? origin.blobName].join(' ');
  const outputDir = projects.find(({ name }) => isSelected(name))?.outputDir;
  const lastRunFile = outputDir === undefined ? undefined : locateLastRun(outputDir, choice.lastRunFile);
  const lastFailed = choice.lastFailed && lastRunFile ? readLastFailed(lastRunFile, job, origin.label) : undefined;

  const urls = [...projects, ...api.projects.map(({ name, http }) => ({ name, baseURL: http.baseURL }))];
  const targets = new Map(urls.map(({ name, baseURL }) => [name, hostOf(baseURL)]));
  const hosts = unique([...targets].flatMap(([name, host]) => (isSelected(name) && host) || []));
  const servers = unique(urls.flatMap(({ name, baseURL }) => (isSelected(name) && serverOf(baseURL)) || []));
  const testDir = pathFrom(invocation.config.dir, config.rootDir);
  const support = supportOf(projects, names);
  const configName = [basename(invocation.config.file ?? ''), config.configFile?.replaceAll('\\', '/')];
  const selectors = projects.map((project) => [project.name, project.selectors]);
  const reportPaths = (declared?.reporters ?? [])
    .flatMap(([, options = {}]) => Object.entries(options))
    .flatMap(([name, value]) => (/^output(File|Folder|Dir)$/.test(name) ? String(value) : []));
  const chosenFailures = lastFailed?.rerunOf ? 'own' : lastFailed?.testIds.toSorted();
  return {
    warnings: checkProjectNames(request.suite, projectPatterns, names),
    configured,
    job,
    lastRunFile,
    lastFailed,
    failedLastTime: (lastRunFile && readLastFailed(lastRunFile)?.testIds) ?? [],
    targets,
    outputDir: outputDir ?? '',
    subfolder:
      kind === 'local' || !request.suite.outputPerShard
        ? PURPOSES[origin.purpose].suffix
        : [owner, place].map(slug).filter(Boolean).join('-'),
    apiProjects: api.projects.filter(({ name }) => isSelected(name)),
    outputs: [
      ...projects.map((project) => project.outputDir),
      ...reportPaths.map((path) => resolve(invocation.config.dir, path)),
    ],
    record: withFailuresOnly(
      {
        format: MANIFEST_FORMAT,
        kind,
        // A local run is whole by itself, so it can make up a run id where it was given none.
        run: { id: run.id ?? (kind === 'local' ? token : undefined), attempt: run.attempt },
        shard: job,
        filters: masked(choice.filters),
        configFilters: digest([testDir, unique(projects.map((project) => String(project.selectors))).sort()], 8),
        waitingReporters: outputs.reporters.flatMap(({ name, onlyPreprocess }) =>
          onlyPreprocess && isCustomReporter(name) ? name : [],
        ),
        job: {
          ...origin,
          id: token,
          repeat: 0,
          use: unique(projects.flatMap(({ use = [] }) => use)).sort(),
          target: (origin.label === undefined && hosts.sort().join(' ')) || undefined,
          servers: origin.label === undefined ? servers.sort() : undefined,
          otherProjects: names.filter((name) => projectPatterns.length > 0 && !isSelected(name) && !support.has(name)),
          supportProjects: [...support],
          lenientFlags: invocation.args.filter((word) => LENIENT_FLAGS.includes(toFlag(word).name)),
          runFlags: runFlagsIn(invocation),
        },
        selection: digest([choice.filters, configName, selectors, chosenFailures]),
        environment: {
          os: SYSTEMS[process.platform] ?? process.platform,
          tags: config.tags ?? [],
          machine: digest(hostname(), 8),
          pid: process.pid,
        },
      },
      failuresOnlyOf(lastFailed, choice),
    ),
  };
}

function failuresOnlyOf(lastFailed: LastFailed | undefined, { earlier }: ChoiceRequest): FailuresOnly | undefined {
  const kind = 'failures-only';
  if (lastFailed?.rerunOf) return { kind, source: 'own-last-run', follows: lastFailed.rerunOf, reliesOn: [] };
  if (lastFailed) return { kind, source: 'last-run', follows: [], reliesOn: [] };
  // Until the plan shows whether the blobs of `--rerun-from` are needed, this keeps them from being replaced.
  return earlier?.recordings.length ? { kind, source: 'blobs', follows: [], reliesOn: [] } : undefined;
}

/** The host and the port of a URL that is no secret. */
function serverOf(url: string | undefined): string | undefined {
  return url !== undefined && URL.canParse(url) && masked(url) === url ? new URL(url).host : undefined;
}

/** A URL that is a secret has its host recorded only as a digest, which still tells two hosts apart. */
function hostOf(url: string | undefined): string | undefined {
  const host = remoteHostOf(url);
  return host && masked(url) !== url ? `masked-${digest(host, 6)}` : host;
}

function runFlagsIn({ args, config }: SuiteRequest['invocation']): string[] {
  return (args.includes('--') ? args.slice(0, args.indexOf('--')) : args)
    .map(toFlag)
    .filter(({ name }) => RUN_FLAGS.includes(name))
    .map(({ name, value }) =>
      toWord({ name, value: name === '--tsconfig' ? pathFrom(config.dir, resolve(value ?? '')) : value }),
    );
}

/** Throws for a project name that is surely a mistake, and returns warnings for names that may be. */
function checkProjectNames(
  { projects, api, invocation }: SuiteRequest,
  projectPatterns: string[],
  names: string[],
): string[] {
  const twice = api.projects.find(({ name }) => names.indexOf(name) !== names.lastIndexOf(name));
  if (twice)
    throw usageError(
      `Two projects are named "${twice.name}". Give the API project another name in the Shardwright config.`,
    );
  // Where there is a Playwright config, Playwright itself refuses an unknown project.
  const unknown = projectPatterns.find((pattern) => !names.some((name) => matchesProject(pattern, name)));
  if (unknown !== undefined && api.projects.length > 0 && !invocation.config.file)
    throw usageError(`There is no project "${unknown}". The projects are: ${names.join(', ')}.`);
  const withoutSettings = names.filter((name) => !projects.has(name));
  const missing = [...projects.keys()].filter((name) => !names.includes(name));
  return missing.map((name) => {
    const fault = `The Shardwright config has settings for project "${name}", which the Playwright config does not have`;
    // A config may well leave a project out on some machines, so only a name that is nearly right is an error.
    const hint = didYouMean(name, withoutSettings);
    if (hint) throw usageError(`${fault}.${hint}`);
    return `${fault} here.`;
  });
}

/** The error for a first process that ended before it had reported its config. */
export function couldNotStart({ invocation: { config } }: SuiteRequest): Error {
  return usageError(`Playwright could not start on ${config.file ?? config.dir}, for the reason above. Nothing ran.`);
}
