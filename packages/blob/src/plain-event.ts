// Quick tests for the events that make up nearly all of a blob. Whatever they do not vouch for goes to the schemas.

import type { TestStatus } from '@shardwright/core/results';
import type { BlobEvent } from './events.ts';
import { checkNesting } from './limits.ts';

export const TEST_STATUSES: readonly TestStatus[] = ['passed', 'failed', 'timedOut', 'skipped', 'interrupted'];

const STEP_PREFIX = Buffer.from('{"method":"onStep');

/** Steps are some 95% of all lines, so a reader that needs none should not even parse them. */
export function isStepLine(chunk: Buffer, start: number): boolean {
  for (let index = STEP_PREFIX.length - 1; index >= 0; index--) {
    if (chunk[start + index] !== STEP_PREFIX[index]) return false;
  }
  return true;
}

const isText = (value: unknown): boolean => typeof value === 'string';
const isNumber = (value: unknown): boolean => typeof value === 'number' && Math.abs(value) < 1e15;
const isNone = (list: unknown): boolean => list === undefined || (Array.isArray(list) && list.length === 0);

/** Whether the event, fresh from `JSON.parse`, has only flat fields of the right types. */
export function isPlainEvent({ method, params }: BlobEvent): boolean {
  if (method === 'onStepBegin') {
    if (!isText(params?.resultId) || !isText(params.step?.id)) return false;
    const { title, subtitle, category, startTime, location, params: extra } = params.step;
    checkNesting(extra);
    const isPlace =
      location === undefined || (isText(location?.file) && isNumber(location.line) && isNumber(location.column));
    return (
      isText(title) &&
      isText(category) &&
      (subtitle === undefined || isText(subtitle)) &&
      isNumber(startTime) &&
      isPlace
    );
  }
  if (method === 'onStepEnd') {
    if (!isText(params?.resultId) || !isText(params.step?.id)) return false;
    const { duration, error, attachments, annotations } = params.step;
    return isNumber(duration) && error === undefined && attachments === undefined && annotations === undefined;
  }
  if (method === 'onTestBegin') {
    if (!isText(params?.testId) || !isText(params.result?.id)) return false;
    const { workerIndex, parallelIndex, startTime } = params.result;
    return isNumber(workerIndex) && isNumber(parallelIndex) && isNumber(startTime);
  }
  if (method === 'onTestEnd') {
    if (!isText(params?.test?.testId) || !isText(params.result?.id)) return false;
    const { test, result } = params;
    const hasNoLists =
      Array.isArray(result.errors) &&
      [result.errors, result.annotations, result.attachments, test.annotations].every(isNone);
    return (
      hasNoLists &&
      TEST_STATUSES.includes(result.status) &&
      TEST_STATUSES.includes(test.expectedStatus) &&
      isNumber(result.duration) &&
      isNumber(test.timeout)
    );
  }
  return (
    method === 'onStdIO' &&
    params?.isBase64 === false &&
    isText(params.data) &&
    isText(params.resultId) &&
    (params.type === 'stdout' || params.type === 'stderr')
  );
}
