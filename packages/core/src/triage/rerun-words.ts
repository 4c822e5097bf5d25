// The arguments that run one test and no other, apart from the serial group that it needs.

import { getOrCreate, groupBy, unique } from '../collections.ts';
import type { MergedRun, MergedTest } from '../records/results.ts';
import { printable } from '../suite/find-test.ts';
import type { TestRef } from '../suite/suite.ts';
import { formatTestName, toTestName } from '../suite/test-name.ts';

/** Playwright reads `FILE:LINE` as a regular expression, which these characters leave as it is. */
const PLAIN_PATH = /^[\p{L}\p{N}_][\p{L}\p{N}_./@ -]*$/u;

const projectFlag = ({ project }: TestRef): string[] => (project ? [`--project=${project}`] : []);

/** Returns arguments that select a test by its title, so that they work at any commit, wherever its line has moved. */
export const nameWordsOf = (test: TestRef): string[] => [
  `--test=${printable(formatTestName({ ...toTestName(test), project: undefined }))}`,
  ...projectFlag(test),
];

/** `isAloneOnLine` says that no other test is declared on its line, and that it needs no serial group. */
export function testWords(test: TestRef, isAloneOnLine: boolean): string[] {
  const isSimple = isAloneOnLine && !test.declaredIn && PLAIN_PATH.test(test.file);
  return isSimple ? [`${test.file}:${test.line}`, ...projectFlag(test)] : nameWordsOf(test);
}

function serialTestsIn({ recordings }: MergedRun): (test: MergedTest) => boolean {
  const byFile = groupBy(
    recordings.flatMap(({ manifest }) => manifest?.plan?.serial ?? []),
    ([file]) => file,
  );
  return ({ file, titlePath }) =>
    byFile.get(file)?.some((path) => path.slice(1).every((title, depth) => title === titlePath[depth])) ?? false;
}

/** Whether the run holds every test that a filter with this file's name selects. A job or a filtered run may not. */
function knowsAllOf({ tests, recordings }: MergedRun): (file: string) => boolean {
  const manifests = recordings.map(({ manifest }) => manifest);
  const isWhole = manifests.every(
    (manifest) =>
      (manifest?.plan?.suiteCount ?? 0) <= tests.length &&
      !manifest?.lastFailed &&
      !manifest?.leftOut?.['not-focused'] &&
      !manifest?.leftOut?.['not-edited'],
  );
  const filters = unique(manifests.flatMap((manifest) => manifest?.filters ?? []));
  const isNarrowed = filters.some((word) => /^--(?:grep|only-changed|test)/.test(word));
  const files = filters.flatMap((word) => (word.startsWith('--') ? [] : word.replace(/(:\d+)+$/, '')));
  return (file) => isWhole && !isNarrowed && (files.length === 0 || files.some((filter) => file.includes(filter)));
}

/** The short form `FILE:LINE` is used where it is sure to select this test alone, and `--test` everywhere else. */
export function rerunWordsIn(run: MergedRun): (test: MergedTest) => string[] {
  const isSerial = serialTestsIn(run);
  const knowsAll = knowsAllOf(run);
  const byFile = groupBy(run.tests, (test) => test.file);
  const aloneLines = new Map<string, Set<number>>();

  /** The lines of a file that declare one test and no group. A filter matches anywhere in a path, so `a.ts` also selects `data.ts`. */
  function linesWithOneTest(file: string): Set<number> {
    const isOwnFilter =
      PLAIN_PATH.test(file) && [...byFile.keys()].every((other) => other === file || !other.includes(file));
    const tests = isOwnFilter && knowsAll(file) ? (byFile.get(file) ?? []) : [];
    const groupLines = new Set(tests.flatMap(({ suites }) => suites.map(({ location }) => location?.line)));
    const alone = [...groupBy(tests, ({ location }) => location.line)].filter(
      ([line, onLine]) =>
        !groupLines.has(line) && unique(onLine.map(({ titlePath }) => titlePath.join('\0'))).length === 1,
    );
    return new Set(alone.map(([line]) => line));
  }

  return (test) => {
    const { file, location } = test;
    const isAlone =
      location.file === file &&
      !isSerial(test) &&
      getOrCreate(aloneLines, file, () => linesWithOneTest(file)).has(location.line);
    return ['test', ...(isAlone ? [`${file}:${location.line}`, ...projectFlag(test)] : nameWordsOf(test))];
  };
}
