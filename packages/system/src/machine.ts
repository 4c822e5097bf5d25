// Reads how much of the CPU and the memory is in use. On Linux that is measured within the limits of the process's
// control groups, because a container sees the cores and the memory of its whole host.

import { readFileSync } from 'node:fs';
import { cpus, freemem, totalmem } from 'node:os';
import { join } from 'node:path';
import { range, sumOf } from '@shardwright/core/collections';

export interface Gauge {
  /** The number of cores, or of bytes. */
  limit: number;
  /** The CPU time that has been used so far, in milliseconds, or the bytes that are in use now. */
  read(): number;
}

/** The kernel counts CPU time in /proc in hundredths of a second. */
const MS_PER_TICK = 10;

/** Returns a file's text, or an empty string if it cannot be read. Systems differ in which kernel files they have. */
function textOf(...path: string[]): string {
  try {
    return readFileSync(join(...path), 'latin1');
  } catch {
    return '';
  }
}

const numberIn = (...path: string[]): number => Number.parseInt(textOf(...path), 10);
const fieldIn = (name: string, ...path: string[]): number =>
  Number(new RegExp(`^${name} (\\d+)`, 'm').exec(textOf(...path))?.[1]);

/** The process's group and those around it. A container has its own group as the root, so the others are missing there. */
function groupsOf(root: string, controller: string): string[] {
  const line = new RegExp(`^\\d+:${controller ? `(?:.*,)?${controller}(?:,.*)?` : ''}:(.*)$`, 'm');
  const names = line.exec(textOf(root, 'proc/self/cgroup'))?.[1]?.split('/') ?? [];
  return range(names.length).map((last) => names.slice(0, last + 1).join('/'));
}

/** The cores that the process may run on. */
function wholeCpu(root: string): Gauge {
  const allowed = /^Cpus_allowed_list:\s*(.+)$/m.exec(textOf(root, 'proc/self/status'))?.[1];
  const ranges = (allowed ?? '').split(',').map((part) => part.split('-').map(Number));
  const busyTicks = (): number[] =>
    [...textOf(root, 'proc/stat').matchAll(/^cpu(\d+) (.*)$/gm)]
      .filter(([, core]) => ranges.some(([first = 0, last = first]) => first <= Number(core) && Number(core) <= last))
      .map(([, , fields = '']) => {
        const [user = 0, nice = 0, system = 0, , , irq = 0, softIrq = 0, stolen = 0] = fields.split(' ').map(Number);
        return user + nice + system + irq + softIrq + stolen;
      });
  if (allowed) return { limit: busyTicks().length, read: () => MS_PER_TICK * sumOf(busyTicks(), Number) };
  return { limit: cpus().length, read: () => sumOf(cpus(), ({ times }) => times.user + times.nice + times.sys) };
}

const tightest = (whole: Gauge, limited: Gauge[]): Gauge =>
  limited.reduce((best, gauge) => (gauge.limit > 0 && gauge.limit < best.limit ? gauge : best), whole);

export function cpuGauge(root = '/'): Gauge {
  const groups = join(root, 'sys/fs/cgroup');
  const version2 = groupsOf(root, '').map((group): Gauge => {
    const [quota = 0, period = 1] = textOf(groups, group, 'cpu.max').split(' ').map(Number);
    return { limit: quota / period, read: () => fieldIn('usage_usec', groups, group, 'cpu.stat') / 1e3 };
  });
  const version1 = groupsOf(root, 'cpu').map(
    (group): Gauge => ({
      limit: numberIn(groups, 'cpu', group, 'cpu.cfs_quota_us') / numberIn(groups, 'cpu', group, 'cpu.cfs_period_us'),
      read: () => numberIn(groups, 'cpuacct', group, 'cpuacct.usage') / 1e6,
    }),
  );
  return tightest(wholeCpu(root), [...version2, ...version1]);
}

/**
 * Measures the memory in use. A control group's cached files are left out, because the kernel gives them up before
 * memory runs out.
 */
export function memoryGauge(root = '/'): Gauge {
  const gaugeOf = (dir: string, limit: string, usage: string, cached: string): Gauge => ({
    limit: numberIn(dir, limit),
    read: () => numberIn(dir, usage) - fieldIn(cached, dir, 'memory.stat'),
  });
  const groups = join(root, 'sys/fs/cgroup');
  return tightest({ limit: totalmem(), read: () => totalmem() - freemem() }, [
    ...groupsOf(root, '').map((group) => gaugeOf(join(groups, group), 'memory.max', 'memory.current', 'inactive_file')),
    ...groupsOf(root, 'memory').map((group) =>
      gaugeOf(join(groups, 'memory', group), 'memory.limit_in_bytes', 'memory.usage_in_bytes', 'total_inactive_file'),
    ),
  ]);
}
