// What the profile page says, as plain values: what to change, where the time went, and what each shard did.

import { minBy } from '@shardwright/core/collections';
import type { History } from '@shardwright/core/history/history';
import type { Pipeline } from '@shardwright/core/pipeline/tree';
import type { Cost } from '@shardwright/core/profile/costs';
import { type Profile, profileOf } from '@shardwright/core/profile/profile';
import {
  describeNoAdvice,
  describeSaving,
  SAVINGS_OVERLAP_NOTE,
  summaryOf,
  timeByKind,
} from '@shardwright/core/profile/words';
import type { MergedRun } from '@shardwright/core/records/results';
import { formatDuration, formatPercent } from '@shardwright/core/wording';
import { packageCommand } from '@shardwright/system/shell';
import type { Figure } from '../pages/parts.ts';
import { type RunView, runViewOf } from '../pages/site.ts';
import { type Flakiness, flakinessOf } from './flakiness.ts';
import { type SlowUnit, slowestUnits } from './slowest-units.ts';
import { type JobRows, type ShardRow, timelineOf } from './timeline.ts';

export interface TimeView {
  summary: string;
  advice: { saving: string; change: string; requires: string }[];
  remarksOnAdvice: string[];
  kinds: Figure[];
  costs: (Cost & { share: number })[];
  /** Set if the page lists only the largest costs. */
  otherCosts?: { count: number; command: string };
  jobs: JobRows[];
  shards: ShardRow[];
  longestUnits: SlowUnit[];
  hasPlainBlobs: boolean;
  flakiness: Flakiness[];
}

export interface ProfileView {
  run: RunView;
  /** Absent if no job has left a blob. */
  time?: TimeView;
}

const MOST_COSTS = 20;
const MOST_UNITS = 10;

/** A shard's name also says if it ends last, or was cut short. */
function shardsOf(jobs: readonly JobRows[]): ShardRow[] {
  const shards = jobs.flatMap((job) => job.shards);
  const last = shards.length > 1 ? minBy(shards, ({ endMs }) => -endMs) : undefined;
  return shards.map((shard) => ({
    ...shard,
    name: [shard.name, shard === last && '(ends last)', shard.cutShort && '(cut short)'].filter(Boolean).join(' '),
  }));
}

function timeView(run: MergedRun, profile: Profile, history: History | undefined): TimeView {
  const { advice, costs, costCount, totalMs } = profile;
  const jobs = timelineOf(run, profile);
  const otherCosts = {
    count: costCount - costs.length,
    command: packageCommand('shardwright', ['profile', `--top=${costCount}`]),
  };
  return {
    summary: [summaryOf(profile), ...profile.notes].join(' '),
    advice: advice.map((piece) => ({
      saving: describeSaving(piece, profile),
      change: piece.change,
      requires: piece.requires,
    })),
    remarksOnAdvice: [describeNoAdvice(profile), advice.length > 1 && SAVINGS_OVERLAP_NOTE].flatMap(
      (remark) => remark || [],
    ),
    kinds: timeByKind(profile).map(({ kind, ms, share }) => ({
      name: kind,
      value: formatPercent(share),
      detail: formatDuration(ms),
    })),
    costs: costs.map((cost) => ({ ...cost, share: cost.ms / totalMs })),
    otherCosts: otherCosts.count > 0 ? otherCosts : undefined,
    jobs,
    shards: shardsOf(jobs),
    longestUnits: slowestUnits(run, MOST_UNITS),
    hasPlainBlobs: run.recordings.some(({ manifest }) => !manifest),
    flakiness: flakinessOf(run, history),
  };
}

export function profileView(run: MergedRun, pipeline: Pipeline, history: History | undefined): ProfileView {
  const profile = profileOf(pipeline, MOST_COSTS);
  return { run: runViewOf(run), time: profile.jobs.length > 0 ? timeView(run, profile, history) : undefined };
}
