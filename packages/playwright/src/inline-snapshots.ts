// Writes updated inline snapshots into the source files, as Playwright does at the end of a run. With several
// Playwright processes, each would rewrite a file from its own updates alone. So the workers hand their updates to us,
// and we write each file once.

import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { compareText, groupBy } from '@shardwright/core/collections';
import { writeError } from '@shardwright/core/errors';
import { writeTextAtomically } from '@shardwright/system/atomic-file';
import { createPatch, diffLines } from 'diff';
import type { SnapshotUpdate } from './worker/notes.ts';

/** Matches from a matcher's name up to the quote that opens its first argument, with any comments in between. */
const CALL_START = /[\w$]+(?:\s|\/\/.*|\/\*[\s\S]*?\*\/)*\((?:\s|\/\/.*|\/\*[\s\S]*?\*\/)*(?=['"`])/y;
const AFTER_ARGUMENT = /(?:\s|\/\/.*|\/\*[\s\S]*?\*\/)*[,)]/y;

/** The index after the string or template that opens at `start`. */
function endOfLiteral(source: string, start: number): number {
  const quote = source[start];
  let braces = 0;
  for (let index = start + 1; index < source.length; index++) {
    const char = source[index] as string;
    if (char === '\\') index++;
    else if (braces === 0 && char === quote) return index + 1;
    else if (braces > 0 && `'"\``.includes(char)) index = endOfLiteral(source, index) - 1;
    else if (char === '{' && (braces > 0 || (quote === '`' && source[index - 1] === '$' && source[index - 2] !== '\\')))
      braces++;
    else if (char === '}' && braces > 0) braces--;
  }
  return source.length;
}

function endOfMatch(pattern: RegExp, source: string, from: number): number | undefined {
  pattern.lastIndex = from;
  return pattern.test(source) ? pattern.lastIndex : undefined;
}

/**
 * Returns `source` with the updates applied. A snapshot argument that is not a single literal is left as it is. If one
 * call has several updates, the first wins.
 */
function withUpdates(source: string, updates: readonly SnapshotUpdate[]): string {
  const lineStarts = [0, ...[...source.matchAll(/\r\n|[\n\r\u2028\u2029]/g)].map((end) => end.index + end[0].length)];
  const edits = updates.flatMap(({ location: { line, column }, code }) => {
    const lineStart = lineStarts[line - 1] ?? source.length;
    const start = endOfMatch(CALL_START, source, lineStart + column - 1);
    const end = start && endOfLiteral(source, start);
    if (!start || !end || !endOfMatch(AFTER_ARGUMENT, source, end)) return [];
    const indent = /^\s*/.exec(source.slice(lineStart, start))?.[0] ?? '';
    return { start, end, text: code.replaceAll('{indent}', indent) };
  });
  return [...groupBy(edits, ({ start }) => start).values()]
    .map(([first]) => first)
    .sort((a, b) => b.start - a.start)
    .reduce((text, edit) => text.slice(0, edit.start) + edit.text + text.slice(edit.end), source);
}

function withConflictMarkers(before: string, after: string): string {
  const blocks: (string | { old: string; updated: string })[] = [];
  for (const { value, added, removed } of diffLines(before, after)) {
    if (!added && !removed) blocks.push(value);
    else {
      if (typeof blocks.at(-1) !== 'object') blocks.push({ old: '', updated: '' });
      (blocks.at(-1) as { old: string; updated: string })[added ? 'updated' : 'old'] += value;
    }
  }
  return blocks
    .map((block) =>
      typeof block === 'string' ? block : `<<<<<<< HEAD\n${block.old}=======\n${block.updated}>>>>>>> SNAPSHOT\n`,
    )
    .join('');
}

/** Returns a patch for one file. Its paths are relative to the repository's root, as `git apply` expects. */
function gitPatch(file: string, before: string, after: string): string {
  let root = dirname(file);
  while (!existsSync(join(root, '.git')) && dirname(root) !== root) root = dirname(root);
  const name = relative(existsSync(join(root, '.git')) ? root : process.cwd(), file).replaceAll('\\', '/');
  const hunks = createPatch(name, before, after, undefined, undefined, { context: 3 }).replace(/^[\s\S]*?^(?=@@)/m, '');
  return `diff --git a/${name} b/${name}\n--- a/${name}\n+++ b/${name}\n${hunks}`;
}

/**
 * `method` is Playwright's `updateSourceMethod`. Returns a message for the user, or undefined if no snapshot has
 * changed.
 */
export function applySnapshotUpdates(
  updates: readonly SnapshotUpdate[],
  method: string,
  outputDir: string,
): string | undefined {
  const changes = [...groupBy(updates, ({ location }) => location.file)]
    .sort(([a], [b]) => compareText(a, b))
    .map(([file, fileUpdates]) => {
      const before = readFileSync(file, 'utf8');
      return { file, before, after: withUpdates(before, fileUpdates) };
    })
    .filter(({ before, after }) => before !== after);
  if (changes.length === 0) return undefined;
  const relativeToCwd = (path: string): string => relative(process.cwd(), path);
  const list = `New baselines created for:\n\n${changes.map(({ file }) => `  ${relativeToCwd(file)}`).join('\n')}`;

  if (method === 'patch') {
    const patchFile = join(outputDir, 'rebaselines.patch');
    writeTextAtomically(patchFile, changes.map(({ file, before, after }) => gitPatch(file, before, after)).join('\n'));
    return `${list}\n\n  git apply ${relativeToCwd(patchFile)}`;
  }
  for (const { file, before, after } of changes) {
    try {
      // The file is written in place, which keeps its mode and any links to it.
      writeFileSync(file, method === '3way' ? withConflictMarkers(before, after) : after);
    } catch (cause) {
      throw writeError('incomplete', file, cause);
    }
  }
  return list;
}
