// Shows a run as it goes: a live line for each shard on a terminal, and plain lines anywhere else.

import { maxOf, sumOf } from '@shardwright/core/collections';
import { formatShard } from '@shardwright/core/records/manifest';
import type { TestError } from '@shardwright/core/records/playwright-types';
import type { ProgressEvent } from '@shardwright/core/run/progress';
import { nameOf } from '@shardwright/core/suite/suite';
import { formatDuration, plural } from '@shardwright/core/wording';
import { errorText } from '@shardwright/report/error-text';
import { bar } from './bar.ts';
import { Progress, type TaskProgress } from './progress.ts';
import type { Terminal } from './terminal.ts';
import { indent, oneLine } from './text.ts';

const FRAME_MS = 200;
/** Progress is printed this often, so that no CI system takes a quiet job for a dead one. */
const PLAIN_EVERY_MS = 30_000;

export class RunDisplay {
  /** The errors outside of tests that have been printed. Every shard may meet the same one. */
  readonly shownErrors: Set<string> = new Set();
  readonly #terminal: Terminal;
  readonly #progress = new Progress();
  /** Set while a reporter of the user's shows the run. Then we print only what no reporter hears of. */
  #isSilent = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(terminal: Terminal) {
    this.#terminal = terminal;
  }

  onEvent(event: ProgressEvent): void {
    const terminal = this.#terminal;
    this.#progress.apply(event, Date.now());
    if (event.type === 'terminal') this.#isSilent = event.isOwned;
    else if (event.type === 'notice') terminal.print(terminal.colors.yellow(event.message));
    else if (event.type === 'output' && (event.raw || !this.#isSilent))
      terminal.forward(event.stream, event.text, event.raw);
    else if (this.#isSilent) return;
    else if (event.type === 'error') this.#showError(event.error);
    else if (event.type === 'test-ended' && event.failed) this.#showFailure(event);
    else if (event.type === 'task-ended' && !terminal.isLive) this.#printTasks((task) => task.task === event.task);
    else if (event.type === 'planned') {
      const where = event.job ? `as shard ${formatShard(event.job)}` : `in ${plural(event.shards, 'shard')}`;
      const means = [
        event.workers > 0 && plural(event.workers, 'worker'),
        event.apiSlots && `up to ${plural(event.apiSlots, 'API test')} at once`,
      ];
      terminal.print(
        `Running ${event.tests === undefined ? 'tests from the queue' : `${plural(event.tests, 'test')} ${where}`}, with ${means.filter(Boolean).join(' and ')}`,
      );
      void terminal.prepareLive();
      this.#timer ??= terminal.isLive
        ? setInterval(() => this.#draw(), FRAME_MS)
        : setInterval(() => this.#printTasks((task) => !task.ended), PLAIN_EVERY_MS);
    }
  }

  close(): void {
    clearInterval(this.#timer);
    this.#terminal.hideLive();
    this.#terminal.flush();
    if (this.#terminal.isLive && !this.#isSilent) this.#printTasks(() => true);
  }

  #showError(error: TestError): void {
    const text = errorText(error).message;
    if (!this.shownErrors.has(text)) this.#terminal.print(`\n${text}\n`);
    this.shownErrors.add(text);
  }

  #showFailure({ test, outcome, retry, durationMs, errors, task }: ProgressEvent & { type: 'test-ended' }): void {
    const { red, yellow, dim } = this.#terminal.colors;
    const context = dim(`(${task}, ${formatDuration(durationMs)}${retry > 0 ? `, retry ${retry}` : ''})`);
    const name = oneLine(nameOf(test));
    if (!outcome) this.#terminal.print(`  ${yellow(`↻ ${name}`)} ${context} failed, and will be retried`);
    else if (outcome === 'quarantined')
      this.#terminal.print(`  ${yellow(`✘ ${name}`)} ${context} failed, and is quarantined`);
    else {
      const body = errors.map((error) => errorText(error).message).join('\n\n') || 'Expected to fail, but passed.';
      this.#terminal.print(`\n  ${red(`✘ ${name}`)} ${context}\n\n${indent(body, '    ')}\n`);
    }
  }

  #counts({ done, total, failed, leftMs, ended }: TaskProgress): string[] {
    const { red } = this.#terminal.colors;
    const left =
      ended || leftMs === undefined
        ? ''
        : `~${formatDuration(Math.max(1000, Math.round(leftMs / 1000) * 1000)).replace('.0s', 's')} left`;
    return [`${done}/${total}`, failed > 0 ? red(`${failed} failed`) : '', left].filter(Boolean);
  }

  #printTasks(wanted: (task: TaskProgress) => boolean): void {
    for (const task of this.#tasks().filter(wanted))
      this.#terminal.print(`  ${task.task}: ${[...this.#counts(task), ...(task.ended ? ['done'] : [])].join(', ')}`);
  }

  /** Setup, shards by number, teardown: the order of the alphabet happens to be that of the run. */
  #tasks(): TaskProgress[] {
    const tasks = this.#progress.tasks(Date.now()).filter(({ ended, total }) => !ended || total > 0);
    return tasks.sort((a, b) => a.task.localeCompare(b.task, 'en', { numeric: true }));
  }

  #draw(): void {
    const { colors, columns, rows } = this.#terminal;
    const all = this.#tasks();
    // A global teardown may now ask the user something.
    if (all.length > 0 && this.#progress.queued === 0 && all.every(({ done, total }) => done === total)) {
      this.#terminal.hideLive();
      return;
    }
    // The live area must fit the screen, or its top could never be erased.
    const room = Math.max(1, rows - 4);
    const shown = all.length <= room ? all : all.filter((task) => !task.ended).slice(0, room);
    const nameWidth = maxOf(shown, ({ task }) => task.length);
    const barWidth = Math.min(20, columns - nameWidth - 36);
    const lines = shown.map((task) => {
      const paint = task.failed > 0 ? colors.red : task.ended ? colors.green : colors.cyan;
      const meter =
        barWidth >= 5 ? paint(bar(task.total > 0 ? task.done / task.total : Number(task.ended), barWidth)) : '';
      const running = task.running ? colors.dim(oneLine(nameOf(task.running))) : '';
      return `  ${[task.task.padEnd(nameWidth), meter, ...this.#counts(task), running].filter(Boolean).join('  ')}`;
    });
    const { queued } = this.#progress;
    if (shown.length < all.length || queued > 0) {
      lines.push(
        colors.dim(
          `  ${sumOf(all, ({ done }) => done)} of ${queued + sumOf(all, ({ total }) => total)} tests done${queued > 0 ? `, ${queued} in the queue` : ''}`,
        ),
      );
    }
    if (lines.length > 0) this.#terminal.showLive(lines);
  }
}
