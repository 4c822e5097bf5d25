// Loaded into each Playwright worker before Playwright is. It knows the undocumented messages between
// runner and worker: `__init__` and `runTestGroup` coming in, and `testBegin`, `testEnd`, `stepBegin`, `stepEnd` and
// `__env_produced__` going out.

import { appendFileSync, openSync, readFileSync, writeFileSync, writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Location } from '@shardwright/core/records/playwright-types';
import { partitionOf } from '@shardwright/core/run/partitions';
import { useCompileCache } from '@shardwright/system/compile-cache';
import { applyEnv } from '@shardwright/system/environment';
import { bundled } from '../bundled.ts';
import { acceptOwnReporters } from '../reporters/own-names.ts';
import type { TrialWorker } from '../stress/main.ts';
import { provideWrapper, wrapperPathOf } from '../wrapper-config.ts';
import { watchBaselines } from './baselines.ts';
import {
  baselineNotesFile,
  producedEnvFile,
  readInheritedEnv,
  runningFile,
  snapshotUpdatesFile,
  WORKER_VARIABLE,
  type WorkerSettings,
} from './notes.ts';
import { drawWorkerIndex, workerName } from './numbering.ts';

interface WorkerParams {
  workerIndex: number;
  parallelIndex: number;
  projectId: string;
  config: { location: { resolvedConfigFile?: string }; configCLIOverrides: Record<string, unknown> };
}

type Incoming =
  | { method: '__init__'; params: { runnerParams: WorkerParams } }
  | { method: '__dispatch__'; params: { method: string; params: { entries: { testId: string }[] } } };

interface Payload {
  testId: string;
  stepId?: string;
  location?: Location;
  suggestedRebaseline?: string;
}

type Outgoing =
  | { method: '__env_produced__'; params: [string, string | null][] }
  | { method: '__dispatch__'; params: { method?: string; params: Payload } };

/** Variables that describe one worker, and so must not be handed on to another. */
const PER_WORKER = /^(TEST_(WORKER|PARALLEL)_INDEX|SHARDWRIGHT_(PARTITION|PROJECT))$/;

function trialWorkerOf({ trialDir, libDir }: WorkerSettings): TrialWorker | undefined {
  if (trialDir === undefined) return undefined;
  const script = bundled('stress-worker');
  return createRequire(script)(script).startTrialWorker(trialDir, libDir);
}

function initialise(params: WorkerParams, settings: WorkerSettings): void {
  const { scratchDir, numbering, partitions } = settings;
  const { workerIndex, parallelIndex } = params;
  const project = settings.projects.find(({ id }) => id === params.projectId);
  applyEnv(readInheritedEnv(scratchDir, project?.name));
  applyEnv({
    SHARDWRIGHT_PROJECT: project?.name,
    SHARDWRIGHT_PARTITION: partitions && String(partitionOf(partitions, parallelIndex)),
  });

  const { configFile, adaptation } = settings;
  params.config.location.resolvedConfigFile =
    configFile && adaptation.projects ? wrapperPathOf(configFile) : configFile;
  const overrides = params.config.configCLIOverrides;
  Object.assign(
    overrides,
    { outputDir: project?.outputDir, shard: settings.shard, reporter: undefined },
    settings.reporters,
  );
  params.workerIndex = drawWorkerIndex(settings.workerList, workerName(scratchDir, workerIndex));
  if (numbering) {
    params.parallelIndex += numbering.firstParallelIndex;
    overrides.workers = numbering.totalWorkers;
  }

  const trial = project?.isSupport ? undefined : trialWorkerOf(settings);
  if (trial?.hasTrace !== undefined)
    overrides.use = { ...Object(overrides.use), trace: trial.hasTrace ? 'on' : 'off', video: 'off' };

  const stepLocations = new Map<string | undefined, Location | undefined>();
  let running: number | undefined;
  const note = (message: Outgoing): void => {
    if (message.method === '__env_produced__') {
      const env = Object.fromEntries(message.params.filter(([name]) => !PER_WORKER.test(name)));
      writeFileSync(producedEnvFile(scratchDir, workerIndex), JSON.stringify({ project: project?.name, env }));
    } else if (message.params?.method === 'testBegin') {
      trial?.onTestBegin(message.params.params.testId);
      if (running === undefined)
        watchBaselines(settings.libDir, ({ testId, retry }, compared) =>
          appendFileSync(baselineNotesFile(scratchDir, testId, retry), `${JSON.stringify(compared)}\n`),
        );
      // Opening the file anew would cost a tenth of what an empty test does.
      running ??= openSync(runningFile(scratchDir, workerIndex), 'w');
      writeSync(running, `${message.params.params.testId}\n`, 0);
    } else if (message.params?.method === 'testEnd') {
      trial?.onTestEnd();
    } else if (message.params?.method === 'stepBegin') {
      stepLocations.set(message.params.params.stepId, message.params.params.location);
    } else if (message.params?.method === 'stepEnd') {
      const step = message.params.params;
      const location = stepLocations.get(step.stepId);
      const code = step.suggestedRebaseline;
      stepLocations.delete(step.stepId);
      if (!location || !code) return;
      appendFileSync(snapshotUpdatesFile(scratchDir, workerIndex), `${JSON.stringify({ location, code })}\n`);
      // The coordinator writes the updates of all processes together, so this process must not write its own.
      step.suggestedRebaseline = undefined;
    }
  };
  const send = process.send?.bind(process) as (...args: unknown[]) => boolean;
  process.send = (message: Outgoing, ...rest: unknown[]): boolean => {
    try {
      note(message);
    } catch {
      // The scratch folder is removed when the run is killed, and that must not disturb a worker that is closing.
    }
    return send(message, ...rest);
  };
}

// Preloads are inherited through `execArgv`, and this one must not reach processes that the user's code forks.
const preloadIndex = process.execArgv.indexOf(bundled('worker-preload'));
if (preloadIndex > 0) process.execArgv.splice(preloadIndex - 1, 2);
const settingsFile = process.env[WORKER_VARIABLE];
delete process.env[WORKER_VARIABLE];

// A global teardown may fork scripts of its own, which inherit this preload but are no workers.
if (settingsFile && /[\\/]playwright[\\/]lib[\\/]/.test(process.argv[1] ?? '')) {
  const settings: WorkerSettings = JSON.parse(readFileSync(settingsFile, 'utf8'));
  const declined = new Set(settings.declined);
  useCompileCache();
  if (settings.configFile && settings.adaptation.projects)
    provideWrapper(settings.configFile, () => settings.adaptation, settings.libDir);
  acceptOwnReporters();
  // Listeners run in the order they were added, so Playwright's listener sees the changes made here to a message.
  process.on('message', (message: Incoming) => {
    if (message.method === '__init__') initialise(message.params.runnerParams, settings);
    else if (message.params?.method === 'runTestGroup') {
      const group = message.params.params;
      group.entries = group.entries.filter(({ testId }) => !declined.has(testId));
    }
  });
}
