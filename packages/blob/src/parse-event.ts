// Checks each event where it enters, and brings older formats up to date. After this, the types hold.

import type { Annotation, Location, TestError } from '@shardwright/core/results';
import * as v from 'valibot';
import { BLOB_VERSION, type BlobEvent, type EventName, type JsonSuite } from './events.ts';
import { checkNesting, UnreadableBlob } from './limits.ts';
import { isPlainEvent, TEST_STATUSES } from './plain-event.ts';
import { MAX_SHARD_TOTAL, time } from './schemas.ts';

const text = v.string();
const maybe = <S extends v.GenericSchema>(schema: S): v.GenericSchema<unknown, v.InferOutput<S> | undefined> =>
  v.pipe(
    v.nullish(schema),
    v.transform((value) => value ?? undefined),
  );
const list = <S extends v.GenericSchema>(schema: S): v.GenericSchema<unknown, v.InferOutput<S>[]> =>
  v.nullish(v.array(schema), () => []);
const count = v.nullish(v.pipe(v.number(), v.finite()), 0);
/** Tests can put any value where Playwright's types ask for text. */
const anyText = v.pipe(
  v.unknown(),
  v.transform((value) =>
    value === undefined || typeof value === 'string'
      ? value
      : typeof value === 'object'
        ? JSON.stringify(value)
        : String(value),
  ),
);

const location: v.GenericSchema<unknown, Location> = v.object({ file: text, line: count, column: count });
const annotation: v.GenericSchema<unknown, Annotation> = v.looseObject({
  type: v.optional(v.pipe(anyText, v.transform(String)), ''),
  description: v.optional(anyText),
  location: maybe(location),
});
const error: v.GenericSchema<unknown, TestError> = v.looseObject({
  message: v.optional(anyText),
  stack: maybe(text),
  value: maybe(text),
  snippet: maybe(text),
  location: maybe(location),
  cause: maybe(v.lazy(() => error)),
});
const status = v.picklist(TEST_STATUSES);
const attachment = v.object({
  name: v.nullish(text, ''),
  contentType: v.nullish(text, ''),
  path: maybe(text),
  base64: maybe(text),
});
const test = v.object({
  testId: text,
  title: text,
  location,
  retries: count,
  tags: list(text),
  repeatEachIndex: count,
  annotations: list(annotation),
});

const entry = v.lazy((input) => (typeof input === 'object' && input && 'testId' in input ? test : suite));
/** Version 1 keeps a suite's describes and tests in two lists. */
const suite: v.GenericSchema<unknown, JsonSuite> = v.pipe(
  v.object({ title: text, location: maybe(location), entries: list(entry), suites: list(entry), tests: list(test) }),
  v.transform(({ title, location, entries, suites, tests }) => ({
    title,
    location,
    entries: [...entries, ...suites, ...tests],
  })),
);

const shardNumber = v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(MAX_SHARD_TOTAL));
const result = { testId: text, resultId: text };

const SCHEMAS: { [Name in EventName]: v.GenericSchema<unknown, BlobEvent<Name>['params']> } = {
  onBlobReportMetadata: v.object({
    version: v.number(),
    userAgent: maybe(text),
    name: maybe(text),
    shard: maybe(v.object({ current: shardNumber, total: shardNumber })),
    pathSeparator: maybe(text),
  }),
  onConfigure: v.object({
    config: v.looseObject({
      rootDir: text,
      configFile: maybe(text),
      version: v.nullish(text, ''),
      workers: count,
      maxFailures: count,
      metadata: v.nullish(v.looseObject({}), () => ({})),
      tags: maybe(v.array(text)),
      failOnFlakyTests: maybe(v.boolean()),
    }),
  }),
  onProject: v.object({
    project: v.looseObject({
      name: text,
      dependencies: list(text),
      teardown: maybe(text),
      outputDir: v.nullish(text, ''),
      suites: v.array(suite),
    }),
  }),
  onBegin: v.pipe(
    v.unknown(),
    v.transform(() => undefined),
  ),
  onTestBegin: v.object({
    testId: text,
    result: v.object({ id: text, retry: count, workerIndex: count, parallelIndex: count, startTime: time }),
  }),
  onStepBegin: v.object({
    ...result,
    step: v.object({
      id: text,
      parentStepId: maybe(text),
      title: v.pipe(anyText, v.transform(String)),
      subtitle: maybe(text),
      category: v.nullish(text, ''),
      params: v.optional(v.unknown()),
      startTime: time,
      location: maybe(location),
    }),
  }),
  onStepEnd: v.object({
    ...result,
    step: v.object({
      id: text,
      duration: count,
      error: maybe(error),
      attachments: maybe(v.array(v.number())),
      annotations: maybe(v.array(annotation)),
    }),
  }),
  onAttach: v.object({ ...result, attachments: v.array(attachment) }),
  onStdIO: v.object({
    testId: maybe(text),
    resultId: maybe(text),
    type: v.picklist(['stdout', 'stderr']),
    data: text,
    isBase64: v.nullish(v.boolean(), false),
  }),
  onTestEnd: v.object({
    test: v.object({ testId: text, expectedStatus: status, timeout: count, annotations: maybe(v.array(annotation)) }),
    result: v.object({
      id: text,
      duration: time,
      status,
      errors: list(error),
      annotations: maybe(v.array(annotation)),
      attachments: maybe(v.array(attachment)),
    }),
  }),
  onError: v.object({ error, workerInfo: v.optional(v.unknown()) }),
  onEnd: v.object({
    result: v.object({
      status: v.picklist(['passed', 'failed', 'timedout', 'interrupted']),
      startTime: time,
      duration: time,
    }),
  }),
};

/** Undefined for an event that this version does not know, as Playwright's own reader passes those over. */
export function parseEvent(line: string, lineNumber: number): BlobEvent | undefined {
  let event: BlobEvent;
  try {
    event = JSON.parse(line);
  } catch {
    throw new UnreadableBlob(`line ${lineNumber} of its events is not JSON`);
  }
  if (typeof event?.method !== 'string') throw new UnreadableBlob(`line ${lineNumber} of its events is not an event`);
  if (isPlainEvent(event)) return event;
  if (!Object.hasOwn(SCHEMAS, event.method)) return undefined;
  if (event.method === 'onBlobReportMetadata' && event.params?.version > BLOB_VERSION) {
    throw new UnreadableBlob(
      `it has blob format ${event.params.version}, and this Shardwright reads formats 1 and ${BLOB_VERSION}. Upgrade Shardwright`,
    );
  }
  checkNesting(event.params);
  const parsed = v.safeParse(SCHEMAS[event.method], event.params, { abortEarly: true });
  if (parsed.success) return { method: event.method, params: parsed.output } as BlobEvent;
  throw new UnreadableBlob(
    `the ${event.method} event on line ${lineNumber} has a bad "${v.getDotPath(parsed.issues[0]) ?? 'params'}"`,
  );
}
