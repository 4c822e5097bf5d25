// Compares shard counts by the time until the verdict and by the total machine time.

import { at, sumOf } from '../collections.ts';
import { type Plan, slowestShardMs } from './plan.ts';

export interface Forecast {
  shards: number;
  /** The time of the slowest job. */
  verdictMs: number;
  /** The time of all jobs, added up. */
  machineMs: number;
}

export interface ShardComparison {
  /** What each job costs beside its tests. */
  jobCostMs: number;
  /** The fewest shards first. */
  forecasts: Forecast[];
  /** Beyond this many shards, the machine time rises by a larger share than the wait falls. */
  enough: number;
}

const COUNTS = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256];
/** A gain below this fraction is within the error of the forecast. */
const LEAST_GAIN = 0.05;
/** The comparison tries this many further shard counts after the last one that helped. */
const LOOKAHEAD = 2;

/**
 * Scores a shard count; lower is better. The product falls as long as more shards cut the wait by a larger factor than
 * they raise the machine time.
 */
export const waitTimesMachineMs = (waitMs: number, machineMs: number): number => waitMs * machineMs;

export const isClearlyLess = (burden: number, other: number): boolean => burden < (1 - LEAST_GAIN) * other;

/** Forecasts rising shard counts until more stop helping. The count `chosen` is always among the forecasts. */
export function compareShards(planFor: (shards: number) => Plan, jobCostMs: number, chosen?: number): ShardComparison {
  const forecastFor = (shards: number): Forecast => {
    const plan = planFor(shards);
    const machineMs = sumOf(plan.shards, ({ predictedMs }) => predictedMs + jobCostMs);
    return { shards, verdictMs: slowestShardMs(plan) + jobCostMs, machineMs };
  };
  const weigh = ({ verdictMs, machineMs }: Forecast): number => waitTimesMachineMs(verdictMs, machineMs);
  const forecasts: Forecast[] = [];
  let best = 0;
  for (const shards of COUNTS) {
    if (forecasts.length > best + LOOKAHEAD) break;
    forecasts.push(forecastFor(shards));
    if (isClearlyLess(weigh(at(forecasts, -1)), weigh(at(forecasts, best)))) best = forecasts.length - 1;
  }
  const enough = at(forecasts, best).shards;
  if (chosen !== undefined && !forecasts.some(({ shards }) => shards === chosen)) forecasts.push(forecastFor(chosen));
  return { jobCostMs, forecasts: forecasts.sort((a, b) => a.shards - b.shards), enough };
}
