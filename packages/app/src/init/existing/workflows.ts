// Reads a repository's GitHub workflows and its own composite actions. Nothing here changes them.

import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '@shardwright/core/errors';
import { pathFrom } from '@shardwright/system/paths';
import { readTextFile } from '@shardwright/system/text-file';
import { isMap, isNode, isScalar, LineCounter, parseDocument } from 'yaml';

export const WORKFLOWS = '.github/workflows';

export type Values = Record<string, unknown>;

export interface Step extends Values {
  name?: string;
  if?: unknown;
  run?: string;
  uses?: string;
  with?: Values;
  env?: Values;
  shell?: string;
  'working-directory'?: string;
}

export interface Job extends Values {
  needs?: string | string[];
  strategy?: { matrix?: unknown };
  defaults?: { run?: Pick<Step, 'shell' | 'working-directory'> };
  env?: Values;
  steps?: Step[];
}

type Inputs = Record<string, { default?: unknown } | null>;

export interface Workflow extends Pick<Job, 'defaults' | 'env'> {
  on?: string | string[] | Record<string, { inputs?: Inputs } | null>;
  permissions?: unknown;
  jobs?: Record<string, Job | null>;
}

export interface YamlFile<T> {
  /** Relative to the repository's root. */
  path: string;
  data: T;
  /** The file and the line of the value at this path, as in `ci.yml:12`. */
  placeOf(...path: (string | number)[]): string;
}

/**
 * Throws if the file is not valid YAML. Tags that only one CI system knows, such as GitLab's `!reference`, are
 * accepted.
 */
export function readYaml<T>(root: string, file: string): YamlFile<T> {
  const path = pathFrom(root, file);
  const lineCounter = new LineCounter();
  const text = readTextFile(file, { orWindows1252: true }) ?? '';
  const document = parseDocument(text, { lineCounter, merge: true, uniqueKeys: false, logLevel: 'silent' });
  if (document.errors[0]) throw new Error(`${path} is no YAML: ${messageOf(document.errors[0]).split('\n')[0]}`);
  const placeOf = (...keys: (string | number)[]): string => {
    const parent = document.getIn(keys.slice(0, -1), true);
    const node = isMap(parent)
      ? parent.items.find(({ key }) => isScalar(key) && key.value === keys.at(-1))?.key
      : document.getIn(keys, true);
    // A value that comes from an anchor has no line of its own.
    if (!isNode(node) || !node.range) return keys.length > 1 ? placeOf(...keys.slice(0, -1)) : path;
    return `${path}:${lineCounter.linePos(node.range[0]).line}`;
  };
  return { path, data: document.toJS() ?? {}, placeOf };
}

export function workflowFilesIn(root: string): string[] {
  const dir = join(root, WORKFLOWS);
  const names = existsSync(dir) ? readdirSync(dir).sort() : [];
  return names.filter((name) => /\.ya?ml$/.test(name)).map((name) => join(dir, name));
}

export function triggersOf({ on }: Workflow): string[] {
  return typeof on === 'object' && on && !Array.isArray(on) ? Object.keys(on) : [on ?? []].flat();
}

const defaultsOf = (inputs: Inputs | undefined): Values =>
  Object.fromEntries(Object.entries(inputs ?? {}).map(([name, input]) => [name, input?.default]));

/** The default of each input that a caller or a person can give to the workflow. */
export function inputsOf({ on }: Workflow): Values {
  const triggers = typeof on === 'object' && on && !Array.isArray(on) ? Object.values(on) : [];
  return Object.assign({}, ...triggers.map((trigger) => defaultsOf(trigger?.inputs)));
}

/** A step, with the file and the line at which it stands. */
export interface PlacedStep {
  step: Step;
  place: string;
}

/** The steps of the repository's own composite action that `step` uses, with its inputs filled in. */
export function stepsWithin(root: string, step: Step): PlacedStep[] {
  const dir = step.uses?.startsWith('./') ? join(root, step.uses) : undefined;
  const file = dir && ['action.yml', 'action.yaml'].map((name) => join(dir, name)).find(existsSync);
  if (!file) return [];
  const { data, placeOf } = readYaml<{ inputs?: Inputs; runs?: { steps?: Step[] } }>(root, file);
  const known = { inputs: { ...defaultsOf(data.inputs), ...step.with }, github: { action_path: step.uses } };
  return (data.runs?.steps ?? []).map((inner, index) => ({
    step: {
      ...fillIn(inner, known),
      ...((step.env || inner.env) && { env: { ...step.env, ...fillIn(inner.env, known) } }),
    },
    place: placeOf('runs', 'steps', index),
  }));
}

/** The rows of a job's matrix. A job without one, or with one that is computed, has a single row with no values. */
export function rowsOf({ strategy }: Job): Values[] {
  const { include, exclude, ...axes } = typeof strategy?.matrix === 'object' ? (strategy.matrix as Values) : {};
  const listed = (value: unknown): Values[] => (Array.isArray(value) ? value : []);
  const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);
  const names = Object.keys(axes).filter((name) => Array.isArray(axes[name]));
  const product = names
    .reduce<Values[]>(
      (rows, name) => rows.flatMap((row) => listed(axes[name]).map((value) => ({ ...row, [name]: value }))),
      [{}],
    )
    .filter((row) => !listed(exclude).some((out) => Object.keys(out).every((name) => isSame(row[name], out[name]))));
  const rows = names.length > 0 ? product : [];
  const added = listed(include).filter((extra) => {
    const fitting = rows.filter((row) => names.every((name) => !(name in extra) || isSame(row[name], extra[name])));
    for (const row of fitting) Object.assign(row, extra);
    return fitting.length === 0;
  });
  return rows.length + added.length > 0 ? [...rows, ...added] : [{}];
}

/** Puts known values, such as those of one row of a matrix, in place of the expressions that name them. */
export function fillIn<T>(value: T, known: Record<string, Values>): T {
  const lookUp = (name: string): unknown =>
    name.split('.').reduce<unknown>((holder, key) => (holder as Values | undefined)?.[key], known);
  const inExpression = (source: string): string =>
    source.replace(/'[^']*'|(?<![\w.])[a-z]+(?:\.[\w-]+)+/g, (name) => {
      const found = name.startsWith("'") ? undefined : lookUp(name);
      if (typeof found === 'string')
        return /^\$\{\{(.*)\}\}$/.test(found) ? `(${found.slice(3, -2).trim()})` : `'${found.replaceAll("'", "''")}'`;
      return ['number', 'boolean'].includes(typeof found) ? String(found) : name;
    });
  const fill = (item: unknown, key?: string): unknown => {
    if (Array.isArray(item)) return item.map((inner) => fill(inner));
    if (typeof item === 'object' && item !== null)
      return Object.fromEntries(Object.entries(item).map(([name, inner]) => [name, fill(inner, name)]));
    if (typeof item !== 'string') return item;
    // A condition is an expression even without the braces.
    if (key === 'if') return inExpression(item);
    const whole = lookUp(/^\$\{\{\s*([\w.-]+)\s*\}\}$/.exec(item)?.[1] ?? '');
    if (whole !== undefined && key !== 'run') return whole;
    return item.replace(/\$\{\{(.*?)\}\}/gs, (_, source: string) =>
      String(lookUp(source.trim()) ?? `\${{${inExpression(source)}}}`),
    );
  };
  return fill(value) as T;
}
