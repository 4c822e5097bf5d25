// What a shard says about itself, so that a merge can tell whether a run is whole. This is the one declaration of a
// manifest's fields. `blob` checks stored manifests against it, and `manifest.ts` derives the types from it.

import * as v from 'valibot';
import { MANIFEST_FORMAT, MAX_SHARD_TOTAL } from './limits.ts';
import { quarantine } from './quarantine-schema.ts';

const text = v.string();
const texts = v.array(text);
const shardNumber = v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(MAX_SHARD_TOTAL));
/** Milliseconds, within the range that a `Date` can hold even when two are added. */
const time = v.pipe(v.number(), v.minValue(-1e15), v.maxValue(1e15));

/**
 * Format 2 adds `job` to a shard's manifest, and `expectedLabels` to that of a merged blob. Format 3 adds the config,
 * the uncommitted changes and the selection, and its commit is the one that was checked out. Format 4 adds the
 * purpose, the workflow, the servers, the config's filters, the quarantine, the job's writes to tracked files, the
 * times of its start-up and the load of its machine.
 */
const format = v.picklist([1, 2, 3, MANIFEST_FORMAT]);

export const runIdentity = v.object({
  /** Absent for `--shard` jobs that were started by hand with no run id. */
  id: v.optional(text),
  /** The attempt of the run, counted from 1. CI raises it when a job is run again. */
  attempt: v.number(),
});

/** `index` counts from 1. */
export const shardPosition = v.pipe(
  v.object({ index: shardNumber, total: shardNumber }),
  v.check(({ index, total }) => index <= total),
);

/** A shard's workers hold the partitions `first`, `first + stride`, `first + 2 * stride` and so on. */
export const partitions = v.object({
  first: v.number(),
  stride: v.number(),
});

/** The browser that `--only-browser` names, and the others that the config's projects use. */
export const browserChoice = v.object({
  name: text,
  others: texts,
});

/** What a command knows of itself before it has loaded the config. */
export const jobOrigin = v.object({
  /** The value of `--label`. Jobs with different labels belong to different runs. */
  label: v.optional(text),
  /** The path of the Playwright config in the repository. Absent before format 3. */
  config: v.optional(text),
  browser: v.optional(browserChoice),
  /** What the run is for. Absent before format 4. */
  purpose: v.optional(v.picklist(['suite', 'burn-in', 'trial'])),
  /** Only in format 3: set for a burn-in, to how often it ran each test. */
  burnIn: v.optional(v.number()),
  /** The name that the user gave to Playwright's blob reporter. The shards of one run often have one each. */
  blobName: v.optional(text),
  /** A digest of the arguments after `--`, which only the user's config understands. */
  args: v.optional(text),
  /** The CI system's own id for the pipeline, whatever `--run-id` says. */
  pipeline: v.optional(text),
  /** The name of the workflow, or of the Jenkins job, of which the pipeline is one run. Absent before format 4. */
  workflow: v.optional(text),
  /** The name of the CI job's definition, which all jobs of its matrix share. */
  ciJob: v.optional(text),
  /** The step of the CI job in which the command runs. */
  step: v.optional(text),
  /** A digest that is equal only for commands within one execution of that step. */
  stepRun: v.optional(text),
  /** The job's place in its CI matrix. */
  place: v.optional(shardPosition),
  /** Where the attempt's number came from. Absent if nothing counts attempts. */
  attemptFrom: v.optional(v.picklist(['ci', 'user'])),
  /** True on any CI system, even on one that gives no run id. */
  isOnCi: v.optional(v.boolean()),
});

/** Tells one execution of a job from every other that has the same run id, tests and shard. */
export const jobIdentity = v.object({
  ...jobOrigin.entries,
  /** A random id. The shards of a local run share it, and a command that is repeated within one CI step keeps it. */
  id: text,
  /** How often the command had run before within its CI step. */
  repeat: v.number(),
  /** The remote hosts that `baseURL` names. Absent under a label, which then says what is being tested. */
  target: v.optional(text),
  /** The host and port of each `baseURL`, local ones too. Absent under a label, and before format 4. */
  servers: v.optional(texts),
  /** The options of `use` that decide what a page shows, such as `locale=de-DE`. Absent before format 3. */
  use: v.optional(texts),
  /** The projects of the config that `--project` left out, less setup and teardown projects. */
  otherProjects: texts,
  /** The config's setup and teardown projects, even if `--project` has named one of them. */
  supportProjects: v.optional(texts),
  /** The flags under which a test may pass that would fail without them, such as `--ignore-snapshots`. */
  lenientFlags: v.optional(texts),
  /** The flags that change how a test runs. A path in one is relative to the config's folder. */
  runFlags: v.optional(texts),
  /**
   * Set if the job ran only this shard's earlier failures. It has the ids of the jobs in which they failed, if known.
   */
  rerunOf: v.optional(texts),
  /**
   * Set under `--rerun-from`: the earlier executions whose results this job relies on. A merge without their blobs is
   * incomplete.
   */
  continues: v.optional(texts),
});

/** A change of the tracked files while a job was running, from one value of `edits` to another. */
export const treeChange = v.object({
  from: text,
  to: text,
});

/** The code that a run tested. */
export const revision = v.object({
  branch: v.optional(text),
  commit: v.optional(text),
  /** The branch with which the run's failures are compared. */
  base: text,
  /** True if files differed from the commit, so that the results say nothing about the commit itself. */
  hasChanges: v.optional(v.boolean()),
  /** A digest of all files that differ from the commit, less what runs write. Absent if there are none. */
  changes: v.optional(text),
  /** True if there were too many or too large untracked files to read, so that `changes` has only their sizes. */
  hasUnreadFiles: v.optional(v.boolean()),
  /** A digest of the tracked files that differ from the commit. Absent if there are none. */
  edits: v.optional(text),
  /** A digest of the files that hold tests and differ from the commit. Absent if there are none. */
  specEdits: v.optional(text),
  /**
   * Recorded for a manual job: how the tracked files changed while it ran, and while the jobs ran whose blobs it
   * replaced.
   */
  writes: v.optional(v.array(treeChange)),
  /** Only in format 3: when the last of the tracked files was written before the job. */
  editedAt: v.optional(v.number()),
  /** A digest of the spec files. It is recorded only where git knows nothing of them. */
  specs: v.optional(text),
});

/** Why a command does not run a test that it has loaded. */
export type Reason = 'not-focused' | 'not-edited' | 'not-named' | 'not-last-failed' | 'passed-earlier' | 'not-in-trial';

/** The ids of the tests that a command leaves out, by the reason. A reason of a later release is read too. */
export const leftOut = v.record(
  v.custom<Reason>((reason) => typeof reason === 'string'),
  texts,
);

export const stop = v.object({
  cause: v.picklist(['signal', 'timeout', 'max-failures', 'fault']),
  /** Completes the sentence "Not run: …". */
  reason: text,
});

export const manifestPlan = v.object({
  suiteDigest: text,
  /** The tests of the whole suite, less those of setup and teardown projects. */
  suiteCount: v.number(),
  /** The setup and teardown projects. A shard may hold their tests and no others. Absent in format 1. */
  support: v.optional(texts),
  /** Each serial group of the suite, as its file and the titles that all its tests share. Absent in format 1. */
  serial: v.optional(v.array(texts)),
  /** A digest of which test is on which shard. Absent when work came from a queue. */
  digest: v.optional(text),
  predictedMs: v.optional(v.number()),
  /** True if the job planned without its history, because it could not read it. */
  lacksHistory: v.optional(v.boolean()),
});

/** The load of a job's machine, within the limits of its container. */
export const machineLoad = v.object({
  cores: v.number(),
  memoryMb: v.number(),
  startedAt: time,
  /**
   * Each sample has its end in milliseconds from `startedAt`, and the percentages of CPU and memory since the one
   * before it.
   */
  samples: v.array(v.tuple([time, v.number(), v.number()])),
});

/** Between these two times, Playwright has started the web servers, run the global setup and loaded the tests. */
export const startUp = v.object({
  configuredAt: time,
  loadedAt: time,
  hasWebServer: v.boolean(),
  hasGlobalSetup: v.boolean(),
});

export const manifest = v.object({
  format: format,
  /** `local`: a shard of a whole run on one machine. `job`: a `--shard` job. `queue`: a runner of a shared queue. */
  kind: v.picklist(['local', 'job', 'queue']),
  run: runIdentity,
  /** Absent in format 1. */
  job: v.optional(jobIdentity),
  /** A digest of the config and the filters. It is equal for all shards of one job matrix. */
  selection: text,
  /** The filters and flags by which the command chose its tests. Absent before format 3. */
  filters: v.optional(texts),
  /** A digest of the config's `testDir`, `testMatch`, `testIgnore` and `grep`. Absent before format 4. */
  configFilters: v.optional(text),
  /** The entries of the quarantine that name tests of this suite. Absent before format 4. */
  quarantine: v.optional(quarantine),
  /** The tests that passed the filters and do not run. Of the shards of one command, the first has the list. */
  leftOut: v.optional(leftOut),
  /** True if the suite loaded, and the command's filters or `--last-failed` left no test of it. */
  foundNoTests: v.optional(v.boolean()),
  /** The reporters of the config that are not Playwright's or ours, and that the job left to the merge. */
  waitingReporters: v.optional(texts),
  /** The names of the variables whose values the job has masked. */
  masked: v.optional(texts),
  /** True if a reporter has edited results, so that they may not fit the status that Playwright gave the run. */
  hasEdits: v.optional(v.boolean()),
  /** Set when the tests were chosen by `--last-failed`, so their results are retries of an earlier run's. */
  lastFailed: v.boolean(),
  /** Absent for a runner that pulled from a shared queue, where nobody knows how many there are. */
  shard: v.optional(shardPosition),
  environment: v.object({ os: text, tags: texts, machine: text, pid: v.number() }),
  startedAt: time,
  revision: v.optional(revision),
  /** Absent when the suite did not load. */
  plan: v.optional(manifestPlan),
  /** The shard's Playwright workers plus its slots for API tests. */
  workers: v.number(),
  /** The shard's API projects, and how many of `workers` are slots for their tests. */
  api: v.optional(v.object({ projects: texts, slots: v.number() })),
  partitions: partitions,
  /** The ids of the tests that this shard must account for. */
  tests: texts,
  /** For each of `tests`, its place in the whole suite. */
  positions: v.array(v.number()),
  /** For each of `tests`, the place of the first test of its unit. */
  units: v.array(v.number()),
  /**
   * Those of `tests` that a runner finished after it had lost its queue. Another runner's result for them takes
   * precedence.
   */
  unconfirmed: v.optional(texts),
  /** Projects whose remaining tests were held back on purpose, after too many failures or a failed setup. */
  withheld: v.array(v.object({ project: text, reason: text })),
  stop: v.optional(stop),
  /**
   * Only the first shard of a command records `startUp` and `machine`. They are absent before format 4, and after a
   * kill.
   */
  startUp: v.optional(startUp),
  machine: v.optional(machineLoad),
});

/**
 * A merged blob holds the reconciled report for Playwright, and the shards' own events and manifests
 * for us. Merging it again therefore judges the very same evidence, alone or with further blobs.
 */
export const mergedManifest = v.object({
  format,
  shards: v.pipe(
    v.array(
      v.object({
        source: text,
        reportEntry: text,
        manifestEntry: v.optional(text),
        /** From the entry names that the events use to those in this blob. */
        resources: v.array(v.tuple([text, text])),
      }),
    ),
    v.nonEmpty(),
  ),
  unreadable: texts,
  foldReruns: v.boolean(),
  expectedProjects: texts,
  expectedLabels: v.optional(texts, () => []),
});
