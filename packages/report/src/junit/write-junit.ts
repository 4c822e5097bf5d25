// Joins the rendered suites into the JUnit report.

import { createReadStream } from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { sumOf } from '@shardwright/core/collections';
import type { MergedRun } from '@shardwright/core/records/results';
import { SpoolReader } from '@shardwright/results/spool';
import { errorText } from '../error-text.ts';
import type { RenderedSuite } from '../render.ts';
import type { JunitOptions } from '../reporter-options.ts';
import type { Tally } from './test-suite.ts';
import { Xml } from './xml.ts';

const MOST_BYTES_AT_ONCE = 1024 * 1024;

/**
 * Returns a test case for an incomplete run, and one for each error outside of tests, because a dashboard sees only
 * test cases.
 */
function runCases(run: MergedRun, xml: Xml): string[] {
  const testCase = (name: string, type: string, text: string): string =>
    xml.element(
      'testcase',
      { name, classname: 'shardwright', time: 0 },
      xml.element('error', { message: text.split('\n', 1).join(''), type }, xml.text(text)),
    );
  return [
    ...(run.problems.length > 0
      ? [testCase('the run is complete', 'IncompleteRun', `Incomplete run. ${run.problems.join('\n')}`)]
      : []),
    ...run.errors.map((error, index) =>
      testCase(`error ${index + 1} outside of tests`, 'Error', stripVTControlCharacters(errorText(error).message)),
    ),
  ];
}

export async function* junitDocument(
  run: MergedRun,
  suites: readonly RenderedSuite[],
  options: JunitOptions,
): AsyncGenerator<string | Buffer> {
  const xml = new Xml(options.stripAnsi);
  const cases = runCases(run, xml);
  const errorTally: Tally = { tests: cases.length, failures: 0, skipped: 0, errors: cases.length };
  const total = (count: keyof Tally): number => errorTally[count] + sumOf(suites, ({ tally }) => tally[count]);
  const counts = {
    tests: total('tests'),
    failures: total('failures'),
    skipped: total('skipped'),
    errors: total('errors'),
  };
  yield xml.open('testsuites', {
    id: options.suiteId,
    name: options.suiteName,
    ...counts,
    time: run.durationMs / 1000,
  });
  if (cases.length > 0) {
    yield xml.element(
      'testsuite',
      { name: 'shardwright', timestamp: new Date(run.startedAt).toISOString(), hostname: '', ...errorTally, time: 0 },
      cases.join(''),
    );
  }
  const reader = new SpoolReader();
  try {
    for (const { openingTag, spool, extent } of suites) {
      const [start, length] = extent;
      yield openingTag;
      if (length <= MOST_BYTES_AT_ONCE) yield reader.read(spool, extent);
      else yield* createReadStream(spool, { start, end: start + length - 1, highWaterMark: MOST_BYTES_AT_ONCE });
      yield '</testsuite>\n';
    }
  } finally {
    reader.close();
  }
  yield '</testsuites>\n';
}
