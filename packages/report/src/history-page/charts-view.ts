// The figures and the charts of the page of trends, as plain values.

import { sumOf, unique } from '@shardwright/core/collections';
import { type Overview, type Series, WEEK_MS } from '@shardwright/core/history/overview';
import { type Period, type PeriodResults, resultCountOf } from '@shardwright/core/history/periods';
import { formatDay, listSome, plural } from '@shardwright/core/wording';
import type { Figure } from '../pages/parts.ts';
import { projectColour, projectName } from '../pages/projects.ts';
import { formatTimeMark, TIME_STEPS_MS } from '../pages/time-axis.ts';

/** One day or one run on the horizontal axis. */
export interface Moment {
  name: string;
  /** From 0 at the left to 1 at the right. */
  place: number;
  hasOutage: boolean;
}

export interface Line {
  name: string;
  /** The name of a colour in `colours.css`. */
  colour: string;
  /** Chooses its pattern of dashes. The first pattern is solid. */
  pattern: number;
  /** One for each moment. */
  values: (number | undefined)[];
}

export interface Scale {
  format(value: number): string;
  /** The distances between grid lines to choose from, smallest first. */
  steps: readonly number[];
  /** Set for a value that is near its greatest, such as a pass rate. The axis then ends there, and need not start at 0. */
  top?: number;
}

export interface Chart {
  title: string;
  scale: Scale;
  lines: Line[];
}

/** The figures and charts of one project, or of all. */
export interface ChartSet {
  project?: string;
  figures: Figure[];
  /** Names the runs of this week that the figures leave out. */
  outagesOfWeek?: string;
  moments: Moment[];
  /** Names the runs that the charts leave out. */
  outages?: string;
  charts: Chart[];
}

/** It is undefined for no results, as on a day that had only an outage. */
type Measure = (results: readonly PeriodResults[]) => number | undefined;

/** A single day's flaky share jumps about, so its chart takes this many days or runs together. */
const SMOOTHED_OVER = 7;

const percent = (share: number): string => `${Number((share * 100).toFixed(2))}%`;
const TIMES: Scale = { format: formatTimeMark, steps: TIME_STEPS_MS };
const SHARES: Scale = { format: percent, steps: [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25] };

function shareOf(count: (results: PeriodResults) => number): Measure {
  return (all) => (all.length > 0 ? sumOf(all, count) / sumOf(all, resultCountOf) : undefined);
}

function meanOf(amount: (results: PeriodResults) => number): Measure {
  return (all) => (all.length > 0 ? sumOf(all, amount) / all.length : undefined);
}

const passRate = shareOf(({ passed, flaky }) => passed + flaky);
const retryRate = shareOf(({ flaky }) => flaky);
const wallTime = meanOf(({ wallMs }) => wallMs);
const testTime = meanOf(({ testMs }) => testMs);

const resultsIn = (periods: readonly Period[]): PeriodResults[] => periods.flatMap(({ results }) => results ?? []);

const between = (periods: readonly Period[], from: number, before: number): Period[] =>
  periods.filter(({ startedAt }) => startedAt >= from && startedAt < before);

function momentsOf({ unit, from, to }: Overview, periods: readonly Period[]): Moment[] {
  const last = periods.length - 1;
  return periods.map(({ startedAt, outages }, index) => {
    const time = new Date(startedAt).toISOString().slice(11, 16);
    const place = unit === 'day' ? (startedAt - from) / (to - from) : index / last;
    return {
      name: unit === 'day' ? formatDay(startedAt) : `${formatDay(startedAt)} ${time}`,
      place: last > 0 ? place : 0.5,
      hasOutage: outages > 0,
    };
  });
}

function describeOutages(periods: readonly Period[]): string | undefined {
  const count = sumOf(periods, ({ outages }) => outages);
  if (count === 0) return undefined;
  const days = unique(periods.filter(({ outages }) => outages > 0).map(({ startedAt }) => formatDay(startedAt)));
  return `${plural(count, 'run')} in which a browser or the server was not there: ${listSome(days.reverse(), 5)}`;
}

function figuresOf(periods: readonly Period[], weekStart: number, wallTitle: string): Figure[] {
  const figure = (name: string, measure: Measure, { format }: Scale): Figure => {
    const [now, before] = [weekStart, weekStart - WEEK_MS].map((start) =>
      measure(resultsIn(between(periods, start, start + WEEK_MS))),
    );
    return {
      name,
      value: now === undefined ? 'No results' : format(now),
      detail: before === undefined ? undefined : `was ${format(before)}`,
    };
  };
  return [
    figure(wallTitle, wallTime, TIMES),
    figure('Test time', testTime, TIMES),
    figure('Pass rate', passRate, SHARES),
    figure('Passed on retry', retryRate, SHARES),
  ];
}

function chartSetOf(overview: Overview, only?: Series): ChartSet {
  const { unit, projects, weekStart } = overview;
  const { periods } = only ?? overview;
  const each = (measure: Measure, own: readonly Period[]): Line['values'] =>
    own.map((period) => measure(resultsIn([period])));
  const smoothed = (measure: Measure, own: readonly Period[]): Line['values'] =>
    own.map(({ startedAt, results }, index) => {
      const window =
        unit === 'day'
          ? between(own, startedAt - WEEK_MS + 1, startedAt + 1)
          : own.slice(Math.max(0, index + 1 - SMOOTHED_OVER), index + 1);
      return results && measure(resultsIn(window));
    });
  const byProject = (valuesOf: (own: readonly Period[]) => Line['values']): Line[] =>
    (only ? [only] : projects).map((series, pattern) => ({
      name: projectName(series.project),
      colour: projectColour(projects.indexOf(series)),
      pattern,
      values: valuesOf(series.periods),
    }));
  // A job may run several projects, so its time is not that of one of them.
  const wallTitle = only ? 'Slowest job, of any project' : 'Slowest job';
  return {
    project: only && projectName(only.project),
    figures: figuresOf(periods, weekStart, wallTitle),
    outagesOfWeek: describeOutages(between(periods, weekStart, weekStart + WEEK_MS)),
    moments: momentsOf(overview, periods),
    outages: describeOutages(periods),
    charts: [
      {
        title: wallTitle,
        scale: TIMES,
        lines: [{ name: 'Time', colour: 'soft', pattern: 0, values: each(wallTime, periods) }],
      },
      { title: 'Test time', scale: TIMES, lines: byProject((own) => each(testTime, own)) },
      {
        title: 'Pass rate',
        scale: { ...SHARES, top: 1 },
        lines: [{ name: 'Passed', colour: 'good', pattern: 0, values: each(passRate, periods) }],
      },
      {
        title: `Passed on retry, over ${SMOOTHED_OVER} ${unit}s`,
        scale: SHARES,
        lines: byProject((own) => smoothed(retryRate, own)),
      },
    ],
  };
}

export const chartSetsOf = (overview: Overview): ChartSet[] => [
  chartSetOf(overview),
  ...overview.projects.map((series) => chartSetOf(overview, series)),
];
