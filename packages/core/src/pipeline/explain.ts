// Draws the tree of a pipeline as text, for `merge-reports --explain`.

import { groupBy, unique } from '../collections.ts';
import { formatShard } from '../records/manifest.ts';
import { projectsOf } from '../suite/suite.ts';
import { listSome, plural } from '../wording.ts';
import { isLastFailed, isRunner, mainIdsOf, type RecordedJob } from './job.ts';
import { cutShortReason, judgeIn } from './judge/outcome.ts';
import { missingShards } from './judge/shards.ts';
import { describeTrait, type TraitName, traitOf, traitsAt } from './traits.ts';
import { firstJobOf, type Pipeline, type Row, type Shard, type Try } from './tree.ts';

interface Node {
  text: string;
  children?: Node[];
}

/** The traits that can tell apart two rows which ran the same tests in the same way, the most informative first. */
const JOB_TRAITS: TraitName[] = ['target', 'blobName', 'ciJob', 'step', 'place'];

/** `unreadable` has one sentence for each file that could not be read. */
export function explainPipeline({ rows, jobs, leftOut }: Pipeline, unreadable: readonly string[]): string[] {
  const named = (name: TraitName): string[] =>
    unique(jobs.flatMap((job) => (traitOf(job, name) ? describeTrait(job, name) : [])));
  const about = [...named('pipeline'), ...named('commit')];
  const outside = [
    ...leftOut.map(({ job, reason }) => `${job.recording.source}, because ${reason}`),
    ...unreadable,
  ].map((text) => ({ text }));
  return draw({
    text: `${plural(jobs.length, 'blob')} in ${plural(rows.length, 'row')}${about.length > 0 ? `, of ${listSome(about, 6)}` : ''}`,
    children: [
      ...rows.map((row, index) => rowNode(row, index, rows)),
      ...(outside.length > 0 ? [{ text: 'Left out', children: outside }] : []),
    ],
  });
}

function draw({ text, children = [] }: Node): string[] {
  const lines = children.flatMap((child, index) => {
    const [branch, trunk] = index === children.length - 1 ? ['└ ', '  '] : ['├ ', '│ '];
    return draw(child).map((line, row) => (row === 0 ? branch : trunk) + line);
  });
  return [text, ...lines];
}

function rowNode(row: Row, index: number, rows: readonly Row[]): Node {
  const missing = row.needsAllShards ? missingShards(row) : [];
  const shards = row.shards.map(shardNode).filter(({ text }) => !missing.includes(text.replace('Shard ', '')));
  const gaps = missing.map((shard) => ({ text: `Shard ${shard} is missing` }));
  const children = [...shards, ...gaps].sort((a, b) => a.text.localeCompare(b.text, 'en', { numeric: true }));
  const features = featuresOf(row, rows);
  return { text: `Row ${index + 1}${features.length > 0 ? `: ${features.join(', ')}` : ''}`, children };
}

/** The row's projects, and whatever sets it apart from the other rows. */
function featuresOf(row: Row, rows: readonly Row[]): string[] {
  const job = firstJobOf(row);
  const twins = rows.filter(({ key }) => key === row.key);
  const varies = (among: readonly Row[]) => (name: TraitName) =>
    unique(among.flatMap((other) => traitOf(firstJobOf(other), name) ?? [])).length > 1;
  const ofJob = JOB_TRAITS.filter(varies(twins));
  const traits = [...traitsAt('environment', 'machine', 'run').filter(varies(rows)), ...ofJob];
  const own = row.shards.flatMap(({ tries }) => tries.filter(({ isGuest }) => !isGuest));
  const projects = projectsOf(
    own.flatMap((one) => one.job.recording.tests.filter(({ project }) => !one.job.support.has(project))),
  );
  const filters = (job.recording.manifest?.filters ?? []).filter((word) => !word.startsWith('--project='));
  return [
    projects.some(Boolean) ? `${projects.length === 1 ? 'project' : 'projects'} ${listSome(projects, 5, ' ')}` : [],
    traits.map((name) => describeTrait(job, name)),
    filters.length > 0 ? `the filters ${filters.join(' ')}` : [],
    isLastFailed(job) ? 'the tests that --last-failed chose' : [],
    twins[0] !== row && ofJob.length === 0 ? `another run of row ${rows.indexOf(twins[0] ?? row) + 1}` : [],
  ].flat();
}

function shardNode({ position, tries }: Shard): Node {
  const name = tries.some(({ job }) => isRunner(job)) ? 'Runners of a queue' : 'Not sharded';
  return { text: position ? `Shard ${formatShard(position)}` : name, children: tries.map(tryNode) };
}

function tryNode({ job, tests, replacedBy }: Try): Node {
  const judge = judgeIn(job.recording);
  const counts = [...groupBy(tests, (test) => judge(test).outcome)].map(
    ([outcome, { length }]) => `${length} ${outcome.replace('-', ' ')}`,
  );
  const hasMoved = tests.length === 0 && mainIdsOf(job).length > 0;
  const { errors, source } = job.recording;
  const cutShort = cutShortReason(job.recording);
  const facts = [
    counts.length > 0 ? counts : hasMoved ? 'its results count in the shards that first ran those tests' : 'no tests',
    errors.length > 0 ? `${plural(errors.length, 'error')} outside of tests` : [],
    cutShort ? `cut short because ${cutShort}` : [],
    replacedBy ? `replaced by ${nameOfTry(replacedBy)}` : [],
  ].flat();
  return { text: `${nameOfTry(job)}: ${source} (${facts.join(', ')})` };
}

function nameOfTry(job: RecordedJob): string {
  const words = [
    job.attempt > 1 ? `attempt ${job.attempt}` : [],
    job.repeat > 0 ? `repeat ${job.repeat}` : [],
    job.try.kind === 'failures-only' ? `failures only, by ${isLastFailed(job) ? '--last-failed' : '--rerun-from'}` : [],
  ].flat();
  return words.join(', ') || 'first try';
}
