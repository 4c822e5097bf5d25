// The files that `shardwright init` writes. None of these functions changes a line that is there already.

import { appendFileSync, lstatSync, readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { writeError } from '@shardwright/core/errors';
import { writeTextAtomically } from '@shardwright/system/atomic-file';
import { readTextFile } from '@shardwright/system/text-file';
import { findConfig } from '../config/load-config.ts';
import { HISTORY_PAGE } from '../history/place.ts';
import type { Project } from '../project.ts';
import { WORKFLOWS } from './existing/workflows.ts';
import type { Repository } from './repository.ts';

export interface Change {
  action: 'Wrote' | 'Added to' | 'Kept';
  path: string;
  detail: string;
  /** True if `detail` asks the user to finish the job by hand. */
  needsManualEdit?: boolean;
  /** True if a file was kept that differs from what would have been written. */
  isEdited?: boolean;
}

export const REUSABLE = 'shardwright.yml';
const IGNORED = ['/blob-reports/', '/playwright-report/', '/test-results/', HISTORY_PAGE];

const exists = (path: string): boolean => lstatSync(path, { throwIfNoEntry: false }) !== undefined;

/** Whether a line of this YAML file that is no comment matches `pattern`. */
export const mentions = (path: string, pattern: RegExp): boolean =>
  pattern.test(readTextFile(path, { orWindows1252: true })?.replace(/^\s*#.*/gm, '') ?? '');

export function writeUnlessThere(path: string, text: string, detail: string): Change {
  if (!exists(path)) {
    writeTextAtomically(path, text);
    return { action: 'Wrote', path, detail };
  }
  const isCurrent = readTextFile(path, { orWindows1252: true })?.replaceAll('\r\n', '\n') === text;
  const differs = 'It differs from what init would write now. To replace it, delete it and run init again.';
  return { action: 'Kept', path, detail: isCurrent ? 'It is up to date.' : differs, isEdited: !isCurrent };
}

export function writeReusableWorkflow({ root }: Repository): Change {
  const text = readFileSync(new URL(REUSABLE, import.meta.url), 'utf8');
  return writeUnlessThere(
    join(root, WORKFLOWS, REUSABLE),
    text,
    'It plans the shards, runs a job for each, and merges them.',
  );
}

/** The start of the object that a config exports. */
const EXPORTED_OBJECT = /^(?:export\s+default|module\.exports\s*=)\s*(?:defineConfig\(\s*)?\{[ \t]*(\r?\n[ \t]*)?/gm;

/** Puts the shared history into the Shardwright config, and the base branch if the user has named one. */
export function shareHistory({ location, config, given }: Project): Change {
  const found = findConfig([location.dir, process.cwd()]);
  const quoted = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;
  const settings = [
    ...(config.history === undefined ? ["history: 'git:origin'"] : []),
    ...(given.baseBranch && config.baseBranch === undefined ? [`baseBranch: ${quoted(given.baseBranch)}`] : []),
  ];
  const detail = `It now has ${settings.join(' and ')}.`;
  if (!found) {
    const path = join(location.dir, `shardwright.config.${/\.[cm]?js$/.test(location.file ?? '') ? 'mjs' : 'ts'}`);
    const lines = settings.map((setting) => `  ${setting},\n`).join('');
    writeTextAtomically(
      path,
      `import { defineConfig } from 'shardwright';\n\nexport default defineConfig({\n${lines}});\n`,
    );
    return { action: 'Wrote', path, detail: `${detail} Every clone and job shares that history.` };
  }
  if (settings.length === 0) return { action: 'Kept', path: found, detail: 'It says where the history is already.' };
  // A config in UTF-16 matches no pattern here, and so is left to the user.
  const text = readFileSync(found, 'utf8');
  // A setting that the file names in some way of its own, as with a condition, would override ours.
  if (text.match(EXPORTED_OBJECT)?.length !== 1 || (config.history === undefined && /\bhistory\s*[:,]/.test(text)))
    return {
      action: 'Kept',
      path: found,
      detail: `Add this to it by hand: ${settings.join(', ')}`,
      needsManualEdit: true,
    };
  const edited = text.replace(EXPORTED_OBJECT, (start, lineBreak = ' ') =>
    [start, ...settings.map((setting) => `${setting},${lineBreak}`)].join(''),
  );
  writeTextAtomically(realpathSync(found), edited);
  return { action: 'Added to', path: found, detail };
}

export function ignoreOutputs({ packageDir }: Repository): Change {
  const path = join(packageDir, '.gitignore');
  const text = readTextFile(path, { orWindows1252: true });
  const nameIn = (line: string): string => line.trim().replace(/^(\*\*)?\/|\/\**$/g, '');
  const present = text?.split(/\r?\n/).map(nameIn);
  const missing = IGNORED.filter((line) => !present?.includes(nameIn(line)));
  if (missing.length === 0 && !isUtf16(path))
    return { action: 'Kept', path, detail: 'It ignores the reports already.' };
  return appendLines(path, missing, `It now ignores ${missing.join(', ')}`);
}

const isUtf16 = (path: string): boolean => exists(path) && readFileSync(path).includes(0);

/** Adds lines to one of git's files, with the line ends that it has. */
export function appendLines(path: string, lines: readonly string[], detail: string): Change {
  if (isUtf16(path)) {
    const add = lines.length > 0 ? `, and add ${lines.join(', ')}` : '';
    return {
      action: 'Kept',
      path,
      detail: `It is in UTF-16, which git cannot read. Save it as UTF-8${add}`,
      needsManualEdit: true,
    };
  }
  const text = readTextFile(path, { orWindows1252: true });
  const added = [...(text && !text.endsWith('\n') ? [''] : []), ...lines, ''];
  try {
    appendFileSync(path, added.join(text?.includes('\r\n') ? '\r\n' : '\n'));
  } catch (cause) {
    throw writeError('incomplete', path, cause);
  }
  return { action: text === undefined ? 'Wrote' : 'Added to', path, detail };
}
