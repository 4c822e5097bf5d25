// A recording as the merge holds it: the facts for the verdict in memory, and all bulk in files.

import type { JsonAriaSnapshot, JsonConfig, JsonOutput, JsonProjectSettings } from '@shardwright/blob/events';
import type { Pipeline } from '@shardwright/core/pipeline/tree';
import type { MergedManifest } from '@shardwright/core/records/manifest';
import type { Annotation, Location, TestError } from '@shardwright/core/records/playwright-types';
import type { QuarantineEntry } from '@shardwright/core/records/quarantine';
import type { MergedRun, Recording } from '@shardwright/core/records/results';

/** What the chosen reporters will read. The rest of a blob is checked, but not kept. */
export interface Needs {
  /** Errors, output and annotations. */
  details: boolean;
  /** Steps of every attempt. Those of failed attempts come with the details. */
  steps: boolean;
  /** What the attempts spent their time on. It needs `steps`. */
  costs: boolean;
  files: boolean;
  /** The HTML report names its files by their content, as Playwright's does. JUnit can do without the hashing. */
  namesByContent: boolean;
  /** Attachments that travel inside the events. */
  inlineFiles: boolean;
  /** All that is needed to write the recording out as a blob again. */
  events: boolean;
  /** The entries of the quarantine, whose texts are looked for in errors. */
  quarantined: readonly QuarantineEntry[];
}

export interface SpooledRecording extends Recording {
  config: JsonConfig;
  projects: JsonProjectSettings[];
  pathSeparator: string;
  /** The file that holds the details of its attempts. */
  spool: string;
  /** A copy of its manifest entry. */
  manifestFile?: string;
  /** Its `onStdIO` events that belong to no test. */
  outputFile?: string;
  origin: { zip: string; reportEntry: string; manifestEntry?: string; resources: [entry: string, stored: string][] };
}

export interface Judged {
  run: MergedRun<SpooledRecording>;
  pipeline: Pipeline;
  /** The terms on which the run was judged, which a merged blob records for a later merge. */
  terms: Omit<MergedManifest, 'format' | 'shards'>;
}

export interface Step {
  title: string;
  subtitle?: string;
  category: string;
  params?: unknown;
  startTime: number;
  /** -1 if the step never ended. */
  duration: number;
  location?: Location;
  error?: TestError;
  attachments?: number[];
  annotations?: Annotation[];
  steps?: Step[];
}

export interface Attachment {
  name: string;
  contentType: string;
  /** The file's name in the attachment store. */
  file?: string;
  /** Where the test left the file, relative to the root. For an expected snapshot, that is its baseline. */
  originalPath?: string;
  /** The path that the events give for a file which the blob does not hold. */
  missing?: string;
  /** True if the content came inside the events. If `file` is set too, `base64` holds only the beginning. */
  inline?: boolean;
  base64?: string;
  isMasked?: boolean;
}

export interface Detail {
  errors: TestError[];
  annotations: Annotation[];
  attachments: Attachment[];
  output: Pick<JsonOutput, 'type' | 'data' | 'isBase64'>[];
  steps: Step[];
  ariaSnapshots?: JsonAriaSnapshot[];
  baselines?: string[];
}

export const isText = (contentType: string): boolean =>
  contentType.startsWith('text/') || contentType.startsWith('application/json');
