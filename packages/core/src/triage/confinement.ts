// Notes where a group of failures occurs in only one project, label, shard or partition, which often is the cause.

import { at, groupBy, unique } from '../collections.ts';
import { formatShard } from '../records/manifest.ts';
import type { MergedRun, MergedTest } from '../records/results.ts';
import { partitionOf } from '../run/partitions.ts';

interface Trait {
  /** Returns the test's value in words, such as `on shard 2/3`, or undefined where it is not known. */
  of(test: MergedTest): string | undefined;
  /** Whether each test runs under several values of the trait, as it does in several browsers. */
  repeatsTests: boolean;
}

function traitsOf({ recordings }: MergedRun): Trait[] {
  const shardOf = ({ attempts }: MergedTest): string | undefined => {
    const { shard } = at(recordings, at(attempts, -1).recording);
    return shard && `on shard ${formatShard(shard)}`;
  };
  const partition = ({ attempts }: MergedTest): string | undefined => {
    const { recording, parallelIndex } = at(attempts, -1);
    const partitions = at(recordings, recording).manifest?.partitions;
    return partitions && parallelIndex >= 0 ? `in partition ${partitionOf(partitions, parallelIndex)}` : undefined;
  };
  return [
    { of: ({ project }) => `in ${project || 'the default project'}`, repeatsTests: true },
    { of: ({ mark }) => mark && `under ${mark}`, repeatsTests: true },
    { of: shardOf, repeatsTests: false },
    { of: partition, repeatsTests: false },
  ];
}

/**
 * Returns a function that describes a group of failures in phrases such as `only in webkit`. A shard or partition is
 * not noted where it could not have been otherwise: for a single failure, or for projects that ran nowhere else.
 */
export function confinementIn(run: MergedRun): (group: readonly MergedTest[]) => string[] {
  const ran = run.tests.filter(({ attempts, outcome }) => attempts.length > 0 && outcome !== 'skipped');
  const nameOf = ({ file, titlePath }: MergedTest): string => `${file}\0${titlePath.join('\0')}`;
  const byName = groupBy(ran, nameOf);
  const traits = traitsOf(run).map((trait) => {
    const varied = [...groupBy(ran, (test) => test.project)].filter(
      ([, projectTests]) => unique(projectTests.map(trait.of)).length > 1,
    );
    return { ...trait, variesIn: new Set(varied.map(([project]) => project)) };
  });
  return (group) =>
    traits.flatMap(({ of, repeatsTests, variesIn }) => {
      const [value, ...others] = unique(group.map(of));
      if (value === undefined || others.length > 0) return [];
      const isTelling = repeatsTests
        ? group.some((test) => byName.get(nameOf(test))?.some((other) => of(other) !== value))
        : group.length > 1 && group.some(({ project }) => variesIn.has(project));
      return isTelling ? `only ${value}` : [];
    });
}
