// Splits jobs by the way in which they ran their tests: label, config, tags, system, browser options and arguments.

import { at, getOrCreate, groupBy, unique } from '../../collections.ts';
import { formatShard } from '../../records/manifest.ts';
import { packageName } from '../../verdict/parts.ts';
import { mainIdsOf, type RecordedJob } from '../job.ts';
import { describeTrait, type TraitName, traitOf, traitsAt } from '../traits.ts';
import type { Environment } from '../tree.ts';

interface Group {
  jobs: RecordedJob[];
  /** The traits that have set this group apart from another. */
  apartBy: TraitName[];
}

export function splitIntoEnvironments(
  all: readonly RecordedJob[],
): { environment: Environment; jobs: RecordedJob[] }[] {
  if (all.length === 0) return [];
  let groups: Group[] = [{ jobs: [...all], apartBy: [] }];
  for (const name of traitsAt('environment')) groups = groups.flatMap((group) => splitBy(name, group));
  // Once any test has run on two systems, the system is a dimension of the matrix, and the same holds for tags. It then
  // splits every group, so that half of one row and half of another cannot pass for a whole.
  for (const name of traitsAt('machine').toReversed())
    if (groups.some(({ jobs }) => ranTwiceUnder(name, jobs)))
      groups = groups.flatMap(({ jobs, apartBy }) => splitBy(name, { jobs, apartBy: [...apartBy, name] }));
  return groups.map((group) => ({ environment: environmentOf(group, all), jobs: group.jobs }));
}

const valuesOf = (name: TraitName, jobs: readonly RecordedJob[]): string[] =>
  unique(jobs.flatMap((job) => traitOf(job, name) ?? []));

/**
 * Splits a group by the value of one trait. A job whose blob does not record the trait stays with the others, as long
 * as those agree.
 */
function splitBy(name: TraitName, group: Group): Group[] {
  if (valuesOf(name, group.jobs).length < 2) return [group];
  const apartBy = unique([...group.apartBy, name]);
  return [...groupBy(group.jobs, (job) => traitOf(job, name)).values()].map((jobs) => ({ jobs, apartBy }));
}

/** Whether the same test, or the same shard, turns up under two values of a trait. */
function ranTwiceUnder(name: TraitName, jobs: readonly RecordedJob[]): boolean {
  if (valuesOf(name, jobs).length < 2) return false;
  const firstValues = new Map<string, string | undefined>();
  return jobs.some((job) => {
    const value = traitOf(job, name);
    const work = [...mainIdsOf(job), ...(job.shard ? [`${job.selection} ${formatShard(job.shard)}`] : [])];
    return work.some((id) => getOrCreate(firstValues, id, () => value) !== value);
  });
}

function environmentOf({ jobs, apartBy }: Group, all: readonly RecordedJob[]): Environment {
  const job = at(jobs, 0);
  const label = traitOf(job, 'label');
  const hasPackages = valuesOf('config', all).length > 1;
  const inPackage = hasPackages ? packageName(valuesOf('config', jobs)[0]) : undefined;
  const marks = [
    label ? `@${label}` : [],
    inPackage ? `@${inPackage}` : [],
    apartBy.includes('tags') ? (job.traits.tags ?? []) : [],
    apartBy.includes('os') ? `@${traitOf(job, 'os')}` : [],
    apartBy.includes('use') ? distinguishingOptions(job, all).map((option) => `@${option}`) : [],
  ].flat();
  const where = [
    marks.length > 0 ? ` on ${marks.join(' ')}` : '',
    apartBy.includes('args') ? ` with ${describeTrait(job, 'args')}` : '',
  ].join('');
  return { marks, package: inPackage, where };
}

/** The browser options of a job that some other job lacks. */
function distinguishingOptions(job: RecordedJob, all: readonly RecordedJob[]): string[] {
  const optionsOf = ({ traits }: RecordedJob): string[] => [traits.use ?? []].flat();
  const known = all.filter(({ traits }) => traits.use !== undefined);
  return optionsOf(job).filter((option) => !known.every((other) => optionsOf(other).includes(option)));
}
