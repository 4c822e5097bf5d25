// The filters that make Playwright run one test and no other.

import { groupBy } from '../collections.ts';
import type { MergedRun, MergedTest } from '../records/results.ts';

/**
 * Playwright reads filters as regular expressions. Characters that a shell, Markdown or a CI log would take
 * for their own are written as codes, so that a command stays whole wherever it is shown.
 */
export function toPattern(text: string): string {
  const code = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(/[\\^$*+?()[\]{}|]/g, '\\$&').replace(/[<`"%!\p{Cc}\p{Cs}]|(?! )\s|(?<= ) |^[-/]/gu, code);
}

/** Playwright matches `--grep` against the file, the groups and the title, with any tags after each. */
function grepFor({ file, titlePath, tags }: MergedTest): string {
  const parts = [file.slice(file.lastIndexOf('/') + 1), ...titlePath].map((part) =>
    toPattern(part).replaceAll('.', '\\.'),
  );
  const space = tags.length > 0 ? '( @\\S+)* ' : ' ';
  return `${parts.join(space)}( @\\S+)*$`;
}

/** A file and a line are enough, unless other tests are declared there too. One job cannot tell, so it names the title. */
export function rerunWordsIn({ tests, recordings }: MergedRun): (test: MergedTest) => string[] {
  const isWholeSuite = recordings.every(({ manifest }) => (manifest?.plan?.suiteCount ?? 0) <= tests.length);
  const keyOf = ({ project, location }: MergedTest): string => `${location.line} ${project}`;
  const byLine = groupBy(tests, keyOf);
  return (test) => {
    const { file, location, project } = test;
    const isDeclaredInFile = location.file === file;
    const isAlone = !byLine
      .get(keyOf(test))
      ?.some((other) => other.sourceId !== test.sourceId && other.file.endsWith(file));
    return [
      'test',
      toPattern(file) + (isDeclaredInFile ? `:${location.line}` : ''),
      ...(project ? [`--project=${project}`] : []),
      ...(isDeclaredInFile && isAlone && isWholeSuite ? [] : [`--grep=${grepFor(test)}`]),
    ];
  };
}
