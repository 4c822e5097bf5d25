// Reads `shardwright.quarantine.json`. People edit it by hand, so it may have comments and trailing commas,
// and every fault in it is named with its line.

import { usageError } from '@shardwright/core/errors';
import type { QuarantineEntry } from '@shardwright/core/records/quarantine';
import { didYouMean } from '@shardwright/core/suggest';
import { plainFile } from '@shardwright/core/suite/test-name';
import { readTextFile } from '@shardwright/system/text-file';
import { type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { parseDay } from './day.ts';

export const QUARANTINE_VERSION = 1;
const KEYS = ['file', 'title', 'project', 'error', 'signature', 'reason', 'owner', 'until'];

export interface QuarantineFile {
  text: string;
  /** The list in `text`. Its children are the entries, in order. */
  list: Node;
  entries: QuarantineEntry[];
}

/** Undefined if there is no such file. */
export function readQuarantineFile(path: string): QuarantineFile | undefined {
  const text = readTextFile(path, { orWindows1252: true });
  return text === undefined ? undefined : parseQuarantine(text, path);
}

export function parseQuarantine(text: string, path: string): QuarantineFile {
  function fail({ offset }: { offset: number }, why: string): never {
    const line = text.slice(0, offset).split(/\r\n?|\n/).length;
    throw usageError(`The quarantine file ${path} cannot be used: line ${line}: ${why}. It was left as it is.`);
  }

  function fieldsOf(node: Node, what: string): Map<string, Node> {
    if (node.type !== 'object') fail(node, `${what} must be an object in { }`);
    const fields = new Map<string, Node>();
    for (const { children: [key, value] = [] } of node.children ?? []) {
      if (key && fields.has(key.value)) fail(key, `"${key.value}" is there twice`);
      if (key && value) fields.set(key.value, value);
    }
    return fields;
  }

  function toEntry(node: Node): QuarantineEntry {
    const fields = fieldsOf(node, 'an entry');
    for (const [key, value] of fields) {
      // Further keys, such as a ticket, are welcome. But a misspelt "project" would mute the test in every project.
      const hint = KEYS.includes(key)
        ? ''
        : didYouMean(
            key,
            KEYS.filter((known) => !fields.has(known)),
          );
      if (hint) fail(value, `"${key}" is not a field of an entry.${hint} Rename it`);
    }
    const optional = (key: string): string | undefined => {
      const value = fields.get(key);
      if (!value || value.type === 'null') return undefined;
      return value.type === 'string' ? value.value : fail(value, `"${key}" must be text in double quotes`);
    };
    const required = (key: string): string => {
      const value = optional(key);
      return value?.trim() ? value : fail(fields.get(key) ?? node, `the entry's "${key}" is missing or empty`);
    };
    const until = parseDay(required('until'));
    if ('fault' in until) fail(fields.get('until') ?? node, `"until" ${until.fault}`);
    const pixels = fields.get('differentPixels');
    if (pixels && pixels.type !== 'null' && !(pixels.type === 'number' && pixels.value >= 0))
      fail(pixels, '"differentPixels" must be a number, without quotes');
    required('file');
    return {
      file: plainFile(asTyped(text, fields.get('file') ?? node)),
      title: required('title'),
      project: optional('project')?.trim(),
      error: required('error'),
      signature: optional('signature'),
      timesOut: optional('timesOut'),
      differentPixels: pixels?.value ?? undefined,
      reason: required('reason'),
      owner: optional('owner'),
      until: until.day,
    };
  }

  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true });
  const conflict = /^(<{7}|={7}|>{7})/m.exec(text);
  if (conflict) fail({ offset: conflict.index }, 'it holds the markers of a merge conflict. Resolve that');
  if (!text.trim()) fail({ offset: 0 }, 'it is empty. Delete it, or write {"version": 1, "tests": []}');
  const error = errors.find((candidate) => !isBackslashInPath(text, candidate));
  if (error || !root) {
    const words = printParseErrorCode(error?.error ?? 1).replace(/\B[A-Z]/g, ' $&');
    fail(error ?? { offset: 0 }, `it is not JSON (${words.toLowerCase()})`);
  }
  const fields = fieldsOf(root, 'the file');
  const version = fields.get('version');
  const list = fields.get('tests');
  if (Number(version?.value) > QUARANTINE_VERSION)
    fail(
      version ?? root,
      `it has format ${version?.value}, and this Shardwright reads format ${QUARANTINE_VERSION}. Upgrade Shardwright`,
    );
  if (Number(version?.value) !== QUARANTINE_VERSION) fail(version ?? root, `it needs "version": ${QUARANTINE_VERSION}`);
  if (list?.type !== 'array') fail(list ?? root, 'it needs "tests", as a list in [ ]');
  return { text, list, entries: (list.children ?? []).map(toEntry) };
}

function isBackslashInPath(text: string, { error, offset }: ParseError): boolean {
  const isEscape = ['InvalidEscapeCharacter', 'InvalidUnicode'].includes(printParseErrorCode(error));
  return isEscape && /"file"\s*:\s*$/.test(text.slice(0, offset));
}

/**
 * Reads a JSON string as a path, with forward slashes. In `e2e\new.spec.ts`, `\n` is a separator and a letter, and not
 * an escape.
 */
function asTyped(text: string, { offset, length }: Node): string {
  return text
    .slice(offset + 1, offset + length - 1)
    .replace(/\\(?:u([\da-f]{4})|[\\/])?/gi, (_, code) =>
      code ? String.fromCharCode(Number.parseInt(code, 16)) : '/',
    );
}
