// Renders some spec files for the HTML and JUnit reports, on the main thread or on one of the merge's threads.

import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { at, groupBy } from '@shardwright/core/collections';
import type { MergedTest } from '@shardwright/core/records/results';
import { inPlaywrightTerms, isFailure, type RecordingInfo, TestLoader } from '@shardwright/results/full-test';
import { type Extent, SpoolWriter } from '@shardwright/results/spool';
import type { SourceSecrets } from './html/sources.ts';
import type { RenderedFile } from './html/spec-file.ts';
import type { ViewerTestJson } from './html/viewer-data.ts';
import { type JunitSettings, JunitSuite, type Tally } from './junit/test-suite.ts';
import type { RootDirs } from './merged-config.ts';
import type { HtmlOptions } from './reporter-options.ts';

export interface RenderTask {
  /** Whole spec files, each with its tests of all projects. */
  tests: MergedTest[];
  recordingInfos: RecordingInfo[];
  workDir: string;
  rootDirs: RootDirs;
  secrets: SourceSecrets;
  runEndedAt: number;
  junit?: JunitSettings;
  html?: HtmlOptions;
}

export interface RenderedSuite {
  project: string;
  file: string;
  openingTag: string;
  tally: Tally;
  spool: string;
  extent: Extent;
}

export interface RenderResult {
  suites: RenderedSuite[];
  files: RenderedFile[];
  hasTraces: boolean;
}

export function shownBy({ onlyFailures }: { onlyFailures: boolean }, tests: MergedTest[]): MergedTest[] {
  return onlyFailures ? tests.filter(isFailure) : tests;
}

export async function render(task: RenderTask): Promise<RenderResult> {
  const loader = new TestLoader(task.recordingInfos);
  const spool = new SpoolWriter(join(task.workDir, randomUUID()));
  try {
    const suites = task.junit ? renderSuites(task.tests, task.junit, loader, spool) : [];
    return {
      suites,
      ...(task.html ? await renderFiles(task, task.html, loader, spool) : { files: [], hasTraces: false }),
    };
  } finally {
    loader.close();
    spool.close();
  }
}

function renderSuites(
  all: MergedTest[],
  settings: JunitSettings,
  loader: TestLoader,
  spool: SpoolWriter,
): RenderedSuite[] {
  return [...groupBy(shownBy(settings, all), (test) => `${test.project}\0${test.file}`).values()].map((tests) => {
    const suite = new JunitSuite(settings);
    const start = spool.size;
    for (const test of tests) spool.append(suite.testCase(loader.load(test)));
    const { project, file } = tests[0];
    return {
      project,
      file,
      openingTag: suite.openingTag(tests),
      tally: suite.tally,
      spool: spool.path,
      extent: [start, spool.size - start],
    };
  });
}

async function renderFiles(
  task: RenderTask,
  options: HtmlOptions,
  loader: TestLoader,
  spool: SpoolWriter,
): Promise<Omit<RenderResult, 'suites'>> {
  const [{ Sources }, { ViewerData }, { renderSpecFile }] = await Promise.all([
    import('./html/sources.ts'),
    import('./html/viewer-data.ts'),
    import('./html/spec-file.ts'),
  ]);
  const recordingInfo = at(task.recordingInfos, 0);
  const files: RenderedFile[] = [];
  let hasTraces = false;
  for (const [name, ofPackage] of groupBy(shownBy(options, task.tests), (test) => test.package)) {
    const data = new ViewerData(options, new Sources(task.rootDirs.get(name) ?? '', task.secrets));
    const view = (test: MergedTest): ViewerTestJson =>
      data.test(inPlaywrightTerms(loader.load(test), recordingInfo, task.runEndedAt), recordingInfo);
    for (const [file, tests] of groupBy(ofPackage, (test) => test.file))
      files.push(await renderSpecFile(name ? `${name}: ${file}` : file, tests, view, spool));
    hasTraces ||= data.hasTraces;
  }
  return { files, hasTraces };
}
