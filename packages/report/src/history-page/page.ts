// The page of trends: one self-contained file that shows how the suite has fared on the base branch.

import { compareText, sumOf, unique } from '@shardwright/core/collections';
import { DAY_MS } from '@shardwright/core/history/history';
import type { DayResults, Overview } from '@shardwright/core/history/overview';
import { formatDay, formatDuration, plural } from '@shardwright/core/wording';
import { html, type Markup } from '../pages/markup.ts';
import { frame, projectName } from '../pages/page.ts';
import { PROJECT_COLOURS, TICKS_MS } from '../pages/style.ts';
import { chart, type Line } from './chart.ts';
import { FILTER_SCRIPT, lists } from './lists.ts';

const WEEK_MS = 7 * DAY_MS;
const SHARE_STEPS = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.25];

const percent = (share: number): string => `${Number((share * 100).toFixed(2))}%`;
const time = (ms: number): string => (ms === 0 ? '0' : formatDuration(ms));

/** Each is undefined for days that have no results, as after an outage. */
type Measure = (days: readonly DayResults[]) => number | undefined;

function shareOf(count: (day: DayResults) => number): Measure {
  return (days) => {
    const results = sumOf(days, ({ passed, flaky, failed }) => passed + flaky + failed);
    return results > 0 ? sumOf(days, count) / results : undefined;
  };
}

function meanOf(amount: (day: DayResults) => number): Measure {
  return (days) => (days.length > 0 ? sumOf(days, amount) / days.length : undefined);
}

const passRate = shareOf(({ passed, flaky }) => passed + flaky);
const flakyRate = shareOf(({ flaky }) => flaky);
const wallTime = meanOf(({ wallMs }) => wallMs);
const testTime = meanOf(({ testMs }) => testMs);

function figures(days: readonly DayResults[], to: number): Markup {
  const weekUpTo = (last: number): DayResults[] => days.filter(({ day }) => day <= last && day > last - WEEK_MS);
  const figure = (name: string, measure: Measure, format: (value: number) => string): Markup => {
    const shown = (last: number): string | undefined => {
      const value = measure(weekUpTo(last));
      return value === undefined ? undefined : format(value);
    };
    const before = shown(to - WEEK_MS);
    return html`<div><dt>${name}, last 7 days</dt><dd>${shown(to) ?? '–'} <small>${before && `was ${before}`}</small></dd></div>`;
  };
  return html`<dl class="figures">${[
    figure('Slowest job', wallTime, time),
    figure('Test time', testTime, time),
    figure('Pass rate', passRate, percent),
    figure('Flaky', flakyRate, percent),
  ]}</dl>`;
}

/** The figures and charts of one project, or of all. */
function charts({ from, to, projects, days: allDays }: Overview, only?: Overview['projects'][number]): Markup {
  const days = only?.days ?? allDays;
  const line = (name: string, colour: string, ofDays: readonly DayResults[], measure: Measure): Line => ({
    name,
    colour,
    points: ofDays.flatMap((day) => {
      const value = measure([day]);
      return value === undefined ? [] : { day: day.day, value };
    }),
  });
  const byProject = (measure: Measure): Line[] =>
    (only ? [only] : projects).map((shown) =>
      line(projectName(shown.project), `p${projects.indexOf(shown) % PROJECT_COLOURS}`, shown.days, measure),
    );
  const times = { from, to, format: time, steps: TICKS_MS };
  const shares = { from, to, format: percent, steps: SHARE_STEPS };
  return html`<div data-charts="${only && projectName(only.project)}" ${only && 'hidden'}>${figures(days, to)}<div class="charts">${[
    chart({ ...times, title: 'Time of the slowest job', lines: [line('slowest job', 'soft', days, wallTime)] }),
    chart({ ...times, title: 'Test time', lines: byProject(testTime) }),
    chart({ ...shares, title: 'Pass rate', top: 1, lines: [line('passed', 'good', days, passRate)] }),
    chart({ ...shares, title: 'Flaky results', lines: byProject(flakyRate) }),
  ]}</div></div>\n`;
}

function select(name: string, all: string, choices: readonly string[]): Markup {
  return html`<select name="${name}" aria-label="${name}"><option value="">${all}${choices.map((choice) => html`<option value="${choice}">${choice}`)}</select>`;
}

export function historyPage(overview: Overview): string {
  const { base, from, to, days, projects, tests, quarantined } = overview;
  const owners = unique([...tests, ...quarantined].flatMap((item) => item.owners)).sort(compareText);
  const span =
    days.length > 0
      ? `${plural(
          sumOf(days, ({ runs }) => runs),
          'run',
        )} from ${formatDay(from)} to ${formatDay(to)}`
      : `The charts begin with the next complete run of ${base}`;
  const body = html`<h1>Test history · ${base}</h1><p>${plural(tests.length, 'test')} · ${span}</p>
<form name="filters">${select(
    'project',
    'All projects',
    projects.map(({ project }) => projectName(project)),
  )}${select('owner', 'All owners', owners)}<input name="text" type="search" placeholder="Find a test" aria-label="text"></form>
<noscript><div class="problem">The lists of tests need JavaScript, which this browser has turned off for the page.</div></noscript>
${days.length > 0 && [charts(overview), projects.map((project) => charts(overview, project))]}
${lists(overview)}`;
  return frame(`Test history · ${base}`, body, FILTER_SCRIPT);
}
