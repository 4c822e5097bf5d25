// The options of the reports that we write ourselves. Playwright's options and variables keep their meaning.

import { dirname, join, resolve } from 'node:path';
import { usageError } from '@shardwright/core/errors';
import { packageRoot } from '@shardwright/playwright/install';

export interface HtmlOptions {
  folder: string;
  open: string;
  host?: string;
  port?: string;
  attachmentsBaseURL: string;
  title?: string;
  noSnippets?: boolean;
  noCopyPrompt?: boolean;
  mergeFiles?: boolean;
  doNotInlineAssets: boolean;
  onlyFailures: boolean;
}

export interface JunitOptions {
  /** Without one, the report goes to standard output. */
  file?: string;
  /** The folder that attachment paths are relative to. */
  attachmentsFrom: string;
  suiteId: string;
  suiteName: string;
  stripAnsi: boolean;
  includeProjectInTestName: boolean;
  includeRetries: boolean;
  omitTags: boolean;
  addFileAttribute: boolean;
  fileRoot: string;
  onlyFailures: boolean;
}

export interface CommentOptions {
  /** Names the suite in its comment, and gives it a comment of its own. */
  name?: string;
  /** Where the team publishes the HTML report. By default the comment links to the run's artifacts. */
  reportUrl?: string;
}

export type Options = Record<string, unknown>;

const env = (name: string): string | undefined => process.env[`PLAYWRIGHT_${name}`] || undefined;
const text = (value: unknown): string | undefined => (value === undefined || value === '' ? undefined : String(value));

function flag(variable: string, option: unknown): boolean | undefined {
  const value = env(variable);
  if (value) return value !== 'false' && value !== '0';
  return option === undefined ? undefined : Boolean(option);
}

export function outputFile(
  reporter: string,
  options: Options,
  configDir: string,
  defaultDir: string = configDir,
  defaultName?: string,
): string | undefined {
  const variable = (setting: string): string | undefined =>
    env(`${reporter.toUpperCase().replaceAll('-', '_')}_OUTPUT_${setting}`);
  const given = (setting: string, option: unknown): string | undefined => {
    const fromEnv = variable(setting);
    const fromConfig = text(option);
    return fromEnv ? resolve(fromEnv) : fromConfig && resolve(configDir, fromConfig);
  };
  const name = variable('NAME') ?? text(options.fileName) ?? defaultName;
  return given('FILE', options.outputFile) ?? (name && resolve(given('DIR', options.outputDir) ?? defaultDir, name));
}

export function htmlOptions(options: Options, configDir: string): HtmlOptions {
  const fromEnv = env('HTML_OUTPUT_DIR') ?? env('HTML_REPORT');
  const fromConfig = text(options.outputFolder);
  const open = env('HTML_OPEN') ?? text(process.env.PW_TEST_HTML_REPORT_OPEN) ?? text(options.open) ?? 'never';
  if (!['always', 'never', 'on-failure'].includes(open)) {
    throw usageError(
      `The html reporter's "open" (PLAYWRIGHT_HTML_OPEN) is "${open}". Use always, never or on-failure.`,
    );
  }
  return {
    folder: fromEnv
      ? resolve(fromEnv)
      : fromConfig
        ? resolve(configDir, fromConfig)
        : join(packageRoot(configDir), 'playwright-report'),
    open,
    host: env('HTML_HOST') ?? text(options.host),
    port: env('HTML_PORT') ?? text(options.port),
    attachmentsBaseURL: env('HTML_ATTACHMENTS_BASE_URL') ?? text(options.attachmentsBaseURL) ?? 'data/',
    title: env('HTML_TITLE') ?? text(options.title),
    noSnippets: flag('HTML_NO_SNIPPETS', options.noSnippets),
    noCopyPrompt: flag('HTML_NO_COPY_PROMPT', options.noCopyPrompt),
    mergeFiles: flag('HTML_MERGE_FILES', options.mergeFiles),
    doNotInlineAssets: flag('HTML_DO_NOT_INLINE_ASSETS', options.doNotInlineAssets) ?? false,
    onlyFailures: flag('HTML_ONLY_FAILURES', options.onlyFailures) ?? false,
  };
}

export function junitOptions(options: Options, configDir: string, file: string | undefined): JunitOptions {
  const on = (variable: string, option: unknown): boolean => flag(`JUNIT_${variable}`, option) ?? false;
  const onlyFailures = on('ONLY_FAILURES', options.onlyFailures);
  const fileRoot = env('JUNIT_FILE_ROOT');
  return {
    file,
    attachmentsFrom: file ? dirname(file) : configDir,
    suiteId: env('JUNIT_SUITE_ID') ?? '',
    suiteName: env('JUNIT_SUITE_NAME') ?? '',
    stripAnsi: on('STRIP_ANSI', options.stripANSIControlSequences),
    includeProjectInTestName: on('INCLUDE_PROJECT_IN_TEST_NAME', options.includeProjectInTestName),
    includeRetries: onlyFailures || on('INCLUDE_RETRIES', options.includeRetries),
    omitTags: on('OMIT_TAGS', options.omitTags),
    addFileAttribute: on('ADD_FILE_ATTRIBUTE', options.addFileAttribute),
    fileRoot: fileRoot ? resolve(fileRoot) : resolve(configDir, text(options.fileRoot) ?? ''),
    onlyFailures,
  };
}

export const reportUrlOf = (options: Options): string | undefined =>
  text(process.env.SHARDWRIGHT_REPORT_URL) ?? text(options.reportUrl);

export function commentOptions(options: Options): CommentOptions {
  return { name: text(options.name), reportUrl: reportUrlOf(options) };
}
