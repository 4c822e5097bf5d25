// The filters that make Playwright run one test and no other, or the serial group that the test needs.

import { getOrCreate, groupBy } from '../collections.ts';
import type { MergedRun, MergedTest } from '../records/results.ts';

/**
 * Playwright reads filters as regular expressions. Characters that a shell, Markdown or a CI log would take
 * for their own are written as codes, so that a command stays whole wherever it is shown.
 */
export function toPattern(text: string): string {
  const code = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(/[\\^$*+?()[\]{}|]/g, '\\$&').replace(/[<`%!\p{Cc}\p{Cs}]|(?! )\s|(?<= ) |^[-/]/gu, code);
}

const toExactPattern = (text: string): string => toPattern(text).replaceAll('.', '\\.');

/**
 * Playwright matches `--grep`, in any case, against the project, the file, the groups and the title, with any tags
 * after each. The title alone is enough unless it also matches one of `rivals`.
 */
function grepFor(test: MergedTest, rivals: readonly MergedTest[]): string {
  const title = test.titlePath.at(-1) ?? '';
  const hasTitle = (rival: MergedTest): boolean =>
    [rival.project, rival.file, ...rival.titlePath, ...rival.tags]
      .join(' ')
      .toLowerCase()
      .includes(title.toLowerCase());
  if (title !== '' && !rivals.some(hasTitle)) return toExactPattern(title);
  return `${pathPattern(test, test.titlePath)}( @\\S+)*$`;
}

function pathPattern({ file, tags }: MergedTest, titles: readonly string[]): string {
  const parts = [file.slice(file.lastIndexOf('/') + 1), ...titles].map(toExactPattern);
  return parts.join(tags.length > 0 ? '( @\\S+)* ' : ' ');
}

/** Finds the titles of the serial group that a test is in. The list is empty if the group is the whole file. */
function serialGroupsIn({ recordings }: MergedRun): (test: MergedTest) => string[] | undefined {
  const byFile = groupBy(
    recordings.flatMap(({ manifest }) => manifest?.plan?.serial ?? []),
    ([file]) => file,
  );
  return ({ file, titlePath }) =>
    byFile
      .get(file)
      ?.map((path) => path.slice(1))
      .find((titles) => titles.every((title, depth) => title === titlePath[depth]));
}

/** For each file, the other files that a filter with its name would select too, as `a.spec.ts` selects `data.spec.ts`. */
function longerNames(files: ReadonlySet<string>): Map<string, string[]> {
  const longer = new Map<string, string[]>();
  for (const file of files) {
    for (let start = 1; start < file.length; start++)
      if (files.has(file.slice(start))) getOrCreate(longer, file.slice(start), () => []).push(file);
  }
  return longer;
}

/**
 * A file and a line select one test, unless other tests are declared there too. A single job does not hold the
 * whole suite and cannot tell, so its commands always have the title as well. A serial group is selected by its file
 * and titles, which can also match a file or a group with a longer name.
 */
export function rerunWordsIn(run: MergedRun): (test: MergedTest) => string[] {
  const { tests, recordings } = run;
  const serialGroupOf = serialGroupsIn(run);
  const isWholeSuite = recordings.every(({ manifest }) => (manifest?.plan?.suiteCount ?? 0) <= tests.length);
  const byFile = groupBy(tests, (test) => test.file);
  const longer = longerNames(new Set(byFile.keys()));
  return (test) => {
    const { file, location, project } = test;
    const fileFilter = toPattern(file.replace(/^(\.\.\/)+/, ''));
    const projectFlag = project ? [`--project=${project}`] : [];
    const group = serialGroupOf(test);
    if (group)
      return ['test', fileFilter, ...projectFlag, ...(group.length > 0 ? [`--grep=${pathPattern(test, group)}`] : [])];
    const isDeclaredInFile = location.file === file;
    const rivals = [file, ...(longer.get(file) ?? [])]
      .flatMap((name) => byFile.get(name) ?? [])
      .filter((other) => other.project === project && other.sourceId !== test.sourceId)
      .filter((other) => !isDeclaredInFile || other.location.line === location.line);
    return [
      'test',
      fileFilter + (isDeclaredInFile ? `:${location.line}` : ''),
      ...projectFlag,
      ...(isDeclaredInFile && rivals.length === 0 && isWholeSuite ? [] : [`--grep=${grepFor(test, rivals)}`]),
    ];
  };
}
