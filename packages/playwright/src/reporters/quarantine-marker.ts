// Tells live reporters that a failure is quarantined, by the annotation that they would find at a merge.

import type { TestCase, TestResult } from '@playwright/test/reporter';
import { toText } from '@shardwright/blob/values';
import { describeEntry, entryFor } from '@shardwright/core/quarantine/quarantine';
import type { ReportedRun } from '../protocol.ts';

export function quarantineMarker(
  { rules, testIds }: NonNullable<ReportedRun['quarantine']>,
  rootDir: string,
): (test: TestCase, result: TestResult) => void {
  const named = new Set(testIds);
  return (test, result) => {
    if (result.status === test.expectedStatus || !named.has(test.id)) return;
    const [, project = '', file = '', ...titles] = test.titlePath();
    const entry = entryFor(
      rules,
      { project, file, titlePath: titles.map(toText).filter(Boolean) },
      rootDir,
      result.errors,
    );
    if (!entry) return;
    const annotation = { type: 'quarantined', description: describeEntry(entry) };
    test.annotations.push(annotation);
    result.annotations?.push(annotation);
  };
}
