// The traits in which two jobs can differ. The tree, the names of blobs and the history all take them from this table.

import { shortCommit } from '../wording.ts';

export type TraitName =
  | 'commit'
  | 'pipeline'
  | 'workflow'
  | 'run'
  | 'os'
  | 'label'
  | 'tags'
  | 'config'
  | 'use'
  | 'args'
  | 'target'
  | 'ciJob'
  | 'step'
  | 'stepRun'
  | 'place'
  | 'blobName'
  | 'blobStem';

/**
 * An empty value means that the job has none. `undefined` means that its blob does not say, which never counts as a
 * difference.
 */
export type Traits = Readonly<Record<TraitName, string | readonly string[] | undefined>>;

/**
 * What a difference in a trait does to the tree.
 *
 * - `pipeline`: decides whether a blob belongs in the tree at all.
 * - `environment`: always makes another row, whose results never stand for this row's.
 * - `machine`: makes another environment only if some test or shard ran under two values. Otherwise the shards of one
 *   row may differ in it.
 * - `run`: makes another row, which `--last-failed` may still follow up.
 * - `job`: the shards of one row may differ in it. It tells which job a later attempt has run again.
 */
type Level = 'pipeline' | 'environment' | 'machine' | 'run' | 'job';

interface Trait {
  level: Level;
  /** The part of a result's origin in which the history stores the trait. The stored order is that of this table. */
  history?: 'environment' | 'conditions';
  /** Completes the sentence "This job has …". */
  named(value: string): string;
  /** Completes the sentence "This job has …" for a job that has no value. */
  none: string;
}

const blobNamed = (name: string): string => `the blob name "${name}"`;

const TRAITS: Record<TraitName, Trait> = {
  commit: { level: 'pipeline', named: (commit) => `commit ${shortCommit(commit)}`, none: 'an unknown commit' },
  pipeline: { level: 'pipeline', named: (id) => `pipeline ${id}`, none: 'no pipeline' },
  workflow: { level: 'pipeline', named: (name) => `the workflow "${name}"`, none: 'no workflow' },
  run: { level: 'run', named: (id) => `run ${id}`, none: 'no run id' },
  os: { level: 'machine', history: 'environment', named: (os) => `the system ${os}`, none: 'no system' },
  label: { level: 'environment', history: 'environment', named: (label) => `the label "${label}"`, none: 'no label' },
  tags: { level: 'machine', history: 'environment', named: (tags) => `the tags ${tags}`, none: 'no tags' },
  config: {
    level: 'environment',
    named: (path) => (path === '.' ? 'no config file' : `the config ${path}`),
    none: 'no config file',
  },
  use: {
    level: 'environment',
    history: 'conditions',
    named: (options) => `the browser options "${options}"`,
    none: 'no browser options',
  },
  args: {
    level: 'environment',
    history: 'conditions',
    named: (id) => `the arguments ${id} after "--"`,
    none: 'no arguments after "--"',
  },
  target: {
    level: 'job',
    history: 'conditions',
    named: (host) => `a baseURL on ${host}`,
    none: 'a baseURL on its own machine',
  },
  ciJob: { level: 'job', named: (name) => `the CI job "${name}"`, none: 'no CI job' },
  step: { level: 'job', named: (name) => `the step "${name}"`, none: 'no step' },
  stepRun: { level: 'job', named: (id) => `execution ${id} of its step`, none: 'no step' },
  place: { level: 'job', named: (index) => `place ${index} in its matrix`, none: 'no place in a matrix' },
  blobName: { level: 'job', named: blobNamed, none: 'no blob name' },
  // A blob's name often holds the number of its shard or its attempt. Its stem is the name without digits.
  blobStem: { level: 'job', named: blobNamed, none: 'no blob name' },
};

const NAMES = Object.keys(TRAITS) as TraitName[];

/** Returns the names of the traits at these levels, in the order of `levels`. */
export const traitsAt = (...levels: Level[]): TraitName[] =>
  levels.flatMap((level) => NAMES.filter((name) => TRAITS[name].level === level));

export const traitsStoredAs = (part: Trait['history']): TraitName[] =>
  NAMES.filter((name) => TRAITS[name].history === part);

interface HasTraits {
  traits: Traits;
}

export function traitOf({ traits }: HasTraits, name: TraitName): string | undefined {
  const value = traits[name];
  return typeof value === 'object' ? value.join(' ') : value;
}

/** Completes the sentence "This job has …". */
export function describeTrait(job: HasTraits, name: TraitName): string {
  const value = traitOf(job, name);
  return value ? TRAITS[name].named(value) : TRAITS[name].none;
}

/** Returns a key that is equal for two jobs only if they agree in all of these traits. */
export const keyOf = (job: HasTraits, names: readonly TraitName[]): string =>
  JSON.stringify(names.map((name) => traitOf(job, name) ?? ''));

/**
 * Returns the first of these traits in which the jobs differ. An empty value differs from any other, but an unrecorded
 * one never does.
 */
export function differingTrait(a: HasTraits, b: HasTraits, names: readonly TraitName[]): TraitName | undefined {
  return names.find((name) => {
    const [one, other] = [traitOf(a, name), traitOf(b, name)];
    return one !== undefined && other !== undefined && one !== other;
  });
}

/** Returns the first of these traits for which both jobs have a value that is not empty, and the values differ. */
export function conflictingTrait(a: HasTraits, b: HasTraits, names: readonly TraitName[]): TraitName | undefined {
  const shared = names.filter((name) => traitOf(a, name) && traitOf(b, name));
  return differingTrait(a, b, shared);
}
