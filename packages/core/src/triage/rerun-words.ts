// The filters that make Playwright run one test and no other.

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
function grepFor({ file, titlePath, tags }: MergedTest, rivals: readonly MergedTest[]): string {
  const title = titlePath.at(-1) ?? '';
  const hasTitle = (rival: MergedTest): boolean =>
    [rival.project, rival.file, ...rival.titlePath, ...rival.tags]
      .join(' ')
      .toLowerCase()
      .includes(title.toLowerCase());
  if (title !== '' && !rivals.some(hasTitle)) return toExactPattern(title);
  const parts = [file.slice(file.lastIndexOf('/') + 1), ...titlePath].map(toExactPattern);
  const space = tags.length > 0 ? '( @\\S+)* ' : ' ';
  return `${parts.join(space)}( @\\S+)*$`;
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
 * whole suite and cannot tell, so its commands always have the title as well.
 */
export function rerunWordsIn({ tests, recordings }: MergedRun): (test: MergedTest) => string[] {
  const isWholeSuite = recordings.every(({ manifest }) => (manifest?.plan?.suiteCount ?? 0) <= tests.length);
  const byFile = groupBy(tests, (test) => test.file);
  const longer = longerNames(new Set(byFile.keys()));
  return (test) => {
    const { file, location, project } = test;
    const isDeclaredInFile = location.file === file;
    const rivals = [file, ...(longer.get(file) ?? [])]
      .flatMap((name) => byFile.get(name) ?? [])
      .filter((other) => other.project === project && other.sourceId !== test.sourceId)
      .filter((other) => !isDeclaredInFile || other.location.line === location.line);
    return [
      'test',
      toPattern(file.replace(/^(\.\.\/)+/, '')) + (isDeclaredInFile ? `:${location.line}` : ''),
      ...(project ? [`--project=${project}`] : []),
      ...(isDeclaredInFile && rivals.length === 0 && isWholeSuite ? [] : [`--grep=${grepFor(test, rivals)}`]),
    ];
  };
}
