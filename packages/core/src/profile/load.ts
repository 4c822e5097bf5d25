// What the samples of a job's machine say about a stretch of time.

import { maxOf, sumOf } from '../collections.ts';
import type { MachineLoad } from '../records/manifest.ts';
import type { Recording } from '../records/results.ts';
import type { Period } from './lanes.ts';

export interface Load {
  cores: number;
  /** The mean share of the cores that was busy, from 0 to 1. */
  cpu: number;
  memoryMb: number;
  /** The largest share of the memory that was in use. */
  memory: number;
}

export interface Sample extends Period {
  cpu: number;
  memory: number;
}

/** A machine that uses this fraction of its cores or its memory, or more, makes tests wait. */
export const SATURATED = 0.9;

/** The shards of one command share a machine, and only the first of them records its load. */
export function machineOf(recording: Recording, all: readonly Recording[]): MachineLoad | undefined {
  const { job, startedAt, machine } = recording.manifest ?? {};
  const isSibling = ({ manifest }: Recording): boolean =>
    manifest?.machine !== undefined && manifest.job?.id === job?.id && manifest.startedAt === startedAt;
  return machine ?? all.find(isSibling)?.manifest?.machine;
}

export function samplesOf({ startedAt, samples }: MachineLoad): Sample[] {
  return samples.map(([endMs, cpuPercent, memoryPercent], index) => ({
    from: startedAt + (samples[index - 1]?.[0] ?? 0),
    to: startedAt + endMs,
    cpu: cpuPercent / 100,
    memory: memoryPercent / 100,
  }));
}

/** Returns the machine's load during `period`, or undefined if no sample was taken in that time. */
export function loadDuring(machine: MachineLoad, period: Period): Load | undefined {
  const overlapOf = ({ from, to }: Period): number => Math.min(to, period.to) - Math.max(from, period.from);
  const samples = samplesOf(machine).filter((sample) => overlapOf(sample) > 0);
  if (samples.length === 0) return undefined;
  return {
    cores: machine.cores,
    cpu: sumOf(samples, (sample) => sample.cpu * overlapOf(sample)) / sumOf(samples, overlapOf),
    memoryMb: machine.memoryMb,
    memory: maxOf(samples, ({ memory }) => memory),
  };
}

const formatCores = (cores: number): string => String(Math.round(10 * cores) / 10);

/** For example `3.1 of 4 cores were idle`. */
export function describeCpu({ cores, cpu }: Load): string {
  if (cpu >= SATURATED) return `the CPU was ${Math.round(100 * cpu)}% busy`;
  return `${formatCores(cores * (1 - cpu))} of ${formatCores(cores)} ${cores === 1 ? 'core was' : 'cores were'} idle`;
}

/** For example `memory peaked at 41% of 16 GB`. */
export const describeMemory = ({ memory, memoryMb }: Load): string =>
  `memory peaked at ${Math.round(100 * memory)}% of ${Number((memoryMb / 1024).toPrecision(2))} GB`;
