// Lets the user's reporters choose tests, once for each command, and repeats their choice in its other processes.

import type { FullConfig, Suite, TestCase } from '@playwright/test/reporter';
import type { Annotation } from '@shardwright/core/records/playwright-types';
import type { TestChoice } from '../protocol.ts';
import type { LoadedReporter } from './load.ts';

export interface TestRun {
  exclude(target: Suite | TestCase): void;
  skipSharding(): void;
}

type MarkedTest = TestCase & { _planAnnotations: Annotation[]; _applyPlanAnnotation(annotation: Annotation): void };
type Preprocessor = { preprocess?(params: object): unknown };

export const choosesTests = ({ instance }: LoadedReporter): boolean => Boolean((instance as Preprocessor).preprocess);

/**
 * Calls each reporter's `preprocess`, and returns what they chose. Every job must come to the same suite, so the
 * reporters see no `config.shard`, and their `skipSharding` does nothing.
 */
export async function preprocess(
  reporters: readonly LoadedReporter[],
  config: FullConfig,
  suite: Suite,
  testRun: TestRun,
): Promise<TestChoice> {
  const before = suite.allTests();
  const { shard } = config;
  // We have called `skipSharding` ourselves. So the first reporter's call is dropped, and Playwright refuses any other.
  let hasSharder = false;
  const skipSharding = (): void => {
    if (hasSharder) testRun.skipSharding();
    hasSharder = true;
  };
  const theirs = Object.create(testRun, { skipSharding: { value: skipSharding } });
  config.shard = null;
  try {
    for (const { instance } of reporters)
      await (instance as Preprocessor).preprocess?.({ config, suite, testRun: theirs });
  } finally {
    config.shard = shard;
    hasSharder = true;
  }
  const after = new Set(suite.allTests() as MarkedTest[]);
  return {
    excluded: before.filter((test) => !after.has(test as MarkedTest)).map(({ id }) => id),
    marks: [...after].flatMap(({ id, _planAnnotations: marks }) => (marks.length > 0 ? [[id, marks]] : [])),
  };
}

export function repeatChoice({ excluded, marks }: TestChoice, suite: Suite, testRun: TestRun): void {
  const gone = new Set(excluded);
  const marked = new Map(marks);
  for (const test of suite.allTests() as MarkedTest[]) {
    if (gone.has(test.id)) testRun.exclude(test);
    for (const annotation of marked.get(test.id) ?? []) test._applyPlanAnnotation(annotation);
  }
}
