// Writes the actual value of each failed or missing snapshot in the blobs to its baseline.

import { existsSync, readFileSync, statSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { resolve, sep } from 'node:path';
import { groupBy, unique } from '@shardwright/core/collections';
import { usageError } from '@shardwright/core/errors';
import type { MergedRun, MergedTest } from '@shardwright/core/records/results';
import { isSnapshotPath } from '@shardwright/core/snapshots/places';
import { didYouMean } from '@shardwright/core/suggest';
import { hasFailedOnce, latestOf } from '@shardwright/core/suite/find-test';
import { matchesProject, nameOf, projectsOf } from '@shardwright/core/suite/suite';
import type { Configured } from '@shardwright/playwright/protocol';
import { baselinesMatchedBy, failedSnapshotsOf } from '@shardwright/results/failed-snapshots';
import { writeAtomically } from '@shardwright/system/atomic-file';
import { linkOnTheWay } from '@shardwright/system/links';
import { displayPath } from '@shardwright/system/paths';
import type { Controls } from './controls.ts';
import { otherCommitWarning } from './job/checkout.ts';
import { type Inspected, inspectBlobs } from './merge/inspect.ts';
import { blobsToInspect, type Project } from './project.ts';
import { requirePlaywrightConfig } from './suite/load.ts';

export interface AcceptOptions {
  inputs: readonly string[];
  grep: RegExp;
  /** Project names or wildcards. Without any, all projects count. */
  projects: readonly string[];
  isDryRun: boolean;
  /** `--` and what follows, for the user's config. */
  rest: string[];
}

export interface Accepted {
  written: { path: string; state: 'new' | 'changed' | 'same' }[];
  /** `because` completes the sentence "It is left out, because …". */
  leftOut: { name: string; test: MergedTest; because: string }[];
  /** One sentence for each file that could not be read. */
  unreadable: string[];
}

export function acceptSnapshots(project: Project, options: AcceptOptions, controls: Controls): Promise<Accepted> {
  return inspectBlobs(blobsToInspect(project, options.inputs), { details: true, files: true, project }, (blobs) =>
    accept(
      project,
      { ...blobs, run: { ...blobs.run, tests: latestOf(blobs.run.tests, blobs.run) } },
      options,
      controls,
    ),
  );
}

async function accept(
  project: Project,
  { run, load, storeDir, unreadable }: Inspected,
  options: AcceptOptions,
  controls: Controls,
): Promise<Accepted> {
  const accepted: Accepted = { written: [], leftOut: [], unreadable };
  const found = chosenTests(run, options).flatMap((test) =>
    failedSnapshotsOf(load(test), storeDir).map((snapshot) => ({ ...snapshot, test })),
  );
  if (found.length === 0) return accepted;
  const warning = await otherCommitWarning(project, run.recordings);
  if (warning) controls.warn(warning);
  const { configured } = await requirePlaywrightConfig(project, options.rest, controls);
  if (!configured)
    throw usageError(
      'The Playwright config could not be loaded, so it is not known where snapshots belong. Nothing was written.',
    );
  const matchedBy = new Map(
    run.tests.flatMap((test) => baselinesMatchedBy(load(test), storeDir).map((baseline) => [baseline, test] as const)),
  );

  for (const sharers of groupBy(found, (snapshot) => snapshot.baseline ?? snapshot).values()) {
    const [{ name, test, baseline = '', read }] = sharers;
    const path = resolve(configured.config.rootDir, baseline);
    const passingTest = sharers.some(({ wasMissing }) => wasMissing)
      ? undefined
      : (matchedBy.get(baseline) ?? passInOtherProject(run, test, baseline, load));
    const because =
      sharers.find(({ fault }) => fault)?.fault ??
      (unique(sharers.map(({ hash }) => hash)).length > 1 ? 'the tests that share it disagree' : undefined) ??
      (passingTest && `${nameOf(passingTest)} shares it, and matched it as it is`) ??
      refusalOf(path, test, configured, project.location.dir);
    if (because !== undefined || !read) {
      accepted.leftOut.push({ name, test, because: because ?? 'it has no value' });
      continue;
    }
    const bytes = read();
    const state = !existsSync(path) ? 'new' : readFileSync(path).equals(bytes) ? 'same' : 'changed';
    if (!options.isDryRun && state !== 'same')
      await writeAtomically(path, (temporary) => writeFile(temporary, bytes, { flag: 'wx' }));
    accepted.written.push({ path, state });
  }
  return accepted;
}

/**
 * Finds the same test passing in another project that shares the baseline. Before Playwright 1.53, blobs do not say
 * what a passing test compared with. But if the path of a baseline does not name its project, every project shares it.
 */
function passInOtherProject(
  { tests }: MergedRun,
  test: MergedTest,
  baseline: string,
  load: Inspected['load'],
): MergedTest | undefined {
  const letters = (text: string): string => text.replace(/[^a-z\d]/gi, '');
  if (load(test).attempts.some(({ baselines }) => baselines) || letters(baseline).includes(letters(test.project)))
    return undefined;
  return tests.find(
    (other) =>
      other.outcome === 'passed' && other.file === test.file && other.titlePath.join() === test.titlePath.join(),
  );
}

function chosenTests({ tests }: MergedRun, { grep, projects: patterns }: AcceptOptions): MergedTest[] {
  const projects = projectsOf(tests);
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

/** Why the file must not be written, if there is a reason. */
function refusalOf(
  path: string,
  test: MergedTest,
  { config, projects }: Configured,
  configDir: string,
): string | undefined {
  const normalise = (given: string): string => resolve(configDir, given).replaceAll(sep, '/');
  const specFile = resolve(config.rootDir, test.file);
  if (!existsSync(specFile)) return `this checkout has no ${test.file}`;
  // A laptop's config may leave out a browser that CI has, and projects mostly share their folders.
  const namesakes = projects.filter(({ name }) => name === test.project);
  const fits = (namesakes.length > 0 ? namesakes : projects).some(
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
