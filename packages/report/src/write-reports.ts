// Writes every chosen report for a judged run. New attachments are added first and old ones are removed last, so that a
// merge which fails at any point leaves each earlier report whole.

import { createWriteStream } from 'node:fs';
import { join, parse } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { RESOURCES } from '@shardwright/blob/events';
import { at, groupBy, unique } from '@shardwright/core/collections';
import type { History } from '@shardwright/core/history/history';
import type { MergedRun, MergedTest } from '@shardwright/core/records/results';
import { partOf } from '@shardwright/core/verdict/parts';
import { withoutCiCommands } from '@shardwright/core/wording';
import type { MergeReporters } from '@shardwright/playwright/foreground';
import { findPlaywright, packageRoot } from '@shardwright/playwright/install';
import { recordingInfosOf } from '@shardwright/results/full-test';
import type { Judged, SpooledRecording } from '@shardwright/results/recording';
import { writeAtomically, writeTextAtomically } from '@shardwright/system/atomic-file';
import { batched } from '@shardwright/system/batched';
import { maskableSecrets, secretNames } from '@shardwright/system/secrets';
import { pruneFiles, publishFiles } from './attachment-store.ts';
import type { Reporters } from './choose-reporters.ts';
import { appendStepSummary } from './github/step-summary.ts';
import type { JunitSettings } from './junit/test-suite.ts';
import { junitDocument } from './junit/write-junit.ts';
import { markdownSummary } from './markdown/summary.ts';
import { localRootDir, type RootDirs } from './merged-config.ts';
import { type RenderResult, type RenderTask, shownBy } from './render.ts';
import type { HtmlOptions, JunitOptions } from './reporter-options.ts';
import type { Advice } from './triage/advice.ts';
import { triageJson } from './triage/json.ts';
import { type Site, writePagesBeside, writeTriageAlone } from './write-pages.ts';

export interface Output {
  kind:
    | 'HTML report'
    | 'JUnit report'
    | 'Markdown summary'
    | 'Merged blob'
    | 'Profile page'
    | 'Triage page'
    | 'Triage in one file'
    | 'Triage';
  path: string;
}

export interface WriterContext {
  /** Renders some spec files, on any thread. */
  render(task: RenderTask): Promise<RenderResult>;
  /** The folder of each package's config on this machine, by the package's name. */
  configDirs: ReadonlyMap<string | undefined, string>;
  workDir: string;
  storeDir: string;
  /** Called with the share of the tests that have been rendered, from 0 to 1. */
  onProgress(share: number): void;
}

const TESTS_PER_TASK = 500;

/** The folder for the attachments of reports that have no folder of their own. */
const looseAttachmentsRoot = (reporters: Reporters): string =>
  join(packageRoot(reporters.config.dir), 'test-results', 'merged-attachments');

export class ReportWriter {
  readonly outputs: Output[] = [];
  /** The run is judged anew if reporters edit its results. */
  judged: Judged;
  readonly #reporters: Reporters;
  readonly #context: WriterContext;
  readonly #rootDirs: RootDirs;
  /** The root folder of the first package. It is used for paths that belong to no single test. */
  readonly #rootDir: string;
  /** The attachments that each folder must hold when all is written. */
  readonly #published = new Map<string, Set<string>>();
  /** The HTML reports that have been written. */
  readonly #sites: Site[] = [];

  constructor(judged: Judged, reporters: Reporters, context: WriterContext) {
    this.judged = judged;
    this.#reporters = reporters;
    this.#context = context;
    this.#rootDirs = new Map(
      [...context.configDirs].map(([name, dir]) => [name, localRootDir(partOf(judged.run, name), dir)]),
    );
    this.#rootDir = at([...this.#rootDirs.values()], 0);
  }

  async writeOwnReports(history: History | undefined, advice: Advice): Promise<void> {
    const { html, junit, blobFiles } = this.#reporters;
    // One rendering pass over the tests serves an HTML and a JUnit report together, so they are taken in pairs.
    for (let round = 0; round < Math.max(html.length, junit.length); round++) {
      const page = html[round];
      const options = junit[round];
      const settings = options && this.#junitSettings(options);
      const rendered = await this.#render(page, settings);
      if (settings) await this.#writeJunit(settings, rendered);
      if (!page) continue;
      const hasTraceViewer = await this.#writeHtml(page, rendered, advice);
      this.#sites.push({ ...page, hasTraceViewer });
      const { triage, profile } = writePagesBeside({ ...page, hasTraceViewer }, this.judged, advice, history);
      if (advice.groups.length + advice.flakes.length > 0) this.outputs.push({ kind: 'Triage page', path: triage });
      this.outputs.push({ kind: 'Profile page', path: profile });
    }
    for (const path of blobFiles) {
      const { writeMergedBlob } = await import('./merged-blob.ts');
      await writeMergedBlob(path, this.judged, {
        rootDir: this.#rootDir,
        storeDir: this.#context.storeDir,
      });
      this.outputs.push({ kind: 'Merged blob', path });
    }
  }

  /**
   * Writes the triage and profile pages again if a reporter has changed the verdict. They are first written before the
   * reporters end, so that a reporter can upload them.
   */
  correctPages(run: MergedRun<SpooledRecording>, advice: Advice, history: History | undefined): void {
    if (run.verdict === this.judged.run.verdict) return;
    for (const site of this.#sites) writePagesBeside(site, { ...this.judged, run }, advice, history);
  }

  /** Writes the triage files and Markdown summaries. `run` has the final verdict, which reporters may have changed. */
  writeSummaries(run: MergedRun<SpooledRecording>, advice: Advice, exitCode: number): void {
    const reporters = this.#reporters;
    const { markdown, stepSummaryFile, triageFiles, triagePages } = reporters;
    const summary = (mostBytes?: number): string =>
      markdownSummary(run, advice, { mostBytes, triagePage: triagePages[0] });
    for (const path of triagePages) {
      writeTriageAlone(path, run, advice, { reporters, storeDir: this.#context.storeDir });
      this.outputs.push({ kind: 'Triage in one file', path });
    }
    for (const path of triageFiles) {
      writeTextAtomically(path, triageJson(advice.groups, exitCode));
      this.outputs.push({ kind: 'Triage', path });
    }
    for (const path of markdown) {
      if (path) writeTextAtomically(path, summary());
      else process.stdout.write(withoutCiCommands(summary()));
      if (path) this.outputs.push({ kind: 'Markdown summary', path });
    }
    const fault = stepSummaryFile && appendStepSummary(stepSummaryFile, summary);
    if (fault) run.notes.push(fault);
  }

  async startDelegated(): Promise<MergeReporters> {
    const reporters = this.#reporters;
    const { run } = this.judged;
    const { storeDir, workDir } = this.#context;
    const attachmentsDir = looseAttachmentsRoot(reporters);
    this.#publish(join(attachmentsDir, RESOURCES), run.tests);
    const { delegate } = await import('./delegate.ts');
    return delegate(run, reporters, { rootDir: this.#rootDir, storeDir, workDir, attachmentsDir });
  }

  pruneAttachments(): void {
    for (const [dir, names] of this.#published) pruneFiles(dir, names);
  }

  #publish(dir: string, tests: readonly MergedTest[]): void {
    const names = new Set([
      ...(this.#published.get(dir) ?? []),
      ...tests.flatMap((test) => test.attempts.flatMap((attempt) => attempt.files)),
    ]);
    this.#published.set(dir, names);
    publishFiles(this.#context.storeDir, names, dir);
  }

  /** If there is an HTML report too, the JUnit report points to its copies of the attachments. */
  #junitSettings(options: JunitOptions): JunitSettings {
    const { run } = this.judged;
    const [page] = this.#reporters.html;
    const reportFile = options.file && parse(options.file);
    const attachmentsDir = page
      ? join(page.folder, 'data')
      : reportFile
        ? join(reportFile.dir, `${reportFile.name}-attachments`)
        : join(looseAttachmentsRoot(this.#reporters), RESOURCES);
    const configTags = run.recordings.flatMap(({ config }) => config.tags ?? []);
    return { ...options, attachmentsDir, rootDirs: this.#rootDirs, configTags, runStartedAt: run.startedAt };
  }

  async #render(html: HtmlOptions | undefined, junit: JunitSettings | undefined): Promise<RenderResult[]> {
    const { run } = this.judged;
    const { render, workDir, onProgress } = this.#context;
    const batches: MergedTest[][] = [];
    for (const tests of groupBy(run.tests, (test) => test.file).values()) {
      const last = batches.at(-1);
      if (last && last.length + tests.length <= TESTS_PER_TASK) last.push(...tests);
      else batches.push(tests);
    }
    const common: Omit<RenderTask, 'tests'> = {
      recordingInfos: recordingInfosOf(run),
      workDir,
      rootDirs: this.#rootDirs,
      secrets: {
        values: maskableSecrets().map(([, value]) => value),
        names: unique([...secretNames(), ...run.recordings.flatMap(({ manifest }) => manifest?.masked ?? [])]),
      },
      runEndedAt: run.startedAt + run.durationMs,
      html,
      junit,
    };
    let done = 0;
    return Promise.all(
      batches.map(async (tests) => {
        const result = await render({ ...common, tests });
        done += tests.length;
        onProgress(done / run.tests.length);
        return result;
      }),
    );
  }

  async #writeJunit(settings: JunitSettings, rendered: RenderResult[]): Promise<void> {
    const { run } = this.judged;
    this.#publish(settings.attachmentsDir, shownBy(settings, run.tests));
    const suites = new Map(
      rendered.flatMap((result) => result.suites).map((suite) => [`${suite.project}\0${suite.file}`, suite]),
    );
    const ordered = [...new Set(run.tests.map((test) => `${test.project}\0${test.file}`))].flatMap(
      (key) => suites.get(key) ?? [],
    );
    const document = batched(junitDocument(run, ordered, settings));
    if (!settings.file) return pipeline(document, process.stdout, { end: false });
    await writeAtomically(settings.file, (temporary) => pipeline(document, createWriteStream(temporary)));
    this.outputs.push({ kind: 'JUnit report', path: settings.file });
  }

  /** Writes one HTML report, and returns whether it has a trace viewer. */
  async #writeHtml(options: HtmlOptions, rendered: RenderResult[], advice: Advice): Promise<boolean> {
    const { run } = this.judged;
    const tests = shownBy(options, run.tests);
    this.#publish(join(options.folder, 'data'), tests);
    const hasTraces = rendered.some((result) => result.hasTraces);
    const traceViewerDir = hasTraces
      ? [...this.#context.configDirs.values()].map((dir) => findPlaywright({ dir })).find(Boolean)?.traceViewerDir
      : undefined;
    if (hasTraces && !traceViewerDir)
      run.notes.push(
        'The HTML report has no trace viewer, because Playwright is not installed here. Its traces can still be downloaded.',
      );
    const { writeHtml } = await import('./html/write-html.ts');
    await writeHtml(
      run,
      {
        tests,
        advice,
        files: rendered.flatMap((result) => result.files),
        workDir: this.#context.workDir,
        traceViewerDir,
      },
      options,
    );
    this.outputs.push({ kind: 'HTML report', path: join(options.folder, 'index.html') });
    return traceViewerDir !== undefined;
  }
}
