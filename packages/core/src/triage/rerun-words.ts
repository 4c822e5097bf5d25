// The filters that make Playwright run one test and no other, or the serial group that the test needs.

import { getOrCreate, groupBy, unique } from '../collections.ts';
import type { MergedRun, MergedTest } from '../records/results.ts';
import { MASKED } from '../secrets/mask.ts';

/**
 * Playwright reads filters as regular expressions. Characters that a shell, Markdown or a CI log would take
 * for their own are written as codes, so that a command stays whole wherever it is shown.
 */
export function toPattern(text: string): string {
  const code = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return text.replace(/[\\^$*+?()[\]{}|]/g, '\\$&').replace(/[<`%!\p{Cc}\p{Cs}]|(?! )\s|(?<= ) |^[-/]/gu, code);
}

/** A masked secret in a title matches any text. */
const toExactPattern = (text: string): string =>
  text
    .split(MASKED)
    .map((part) => toPattern(part).replaceAll('.', '\\.'))
    .join('.*');

/** Beyond this many tests on one line, a search for the shortest pattern is not worth its time. */
const MOST_COMPARED_RIVALS = 100;

const pathOf = ({ file, titlePath }: MergedTest): string => [file, ...titlePath].join(' ');

/** Playwright matches `--grep`, in any case, against the project, the file, the groups and the title, with any tags after each. */
function pathPattern({ file, tags }: MergedTest, titles: readonly string[]): string {
  // A dot stands for the separator of folders, which depends on the system.
  const parts = [toExactPattern(file).replaceAll('/', '.'), ...titles.map(toExactPattern)];
  return parts.join(tags.length > 0 ? '( @\\S+)* ' : ' ');
}

/** `rivals` are the other tests that the command's file and line select. If they are not known, any test may be one. */
function grepFor(test: MergedTest, rivals: readonly MergedTest[] | undefined, hasTwinInCase: boolean): string {
  const title = test.titlePath.at(-1) ?? '';
  const hasTitle = (rival: MergedTest): boolean =>
    [rival.project, pathOf(rival), ...rival.tags].join(' ').toLowerCase().includes(title.toLowerCase());
  if (title !== '' && rivals && !rivals.some(hasTitle)) return toExactPattern(title);
  const pattern = ` ${pathPattern(test, test.titlePath)}${test.tags.length > 0 ? '( @\\S+)*' : ''}$`;
  return hasTwinInCase ? `/${pattern}/` : pattern;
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

/** Whether the run holds every test that a filter with this file's name selects. A job or a filtered run may not. */
function knowsAllOf({ tests, recordings }: MergedRun): (fileFilter: string) => boolean {
  const manifests = recordings.map(({ manifest }) => manifest);
  const isWhole = manifests.every(
    (manifest) =>
      (manifest?.plan?.suiteCount ?? 0) <= tests.length && !manifest?.lastFailed && !manifest?.leftOut?.['not-focused'],
  );
  const filters = unique(manifests.flatMap((manifest) => manifest?.filters ?? []));
  const isNarrowed = filters.some((word) => /^--(?:grep|only-changed|test-list)/.test(word));
  const files = filters.flatMap((word) => (word.startsWith('--') ? [] : word.replace(/(:\d+)+$/, '')));
  return (fileFilter) =>
    isWhole && !isNarrowed && (files.length === 0 || files.some((file) => fileFilter.includes(file)));
}

/**
 * A file and a line select one test, unless other tests are declared there too. A serial group is selected by its file
 * and titles, which can also match a group whose name goes on after a space.
 */
export function rerunWordsIn(run: MergedRun): (test: MergedTest) => string[] {
  const serialGroupOf = serialGroupsIn(run);
  const knowsAll = knowsAllOf(run);
  const byFile = groupBy(run.tests, (test) => test.file);
  const fileNames = [...byFile.keys()];
  const filters = new Map<string, { filter: string; selected: MergedTest[]; isShared: boolean }>();
  const rivalries = new Map<string, Map<string, MergedTest[]>>();

  /** A filter matches anywhere in a path, so `a.spec.ts` also selects `data.spec.ts`. A slash before it keeps that out. */
  const filterFor = (file: string): { filter: string; selected: MergedTest[]; isShared: boolean } => {
    const name = file.replace(/^(\.\.\/)+/, '');
    const others = fileNames.filter((other) => other !== file && other.includes(name));
    const sharers = others.filter((other) => `/${other}`.includes(`/${name}`));
    const filter = `${others.length > sharers.length ? '/' : ''}${toPattern(name)}`;
    return {
      filter,
      selected: [file, ...sharers].flatMap((own) => byFile.get(own) ?? []),
      isShared: sharers.length > 0,
    };
  };

  return (test) => {
    const { file, location, project } = test;
    const { filter, selected, isShared } = getOrCreate(filters, file, () => filterFor(file));
    const projectFlag = project ? [`--project=${project}`] : [];
    const group = serialGroupOf(test);
    if (group) {
      const needsGrep = group.length > 0 || isShared || !knowsAll(filter);
      return ['test', filter, ...projectFlag, ...(needsGrep ? [`--grep= ${pathPattern(test, group)} `] : [])];
    }
    const line = location.file === file ? location.line : undefined;
    const byPath = getOrCreate(rivalries, JSON.stringify([file, project, line]), () =>
      groupBy(
        selected.filter((other) => other.project === project && (line ?? other.location.line) === other.location.line),
        (other) => pathOf(other).toLowerCase(),
      ),
    );
    const place = ['test', line === undefined ? filter : `${filter}:${line}`, ...projectFlag];
    const isOther = (other: MergedTest): boolean => pathOf(other) !== pathOf(test);
    const canCompare = knowsAll(filter) && byPath.size <= MOST_COMPARED_RIVALS;
    const rivals = canCompare ? [...byPath.values()].flat().filter(isOther) : undefined;
    if (rivals?.length === 0) return place;
    const hasTwinInCase = byPath.get(pathOf(test).toLowerCase())?.some(isOther) ?? false;
    return [...place, `--grep=${grepFor(test, rivals, hasTwinInCase)}`];
  };
}
