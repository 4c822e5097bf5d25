// The events in `report.jsonl`: Playwright's blob format, version 2.

import type {
  Annotation,
  Location,
  RunStatus,
  TestError,
  TestStatus,
} from '@shardwright/core/records/playwright-types';
import { toJson } from './values.ts';

export const BLOB_VERSION = 2;
export const REPORT_ENTRY = 'report.jsonl';
export const RESOURCES = 'resources';

export interface JsonMetadata {
  version: number;
  userAgent?: string;
  /** An older way to tag a blob. */
  name?: string;
  shard?: { current: number; total: number };
  pathSeparator?: string;
}

/** Fields that we only pass along are untyped, so that the fields of newer Playwright versions survive. */
export interface JsonConfig {
  rootDir: string;
  configFile?: string;
  version: string;
  workers: number;
  maxFailures: number;
  metadata: Record<string, unknown>;
  tags?: string[];
  failOnFlakyTests?: boolean;
  [other: string]: unknown;
}

export interface JsonTest {
  testId: string;
  title: string;
  location: Location;
  retries: number;
  tags: string[];
  repeatEachIndex: number;
  annotations: Annotation[];
}

export interface JsonSuite {
  title: string;
  location?: Location;
  entries: (JsonSuite | JsonTest)[];
}

export interface JsonProjectSettings {
  name: string;
  dependencies: string[];
  teardown?: string;
  /** Relative to the root. */
  outputDir: string;
  [other: string]: unknown;
}

export interface JsonProject extends JsonProjectSettings {
  suites: JsonSuite[];
}

export interface JsonAttachment {
  name: string;
  contentType: string;
  path?: string;
  /** Where the test left the file, relative to the root. Playwright's own blobs lack it. */
  originalPath?: string;
  base64?: string;
  /** True if secrets were masked in its content, which so is not what the test made. */
  isMasked?: boolean;
}

export interface JsonResultStart {
  id: string;
  retry: number;
  workerIndex: number;
  parallelIndex: number;
  startTime: number;
}

export interface JsonResultEnd {
  id: string;
  duration: number;
  status: TestStatus;
  errors: TestError[];
  annotations?: Annotation[];
  /** Older blobs list attachments here, and have no `onAttach`. */
  attachments?: JsonAttachment[];
  /**
   * The aria snapshots whose file is missing or differs. Playwright attaches nothing for them, and its own blobs lack
   * this field.
   */
  ariaSnapshots?: JsonAriaSnapshot[];
  /** The baselines that the attempt compared with, relative to the root. Playwright's own blobs lack this field too. */
  baselines?: string[];
  /** Only with secrets: the keys of the quarantine's entries whose errors the attempt had before they were masked. */
  quarantinedKeys?: string[];
}

export interface JsonAriaSnapshot {
  /** The start of the comparison's error. It is absent for a file that was missing. */
  error?: string;
  /** The file, relative to the root. */
  baseline: string;
  actual: string;
  isMasked?: boolean;
}

export interface JsonTestEnd {
  testId: string;
  expectedStatus: TestStatus;
  timeout: number;
  /** Retries can depend on the error, and so change with a result. Playwright's own blobs lack it. */
  retries?: number;
  /** Older blobs have the final annotations here, and not on the result. */
  annotations?: Annotation[];
}

export interface JsonStepStart {
  id: string;
  parentStepId?: string;
  title: string;
  subtitle?: string;
  category: string;
  params?: unknown;
  startTime: number;
  location?: Location;
}

export interface JsonStepEnd {
  id: string;
  duration: number;
  error?: TestError;
  /** Indexes into the result's attachments. */
  attachments?: number[];
  annotations?: Annotation[];
}

export interface JsonOutput {
  testId?: string;
  resultId?: string;
  type: 'stdout' | 'stderr';
  data: string;
  isBase64: boolean;
}

export interface JsonRunEnd {
  status: RunStatus;
  startTime: number;
  duration: number;
}

interface EventParams {
  onBlobReportMetadata: JsonMetadata;
  onConfigure: { config: JsonConfig };
  onProject: { project: JsonProject };
  onBegin: undefined;
  onTestBegin: { testId: string; result: JsonResultStart };
  onStepBegin: { testId: string; resultId: string; step: JsonStepStart };
  onStepEnd: { testId: string; resultId: string; step: JsonStepEnd };
  onAttach: { testId: string; resultId: string; attachments: JsonAttachment[] };
  onStdIO: JsonOutput;
  onTestEnd: { test: JsonTestEnd; result: JsonResultEnd };
  onError: { error: TestError; workerInfo?: unknown };
  onEnd: { result: JsonRunEnd };
}

export type EventName = keyof EventParams;
export type BlobEvent<Name extends EventName = EventName> = {
  [N in Name]: { method: N; params: EventParams[N] };
}[Name];

export function toLine(event: BlobEvent): string {
  return `${toJson(event)}\n`;
}

/** A project as Playwright's merge needs it, for tests that no Playwright process described. */
export function plainProject(name: string): JsonProjectSettings {
  const patterns = { testIgnore: [], testMatch: [], grep: [], grepInvert: [] };
  const folders = { outputDir: 'test-results', testDir: '', snapshotDir: '' };
  return {
    name,
    dependencies: [],
    metadata: {},
    repeatEach: 1,
    retries: 0,
    timeout: 0,
    use: {},
    ...patterns,
    ...folders,
  };
}
