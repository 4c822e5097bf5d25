// `shardwright/api`: API tests that run by the hundred on one event loop.

export * from '@shardwright/fixtures/surface';
export { describe, test } from './declarations.ts';
export { type Expect, expect, type PollOptions } from './expect.ts';
export type { Declare, Describe, Test, TestBody, TestDetails, TestInfo } from './types.ts';
