// Draws the timeline: a line for each worker, and below each job the load of its machine.

import { maxOf, range, sumOf, unique } from '@shardwright/core/collections';
import { formatPercent } from '@shardwright/core/wording';
import { type Content, html, type Markup } from '../pages/markup.ts';
import { legend } from '../pages/parts.ts';
import { projectColour, projectName } from '../pages/projects.ts';
import { formatTimeMark, TIME_STEPS_MS } from '../pages/time-axis.ts';
import { type Block, type JobRows, PHASES, type Phase, type ShardRow, type Stretch } from './timeline.ts';

/** How a block or a swatch is painted: a class of `profile.css`, with a style that gives a project its colour. */
interface Paint {
  className: string;
  style?: string;
}

const DENSE_FROM_WORKERS = 40;
const MOST_MARKS = 6;

/** A shard that ran nothing still gets a line. */
const linesOf = ({ workers, api }: ShardRow): Block[][] =>
  workers.length + api.length > 0 ? [...workers, ...api] : [[]];

function paintOf(shows: Block['shows'], projects: readonly string[]): Paint {
  if (shows === 'failure') return { className: 'failure' };
  if ('phase' in shows) return { className: `phase-${shows.phase}` };
  return { className: 'project', style: `--colour:var(--${projectColour(projects.indexOf(shows.project))})` };
}

function legendOf(shown: readonly Block['shows'][], projects: readonly string[], hasLoad: boolean): Markup {
  const used = new Set(shown.map((shows) => paintOf(shows, projects).className));
  if (hasLoad) used.add('cpu').add('memory');
  const entries: [Paint, string][] = [
    ...projects.map((project): [Paint, string] => [paintOf({ project }, projects), projectName(project)]),
    [paintOf('failure', projects), 'failed attempt'],
    ...Object.entries(PHASES).map(([phase, name]): [Paint, string] => [
      paintOf({ phase: phase as Phase }, projects),
      name,
    ]),
    [{ className: 'cpu' }, 'CPU in use'],
    [{ className: 'memory' }, 'memory in use'],
  ];
  return legend(
    entries
      .filter(([{ className }]) => used.has(className))
      .map(([{ className, style }, name]) => [html`<i class="swatch ${className}" style="${style}"></i>`, name]),
  );
}

const row = (name: string, track: Content, kind = ''): Markup =>
  html`<div class="row"><b>${name}</b><div class="track ${kind}">${track}</div></div>\n`;

export function drawTimeline(jobs: readonly JobRows[]): Markup {
  const shards = jobs.flatMap((job) => job.shards);
  const shown = shards.flatMap((shard) => linesOf(shard).flat()).map(({ shows }) => shows);
  const projects = unique(shown.flatMap((shows) => (shows !== 'failure' && 'project' in shows ? shows.project : [])));
  const spanMs = maxOf(jobs, ({ toMs }) => toMs) || 1;
  const percent = (ms: number): string => `${((100 * Math.max(0, ms)) / spanMs).toFixed(3)}%`;
  const place = ({ fromMs, toMs }: Stretch): string => `left:${percent(fromMs)};width:${percent(toMs - fromMs)}`;

  const stepMs = TIME_STEPS_MS.find((ms) => spanMs / ms <= MOST_MARKS) ?? spanMs / MOST_MARKS;
  // A mark near the right edge would have no room for its text.
  const marks = range(Math.ceil((0.85 * spanMs) / stepMs)).map(
    (index) => html`<span style="left:${percent(index * stepMs)}">${formatTimeMark(index * stepMs)}</span>`,
  );
  const block = ({ shows, tooltip, ...stretch }: Block): Markup => {
    const { className, style } = paintOf(shows, projects);
    return html`<i class="${className}" style="${place(stretch)};${style}" title="${tooltip}"></i>`;
  };
  const line = (blocks: Block[]): Markup => html`<div class="worker">${blocks.map(block)}</div>`;
  const loadBar = ({ cpu, memory, ...stretch }: JobRows['load'][number]): Markup => {
    const style = `${place(stretch)};--cpu:${cpu.toFixed(2)};--memory:${memory.toFixed(2)}`;
    return html`<i style="${style}" title="CPU ${formatPercent(cpu)}, memory ${formatPercent(memory)}"></i>`;
  };
  const rows = jobs.map((job) => [
    job.shards.map((shard) => row(shard.name, linesOf(shard).map(line))),
    job.load.length > 0 && row('machine', job.load.map(loadBar), 'load'),
  ]);
  const hasLoad = jobs.some(({ load }) => load.length > 0);
  const isDense = sumOf(shards, ({ workers }) => workers.length) >= DENSE_FROM_WORKERS;
  return html`
    ${legendOf(shown, projects, hasLoad)}
    <div>
      <p id="chosen-block" class="needs-script" aria-live="polite">To read a block, tap it, or use the arrow keys in the timeline.</p>
      <div id="timeline" class="${isDense && 'dense'}" tabindex="0" role="application" aria-label="Timeline" aria-describedby="chosen-block">
        ${row('', marks, 'axis')}
        ${rows}
      </div>
    </div>`;
}
