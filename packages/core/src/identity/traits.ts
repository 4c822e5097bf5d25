// The traits in which two jobs can differ, each with the words that name it in a message.

import { shortCommit } from '../wording.ts';
import type { Identity } from './identity.ts';

interface Trait {
  of(identity: Identity): string | number | undefined;
  /** Completes the sentence "This job has …". */
  named(value: string): string;
  /** The words for a job that has no such value. Without them, a missing value is unknown, and differs from none. */
  absent?: string;
}

const trait = (of: Trait['of'], named: Trait['named'], absent?: string): Trait => ({ of, named, absent });

export type TraitName =
  | 'commit'
  | 'label'
  | 'config'
  | 'os'
  | 'tags'
  | 'use'
  | 'target'
  | 'args'
  | 'pipeline'
  | 'run'
  | 'ciJob'
  | 'step'
  | 'stepRun'
  | 'place'
  | 'blobName'
  | 'blobStem';

const blobNamed = (name: string): string => `the blob name "${name}"`;

const TRAITS: Record<TraitName, Trait> = {
  commit: trait(
    ({ what }) => what.commit,
    (commit) => `commit ${shortCommit(commit)}`,
    'an unknown commit',
  ),
  label: trait(
    ({ how }) => how.label,
    (label) => `the label "${label}"`,
    'no label',
  ),
  config: trait(
    ({ how }) => how.config,
    (path) => (path === '.' ? 'no config file' : `the config ${path}`),
  ),
  os: trait(
    ({ how }) => how.os,
    (os) => `the system ${os}`,
  ),
  tags: trait(
    ({ how }) => how.tags.join(' ') || undefined,
    (tags) => `the tags ${tags}`,
    'no tags',
  ),
  use: trait(
    ({ how }) => how.use?.join(' '),
    (options) => `the browser options "${options}"`,
  ),
  target: trait(
    ({ how }) => how.target,
    (host) => `a baseURL on ${host}`,
    'a baseURL on its own machine',
  ),
  args: trait(
    ({ how }) => how.args,
    (id) => `the arguments ${id} after "--"`,
    'no arguments after "--"',
  ),
  pipeline: trait(
    ({ where }) => where.pipeline,
    (id) => `pipeline ${id}`,
    'no pipeline',
  ),
  run: trait(
    ({ where }) => where.run,
    (id) => `run ${id}`,
    'no run id',
  ),
  ciJob: trait(
    ({ where }) => where.ciJob,
    (name) => `the CI job "${name}"`,
    'no CI job',
  ),
  step: trait(
    ({ where }) => where.step,
    (name) => `the step "${name}"`,
    'no step',
  ),
  stepRun: trait(
    ({ where }) => where.stepRun,
    (id) => `execution ${id} of its step`,
    'no step',
  ),
  place: trait(
    ({ where }) => where.place?.index,
    (index) => `place ${index} in its matrix`,
    'no place in a matrix',
  ),
  blobName: trait(({ where }) => where.blobName, blobNamed, 'no blob name'),
  // A blob's name often holds the number of its shard or its attempt.
  blobStem: trait(({ where }) => where.blobName?.replace(/\d+/g, '') || undefined, blobNamed, 'no blob name'),
};

/** One thing that sets two jobs apart. `earlier` and `later` each complete the sentence "This job has …". */
export interface Difference {
  trait: TraitName | 'specEdits' | 'command';
  earlier: string;
  later: string;
}

export interface Comparison {
  /** The first of these traits in which the jobs differ. */
  differs(...names: TraitName[]): Difference | undefined;
  /** The same, but a trait that one of the jobs has no value for does not count. */
  surelyDiffers(...names: TraitName[]): Difference | undefined;
}

export function compare(later: Identity, earlier: Identity): Comparison {
  const find = (names: readonly TraitName[], needsBoth: boolean): Difference | undefined => {
    for (const name of names) {
      const { of, named, absent } = TRAITS[name];
      const now = of(later);
      const before = of(earlier);
      if (now === before || ((needsBoth || !absent) && (now === undefined || before === undefined))) continue;
      const words = (value: unknown): string => (value === undefined ? `${absent}` : named(String(value)));
      return { trait: name, earlier: words(before), later: words(now) };
    }
    return undefined;
  };
  return { differs: (...names) => find(names, false), surelyDiffers: (...names) => find(names, true) };
}

/** Equal for two jobs only if they are alike in all of these traits. */
export function keyOf(identity: Identity, ...names: TraitName[]): string {
  return JSON.stringify(names.map((name) => TRAITS[name].of(identity)));
}
