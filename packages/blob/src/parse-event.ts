// Checks each event where it enters, and brings older formats up to date. After this, the types hold.
// Ids, statuses and the tree of tests must be right. Every value that a test can set is made to fit.

import { MAX_SHARD_TOTAL } from '@shardwright/core/records/limits';
import type { RunStatus, TestStatus } from '@shardwright/core/records/playwright-types';
import {
  BLOB_VERSION,
  type BlobEvent,
  type EventName,
  type JsonAriaSnapshot,
  type JsonAttachment,
  type JsonSuite,
  type JsonTest,
} from './events.ts';
import { LIMITS, UnreadableBlob } from './limits.ts';
import {
  CUT_MARK,
  type Fields,
  isObject,
  toAnnotation,
  toError,
  toList,
  toLocation,
  toNumber,
  toOptionalText,
  toPlain,
  toText,
} from './values.ts';

/** One event cannot be used. The message completes the sentence "Line 7 …". */
export class BadEvent extends Error {
  /** Absent if the line does not even say which event it is. */
  readonly method: string | undefined;

  constructor(message: string, method?: string) {
    super(message);
    this.method = method;
  }
}

const TEST_STATUSES: readonly unknown[] = ['passed', 'failed', 'timedOut', 'skipped', 'interrupted'];
const RUN_STATUSES: readonly unknown[] = ['passed', 'failed', 'timedout', 'interrupted'];

function bad(field: string): never {
  throw new BadEvent(`has a bad "${field}"`);
}

const fieldsAt = (value: unknown, field: string): Fields => (isObject(value) ? value : bad(field));
const idAt = (value: unknown, field: string): string => (typeof value === 'string' ? value : bad(field));
const listAt = (value: unknown, field: string): unknown[] => (Array.isArray(value) ? value : bad(field));
const optionalList = <T>(value: unknown, convert: (item: unknown) => T): T[] | undefined =>
  value === undefined || value === null ? undefined : toList(value, convert);

/** A test can set its own status to any word. An unknown word becomes `otherwise`, so it never counts as a pass. */
const statusAt = (value: unknown, field: string, otherwise: TestStatus): TestStatus =>
  TEST_STATUSES.includes(idAt(value, field)) ? (value as TestStatus) : otherwise;

function toAttachment(value: unknown): JsonAttachment {
  const { name, contentType, path, originalPath, base64, isMasked } = isObject(value)
    ? value
    : ({ name: value } as Fields);
  if (typeof base64 === 'string' && base64.endsWith(CUT_MARK)) {
    const body = Buffer.from(`${CUT_MARK} This attachment exceeds the limit of ${LIMITS.lineBytes.label}.`);
    return { name: `${toText(name)} (cut)`, contentType: 'text/plain', base64: body.toString('base64') };
  }
  return {
    name: toText(name),
    contentType: toText(contentType),
    path: toOptionalText(path) || undefined,
    originalPath: toOptionalText(originalPath),
    base64: toOptionalText(base64),
    isMasked: isMasked === true || undefined,
  };
}

function toAriaSnapshot(value: unknown): JsonAriaSnapshot {
  const { baseline, actual, error, isMasked } = isObject(value) ? value : ({} as Fields);
  return {
    baseline: toText(baseline),
    actual: toText(actual),
    error: toOptionalText(error),
    isMasked: isMasked === true || undefined,
  };
}

function toTest(test: Fields): JsonTest {
  return {
    testId: idAt(test.testId, 'testId'),
    title: toText(test.title),
    location: toLocation(test.location) ?? { file: '', line: 0, column: 0 },
    retries: toNumber(test.retries),
    tags: toList(test.tags, toText),
    repeatEachIndex: toNumber(test.repeatEachIndex),
    annotations: toList(test.annotations, toAnnotation),
  };
}

/** Version 1 keeps a suite's describes and tests in two lists. */
const childrenOf = ({ entries, suites, tests }: Fields): Fields[] =>
  [entries, suites, tests].flatMap((list) => listAt(list ?? [], 'entries')).map((entry) => fieldsAt(entry, 'entries'));

function toSuite(suite: Fields, depth: number): JsonSuite {
  const children = childrenOf(suite);
  const location = toLocation(suite.location);
  if (depth < LIMITS.nesting.most) {
    const entries = children.map((child) => ('testId' in child ? toTest(child) : toSuite(child, depth + 1)));
    return { title: toText(suite.title), location, entries };
  }
  // The describes below the limit are left out, and their tests are kept.
  for (const child of children) if (!('testId' in child)) for (const inner of childrenOf(child)) children.push(inner);
  return { title: CUT_MARK, location, entries: children.filter((child) => 'testId' in child).map(toTest) };
}

function toShard(value: unknown): { current: number; total: number } | undefined {
  if (value === undefined || value === null) return undefined;
  const { current, total } = fieldsAt(value, 'shard') as { current: number; total: number };
  const fits = Number.isInteger(current) && Number.isInteger(total) && current >= 1 && current <= total;
  return fits && total <= MAX_SHARD_TOTAL ? { current, total } : bad('shard');
}

const PARSERS: { [Name in EventName]: (params: Fields) => BlobEvent<Name>['params'] } = {
  onBlobReportMetadata({ version, userAgent, name, shard, pathSeparator }) {
    if (typeof version !== 'number') bad('version');
    if (version > BLOB_VERSION) {
      throw new UnreadableBlob(
        `it has blob format ${version}, and this Shardwright reads formats 1 and ${BLOB_VERSION}. Upgrade Shardwright`,
      );
    }
    return {
      version,
      userAgent: toOptionalText(userAgent),
      name: toOptionalText(name),
      shard: toShard(shard),
      pathSeparator: pathSeparator === '/' || pathSeparator === '\\' ? pathSeparator : undefined,
    };
  },
  onConfigure(params) {
    const config = toPlain(fieldsAt(params.config, 'config')) as Fields;
    return {
      config: {
        ...config,
        rootDir: idAt(config.rootDir, 'config.rootDir'),
        configFile: toOptionalText(config.configFile),
        version: toText(config.version),
        workers: toNumber(config.workers),
        maxFailures: toNumber(config.maxFailures),
        metadata: isObject(config.metadata) ? config.metadata : {},
        tags: optionalList(config.tags, toText),
        failOnFlakyTests: config.failOnFlakyTests === undefined ? undefined : Boolean(config.failOnFlakyTests),
      },
    };
  },
  onProject(params) {
    const { suites, ...project } = fieldsAt(params.project, 'project');
    return {
      project: {
        ...(toPlain(project) as Fields),
        name: toText(project.name),
        dependencies: toList(project.dependencies, toText),
        teardown: toOptionalText(project.teardown),
        outputDir: toText(project.outputDir),
        suites: listAt(suites, 'project.suites').map((suite) => toSuite(fieldsAt(suite, 'project.suites'), 1)),
      },
    };
  },
  onBegin: () => undefined,
  onTestBegin(params) {
    const { id, retry, workerIndex, parallelIndex, startTime } = fieldsAt(params.result, 'result');
    return {
      testId: idAt(params.testId, 'testId'),
      result: {
        id: idAt(id, 'result.id'),
        retry: toNumber(retry),
        workerIndex: toNumber(workerIndex),
        parallelIndex: toNumber(parallelIndex),
        startTime: toNumber(startTime),
      },
    };
  },
  onStepBegin({ testId, resultId, step: fields }) {
    const step = fieldsAt(fields, 'step');
    return {
      testId: toText(testId),
      resultId: idAt(resultId, 'resultId'),
      step: {
        id: idAt(step.id, 'step.id'),
        parentStepId: toOptionalText(step.parentStepId),
        title: toText(step.title),
        subtitle: toOptionalText(step.subtitle),
        category: toText(step.category),
        params: toPlain(step.params),
        startTime: toNumber(step.startTime),
        location: toLocation(step.location),
      },
    };
  },
  onStepEnd({ testId, resultId, step: fields }) {
    const step = fieldsAt(fields, 'step');
    return {
      testId: toText(testId),
      resultId: idAt(resultId, 'resultId'),
      step: {
        id: idAt(step.id, 'step.id'),
        duration: toNumber(step.duration),
        error: step.error ? toError(step.error) : undefined,
        attachments: optionalList(step.attachments, toNumber),
        annotations: optionalList(step.annotations, toAnnotation),
      },
    };
  },
  onAttach: ({ testId, resultId, attachments }) => ({
    testId: toText(testId),
    resultId: idAt(resultId, 'resultId'),
    attachments: listAt(attachments, 'attachments').map(toAttachment),
  }),
  onStdIO: ({ testId, resultId, type, data, isBase64 }) => ({
    testId: toOptionalText(testId),
    resultId: toOptionalText(resultId),
    type: type === 'stderr' ? type : 'stdout',
    data: toText(data),
    isBase64: isBase64 === true,
  }),
  onTestEnd(params) {
    const test = fieldsAt(params.test, 'test');
    const result = fieldsAt(params.result, 'result');
    return {
      test: {
        testId: idAt(test.testId, 'test.testId'),
        expectedStatus: statusAt(test.expectedStatus, 'test.expectedStatus', 'passed'),
        timeout: toNumber(test.timeout),
        annotations: optionalList(test.annotations, toAnnotation),
      },
      result: {
        id: idAt(result.id, 'result.id'),
        duration: toNumber(result.duration),
        status: statusAt(result.status, 'result.status', 'failed'),
        errors: toList(result.errors, toError),
        annotations: optionalList(result.annotations, toAnnotation),
        attachments: optionalList(result.attachments, toAttachment),
        ariaSnapshots: optionalList(result.ariaSnapshots, toAriaSnapshot),
        baselines: optionalList(result.baselines, toText),
        quarantinedKeys: optionalList(result.quarantinedKeys, toText),
      },
    };
  },
  onError: ({ error, workerInfo }) => ({ error: toError(error), workerInfo: toPlain(workerInfo) }),
  onEnd(params) {
    const { status, startTime, duration } = fieldsAt(params.result, 'result');
    if (!RUN_STATUSES.includes(status)) bad('result.status');
    return { result: { status: status as RunStatus, startTime: toNumber(startTime), duration: toNumber(duration) } };
  },
};

/** Returns undefined for an event that this version does not know. Playwright's own reader skips such events too. */
export function parseEvent(line: string): BlobEvent | undefined {
  let event: unknown;
  try {
    event = JSON.parse(line);
  } catch {
    throw new BadEvent('is not JSON');
  }
  if (!isObject(event) || typeof event.method !== 'string') throw new BadEvent('is not an event');
  const method = event.method as EventName;
  if (!Object.hasOwn(PARSERS, method)) return undefined;
  try {
    return { method, params: PARSERS[method](isObject(event.params) ? event.params : {}) } as BlobEvent;
  } catch (error) {
    throw error instanceof BadEvent ? new BadEvent(`(${method}) ${error.message}`, method) : error;
  }
}

const STEP_PREFIX = Buffer.from('{"method":"onStep');

/** Steps are some 95% of all lines, so a reader that needs none should not even parse them. */
export function isStepLine(chunk: Buffer, start: number): boolean {
  for (let index = STEP_PREFIX.length - 1; index >= 0; index--) {
    if (chunk[start + index] !== STEP_PREFIX[index]) return false;
  }
  return true;
}
