// Turns the command line, the Playwright config's place and the Shardwright config into the coordinator's request.

import { randomBytes, randomInt } from 'node:crypto';
import { existsSync, lstatSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { Config } from '@shardwright/app/config/config';
import { loadConfig } from '@shardwright/app/config/load-config';
import { givenRevision, readCheckout } from '@shardwright/app/job/checkout';
import { ciOrigin, isCi, runIdentity, stageOf } from '@shardwright/app/job/ci';
import { type QueueAddress, queueOptions, takeQueueAddress } from '@shardwright/app/job/queue-options';
import { apiRequest } from '@shardwright/app/run/api-request';
import type { Checkout, Mode, RunRequest } from '@shardwright/coordinator/request';
import { compareText } from '@shardwright/core/collections';
import { digest } from '@shardwright/core/digest';
import { messageOf } from '@shardwright/core/errors';
import type { History } from '@shardwright/core/history/history';
import type { Quarantine } from '@shardwright/core/quarantine/quarantine';
import type { JobOrigin, Revision, RunIdentity } from '@shardwright/core/records/manifest';
import type { Recording } from '@shardwright/core/records/results';
import type { Places } from '@shardwright/core/triage/next-steps';
import { parseDuration } from '@shardwright/core/wording';
import { SELECTING_FLAGS } from '@shardwright/playwright/flags';
import { type ConfigLocation, locateConfig, packageRoot, requirePlaywright } from '@shardwright/playwright/install';
import type { ReporterDescription, ReporterFlags, ReporterLimits } from '@shardwright/playwright/protocol';
import type { QueueOptions } from '@shardwright/queue/redis/redis-queue';
import { chooseReporters, type ReporterRequest, type Reporters } from '@shardwright/report/choose-reporters';
import { dayAfter } from '@shardwright/store/day';
import { readHistory, writeHistory } from '@shardwright/store/history-file';
import { writeTextAtomically } from '@shardwright/system/atomic-file';
import { readTextFile } from '@shardwright/system/text-file';
import { type CommandLine, type Options, wordsOf } from '../arguments/options.ts';
import { type Flag, flagValue, flagValues, has, toWord } from '../arguments/playwright-flags.ts';
import { parseCount, parseLabel, parseReporters } from '../arguments/values.ts';

const QUARANTINE_NAME = 'shardwright.quarantine.json';
const DEFAULT_HANG_TIMEOUT_MS = 120_000;
/** A reporter's `onEnd` may upload every trace of the run. */
const DEFAULT_REPORTER_END_MS = 600_000;
/** The mode of a command that loads the suite or the config, and runs no test. */
const LOAD_ONLY: Mode = { work: { from: 'plan', shards: 1 }, setup: 'host' };
/** Playwright flags whose work Shardwright does itself. */
const TAKEN_OVER = ['--last-failed', '--last-failed-file', '--reporter', '--add-reporter', '--shuffle'];

/** The text by which jobs compare a flag. For `--test-list` that is a digest of the file, whose path may differ. */
function meaningOf(flag: Flag): string {
  if (!flag.name.startsWith('--test-list') || flag.value === undefined) return toWord(flag);
  const lines = readTextFile(flag.value)
    ?.split('\n')
    .map((line) => line.trim());
  return `${flag.name} ${digest(lines?.filter((line) => line !== '' && !line.startsWith('#')).sort() ?? flag.value)}`;
}

export class Workspace {
  readonly line: CommandLine;
  readonly location: ConfigLocation;
  readonly config: Config;
  readonly #queueAddress: QueueAddress | undefined;
  #checkout: Promise<Checkout> | undefined;

  static async open(line: CommandLine): Promise<Workspace> {
    const location = locateConfig(line.options.config);
    const queueAddress = takeQueueAddress(line.options.queue);
    return new Workspace(line, location, await loadConfig(location.dir), queueAddress);
  }

  private constructor(
    line: CommandLine,
    location: ConfigLocation,
    config: Config,
    queueAddress: QueueAddress | undefined,
  ) {
    this.#queueAddress = queueAddress;
    this.line = line;
    this.location = location;
    this.config = config;
  }

  /** A copy with other arguments for Playwright. Commands that take blobs use it, so that no path becomes a filter. */
  withArguments(flags: Flag[] = [], filters: string[] = []): Workspace {
    const line = {
      ...this.line,
      filters,
      playwright: flags,
      plain: [...filters, ...flags.map(toWord), ...this.line.rest],
    };
    return new Workspace(line, this.location, this.config, undefined);
  }

  get options(): Options {
    return this.line.options;
  }

  /** Where the command's folder has no Playwright config: that of the package around it, which was probably meant. */
  get configAbove(): string | undefined {
    const isLost = !this.location.file && this.options.config === undefined && !this.hasApiTests;
    return isLost ? locateConfig(packageRoot(this.location.dir)).file : undefined;
  }

  get hasApiTests(): boolean {
    return [this.config.api ?? []].flat().length > 0;
  }

  get run(): RunIdentity {
    const attempt = this.options.attempt;
    return runIdentity(process.env, {
      id: this.options['run-id'],
      attempt: attempt === undefined ? undefined : parseCount('--attempt', attempt),
    });
  }

  get origin(): JobOrigin {
    const { env } = process;
    const [flag, variable] = [this.options.label, env.SHARDWRIGHT_LABEL];
    const label =
      flag !== undefined
        ? parseLabel('--label', flag)
        : variable
          ? parseLabel('SHARDWRIGHT_LABEL', variable)
          : undefined;
    const blobFile = env.PLAYWRIGHT_BLOB_OUTPUT_FILE || env.PLAYWRIGHT_BLOB_OUTPUT_NAME;
    return {
      ...ciOrigin(env, this.options.attempt !== undefined),
      label,
      blobName: blobFile ? basename(blobFile).replace(/\.zip$/i, '') : undefined,
      args: this.line.rest.length > 1 ? digest(this.line.rest, 8) : undefined,
    };
  }

  get queue(): QueueOptions | undefined {
    if (!this.#queueAddress) return undefined;
    const stage = stageOf(process.env, this.options['run-id']);
    return { ...queueOptions(this.#queueAddress, this.run, this.config.queue), stage, label: this.origin.label };
  }

  get blobDir(): string {
    return resolve(this.options['blob-dir'] ?? this.config.blobDir ?? 'blob-reports');
  }

  /** The history that the user named. Jobs use no other, because each machine would have a different one. */
  get namedHistoryFile(): string | undefined {
    const file = this.options.history ?? this.config.history;
    return file ? resolve(file) : undefined;
  }

  get localHistoryFile(): string | undefined {
    return this.namedHistoryFile ?? (this.config.history === false ? undefined : this.#defaultHistoryFile);
  }

  get #defaultHistoryFile(): string {
    return join(packageRoot(this.location.dir), '.shardwright', 'history.json');
  }

  /** Like the Shardwright config, it stands beside the Playwright config or in the current folder. */
  get quarantineFile(): string {
    const [beside, here] = [join(this.location.dir, QUARANTINE_NAME), resolve(QUARANTINE_NAME)];
    return !existsSync(beside) && existsSync(here) ? here : beside;
  }

  /** Undefined if no test is quarantined. */
  async readQuarantine(): Promise<Quarantine | undefined> {
    if (!lstatSync(this.quarantineFile, { throwIfNoEntry: false })) return undefined;
    const { readQuarantineFile } = await import('@shardwright/store/quarantine-file');
    const entries = readQuarantineFile(this.quarantineFile)?.entries ?? [];
    return entries.length > 0 ? { entries, today: dayAfter(0), cap: this.config.quarantineCap } : undefined;
  }

  checkout(): Promise<Checkout> {
    const ignored = [this.localHistoryFile ?? [], this.quarantineFile].flat();
    this.#checkout ??= readCheckout(this.location.dir, process.env, this.options['base-branch'], ignored);
    return this.#checkout;
  }

  /** The branch and commit that a blob tested, or else those of this folder. The user's variables win over both. */
  async revisionOf(recording?: Recording): Promise<Revision> {
    const known = recording?.manifest?.revision ?? (await this.checkout()).revisionFor([]);
    return { ...known, ...givenRevision(process.env, this.options['base-branch']) };
  }

  /** The paths and flags that the commands which a summary suggests need to find this project and its blobs. */
  placesFor(blobs: readonly string[]): Places {
    return {
      blobs,
      flags: [...wordsOf(this.options, 'config'), ...this.line.rest],
      history: wordsOf(this.options, 'history'),
    };
  }

  /** The folders, zips and globs that the command was given, or else the blob folder. */
  get blobInputs(): string[] {
    return this.line.filters.length > 0 ? this.line.filters : [this.blobDir];
  }

  get #reporterFlags(): ReporterFlags {
    const { playwright: flags, options } = this.line;
    const given = (name: 'reporter' | 'add-reporter'): string[] | undefined =>
      parseReporters([...(options[name] ?? []), ...flagValues(flags, `--${name}`)]);
    return { names: given('reporter'), added: given('add-reporter') ?? [] };
  }

  /** A call that blocks must be given up before its whole process is taken for hung. */
  get #reporterLimits(): ReporterLimits {
    const hangMs = parseDuration(this.config.hangTimeout ?? '');
    return {
      callMs: (hangMs ?? DEFAULT_HANG_TIMEOUT_MS) / 2,
      endMs: hangMs ?? DEFAULT_REPORTER_END_MS,
      isCi: isCi(process.env),
    };
  }

  reporters(
    command: ReporterRequest['command'],
    configured?: ReporterDescription[],
    config: ConfigLocation = this.location,
  ): Reporters {
    return chooseReporters({ config, flags: this.#reporterFlags, limits: this.#reporterLimits, configured, command });
  }

  /** The reports are written by now, so a history that cannot be saved is worth a note and no more. */
  saveHistory(file: string, history: History, notes: string[]): void {
    try {
      if (file === this.#defaultHistoryFile && !existsSync(dirname(file)))
        writeTextAtomically(join(dirname(file), '.gitignore'), '*\n');
      writeHistory(file, history);
    } catch (error) {
      notes.push(`The history was not updated. ${messageOf(error)}`);
    }
  }

  request(historyFile: string | undefined, mode: Mode = LOAD_ONLY): RunRequest {
    const { config, location, run } = this;
    const { playwright: flags, filters, rest } = this.line;
    const passed = flags.filter(({ name }) => !TAKEN_OVER.includes(name));
    // All processes of a command shuffle by one seed. A shared queue is itself put in that order.
    const shuffleSeed = has(flags, '--shuffle') ? flagValue(flags, '--shuffle') || String(randomInt(1e9)) : undefined;
    const shuffle = shuffleSeed && mode.work.from !== 'shared-queue' ? [`--shuffle=${shuffleSeed}`] : [];
    const offset = process.env.SHARDWRIGHT_PARTITION_OFFSET;
    // A flag on the command line wins over the settings of every project.
    const projects = Object.entries(config.projects ?? {}).map(([name, { workers, retries, maxFailures }]) => {
      const own = {
        workers: has(flags, '--workers') ? undefined : workers,
        retries,
        maxFailures: has(flags, '--max-failures', '-x') ? undefined : maxFailures,
      };
      return [name, own] as const;
    });
    return {
      mode,
      token: randomBytes(5).toString('hex'),
      invocation: {
        playwright: requirePlaywright(location.dir),
        config: location,
        args: [...filters, ...passed.map(toWord), ...shuffle, ...rest],
        words: this.line.plain,
        reporterFlags: this.#reporterFlags,
        reporterLimits: this.#reporterLimits,
      },
      api: apiRequest(config, this.line),
      filters: [...filters, ...flags.filter(({ name }) => SELECTING_FLAGS.includes(name)).map(meaningOf)].sort(
        compareText,
      ),
      projectPatterns: flagValues(flags, '--project'),
      workersFlag: flagValue(flags, '--workers'),
      shuffleSeed,
      lastFailed: has(flags, '--last-failed'),
      lastRunFile: flagValue(flags, '--last-failed-file'),
      run,
      origin: this.origin,
      inMatrix: run.id !== undefined || isCi(process.env),
      partitionOffset: offset ? parseCount('SHARDWRIGHT_PARTITION_OFFSET', offset, 0) : 0,
      blobDir: this.blobDir,
      history: historyFile ? readHistory(historyFile) : new Map(),
      checkout: () => this.checkout(),
      projects: new Map(projects),
      browserMs: parseDuration(config.browserCost ?? ''),
      hangTimeoutMs: parseDuration(config.hangTimeout ?? '') ?? DEFAULT_HANG_TIMEOUT_MS,
      webServerPerShard: config.webServerPerShard ?? false,
    };
  }
}
