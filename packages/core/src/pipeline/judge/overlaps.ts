// Finds jobs of one run whose workers held the same partition at the same time.

import { getOrCreate, groupBy } from '../../collections.ts';
import { partitionOf } from '../../run/partitions.ts';
import { listSome } from '../../wording.ts';
import { nameOfJob, type RecordedJob } from '../job.ts';

interface PartitionUse {
  job: RecordedJob;
  /** Identifies the command that ran the job. Its shards may hand partitions to each other, which is no overlap. */
  command: string;
  key: string;
  partition: number;
  from: number;
  to: number;
}

function partitionUsesOf(job: RecordedJob): PartitionUse[] {
  const { manifest, tests } = job.recording;
  // A queue hands partitions out itself, and gives a lost runner's to the next one.
  if (!manifest || manifest.kind === 'queue') return [];
  const command = [manifest.environment.machine, manifest.environment.pid, manifest.startedAt].join();
  const held = new Map<number, PartitionUse>();
  for (const test of tests.filter(({ project }) => !job.support.has(project))) {
    for (const { parallelIndex, startedAt, durationMs } of test.attempts.filter(
      (attempt) => attempt.parallelIndex >= 0,
    )) {
      const partition = partitionOf(manifest.partitions, parallelIndex);
      const key = `${manifest.run.id} ${job.attempt} ${partition}`;
      const use = getOrCreate(held, partition, () => ({
        job,
        command,
        key,
        partition,
        from: startedAt,
        to: startedAt,
      }));
      use.from = Math.min(use.from, startedAt);
      use.to = Math.max(use.to, startedAt + durationMs);
    }
  }
  return [...held.values()];
}

export function partitionOverlaps(jobs: readonly RecordedJob[]): string[] {
  const clashes = [...groupBy(jobs.flatMap(partitionUsesOf), ({ key }) => key).values()].flatMap((rivals) =>
    rivals.flatMap((a, index) =>
      rivals
        .slice(index + 1)
        .filter((b) => a.command !== b.command && a.from < b.to && b.from < a.to)
        .map((b) => `partition ${a.partition} in ${nameOfJob(a.job)} and ${nameOfJob(b.job)}`),
    ),
  );
  if (clashes.length === 0) return [];
  return [
    `Partitions overlap: ${listSome(clashes, 3, '; ')}. If these jobs share a server, their test data may collide. ` +
      'Run them from one saved plan (--plan), or set SHARDWRIGHT_PARTITION_OFFSET for each.',
  ];
}
