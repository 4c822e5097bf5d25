// Calls a user's reporters in turn. A reporter that throws, exits or hangs is named in a fault, and the other reporters
// and the run go on.

import { dirname, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { createContext, Script } from 'node:vm';
import type { FullConfig, FullResult, Suite, TestError } from '@playwright/test/reporter';
import { messageOf } from '@shardwright/core/errors';
import type { ReportersOutcome } from '@shardwright/core/verdict/reporters';
import { formatDuration } from '@shardwright/core/wording';
import { TERMINAL_REPORTERS } from '../flags.ts';
import type { ReporterLimits } from '../protocol.ts';
import type { LoadedReporter } from './load.ts';
import { keepTextAsText } from './plain-output.ts';

type Hook = 'onBegin' | 'onTestBegin' | 'onStepBegin' | 'onStepEnd' | 'onStdOut' | 'onStdErr' | 'onTestEnd' | 'onError';

/** A hook and its arguments. */
export type Call = [hook: Hook, ...args: unknown[]];

/** Calls share one time limit in batches. A new batch starts after this long, so each call gets nearly all of it. */
const BATCH_MS = 50;
const SLOW_END_MS = 10_000;

function isV2({ instance }: LoadedReporter): boolean {
  try {
    return instance.version?.() === 'v2';
  } catch {
    return false;
  }
}

export class ReporterSet {
  readonly #limits: ReporterLimits;
  readonly #notify: (message: string) => void;
  readonly #faults = new Map<string, string>();
  /** Errors that reporters threw. As in Playwright, all reporters hear of them. */
  readonly #thrown: TestError[] = [];
  readonly #hung = new Set<LoadedReporter>();
  readonly #reporters: readonly LoadedReporter[];
  /** Code that runs inside a script of `node:vm` can be given a time limit, even if it never yields. */
  readonly #limited = { script: new Script('work()'), context: createContext({}) };
  #current: { reporter: LoadedReporter; hook: string } | undefined;

  constructor(reporters: readonly LoadedReporter[], limits: ReporterLimits, notify: (message: string) => void) {
    this.#reporters = reporters;
    this.#limits = limits;
    this.#notify = notify;
    if (limits.isCi) keepTextAsText(() => TERMINAL_REPORTERS.includes(this.#current?.reporter.name ?? ''));
    process.on('uncaughtException', (error) => this.#onUncaught(error));
  }

  get printsToStdio(): boolean {
    return this.#reporters.some(({ instance }) => instance.printsToStdio?.() ?? true);
  }

  begin(config: FullConfig, root: Suite): void {
    for (const reporter of this.#reporters) {
      const hooks: [string, unknown[]][] = isV2(reporter)
        ? [
            ['onConfigure', [config]],
            ['onBegin', [root]],
          ]
        : [['onBegin', [config, root]]];
      for (const [hook, args] of hooks) this.#withLimit(this.#limits.callMs, () => this.#call(reporter, hook, args));
    }
  }

  /** Each call is taken from `calls` only when its turn has come, so that reporters see tests as they were then. */
  deliver(calls: Iterator<Call>): void {
    let call: Call | undefined;
    let next: number = this.#reporters.length;
    let isDone = false;
    const batch = (): void => {
      for (const until = performance.now() + BATCH_MS; performance.now() < until; ) {
        if (next === this.#reporters.length) {
          const error = this.#thrown.shift();
          call = error ? ['onError', error] : calls.next().value;
          next = 0;
        }
        const reporter = this.#reporters[next++];
        isDone = !call || !reporter;
        if (!call || !reporter) return;
        this.#call(reporter, call[0], call.slice(1));
      }
    };
    while (!isDone) this.#withLimit(this.#limits.callMs, batch);
  }

  addFault(sentence: string): void {
    this.#faults.set(sentence, sentence);
  }

  async end(given: FullResult): Promise<ReportersOutcome> {
    const result = { ...given, status: given.status === 'passed' && this.#faults.size > 0 ? 'failed' : given.status };
    let changed: ReportersOutcome['changed'];
    for (const reporter of this.#reporters) {
      // A reporter may return a status, or change the one that it is given.
      const before = result.status;
      const answer = (await this.#await(reporter, 'onEnd', [result])) as Partial<FullResult> | undefined;
      result.status = answer?.status || result.status;
      if (result.status !== before) changed = { by: reporter.name, status: result.status };
    }
    for (const reporter of this.#reporters) await this.#await(reporter, 'onExit', []);
    return { faults: [...this.#faults.values()], changed };
  }

  #call(reporter: LoadedReporter, hook: string, args: unknown[]): unknown {
    const method = (reporter.instance as Record<string, unknown>)[hook];
    if (typeof method !== 'function' || this.#hung.has(reporter)) return undefined;
    this.#current = { reporter, hook };
    let answer: unknown;
    try {
      answer = method.apply(reporter.instance, args);
      if (answer instanceof Promise) answer = answer.catch((error) => this.#threw(reporter, hook, error));
    } catch (error) {
      this.#threw(reporter, hook, error);
    }
    if (hook !== 'onEnd' && hook !== 'onExit') this.#current = undefined;
    return answer;
  }

  async #await(reporter: LoadedReporter, hook: 'onEnd' | 'onExit', args: unknown[]): Promise<unknown> {
    const { endMs } = this.#limits;
    const timers = [setTimeout(this.#notify, SLOW_END_MS, `Waiting for ${hook} of the reporter ${reporter.name}.`)];
    const answer = await new Promise((resolve) => {
      timers.push(setTimeout(() => resolve(this.#giveUp(endMs)), endMs));
      let returned: unknown;
      // The tests are over, so a reporter may now end the process, as some do to fail a run.
      this.#withLimit(endMs, () => (returned = this.#call(reporter, hook, args)), { mayExit: true });
      Promise.resolve(returned).then(resolve, resolve);
    });
    for (const timer of timers) clearTimeout(timer);
    this.#current = undefined;
    this.deliver([].values());
    return answer;
  }

  #withLimit(timeout: number, work: () => void, { mayExit = false } = {}): void {
    const { script, context } = this.#limited;
    const { exit } = process;
    if (!mayExit)
      process.exit = (code) => {
        throw new Error(`It called process.exit(${code ?? ''}) while tests were running.`);
      };
    try {
      script.runInContext(Object.assign(context, { work }), { timeout: Math.ceil(timeout) });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      this.#giveUp(timeout);
    } finally {
      process.exit = exit;
    }
  }

  #giveUp(afterMs: number): undefined {
    if (!this.#current) return;
    const { reporter, hook } = this.#current;
    this.#current = undefined;
    this.#hung.add(reporter);
    this.#faults.set(
      `${reporter.name} hung`,
      `The reporter ${reporter.name} did not return from ${hook} within ${formatDuration(afterMs)}, and was given up. If it needs longer, raise hangTimeout.`,
    );
  }

  /** Only the first error of each hook is kept, because a reporter that fails for one test mostly fails for all. */
  #threw(reporter: LoadedReporter, hook: string, error: unknown): void {
    const key = `${reporter.name} ${hook}`;
    if (this.#faults.has(key)) return;
    const message = messageOf(error);
    const stack = error instanceof Error ? error.stack : undefined;
    const frame = stack?.split('\n').find((line) => /^\s+at /.test(line)) ?? '';
    this.#faults.set(key, `The reporter ${reporter.name} failed in ${hook}: ${message}\n${frame}`.trimEnd());
    if (hook !== 'onError')
      this.#thrown.push({ message: String(error), stack: stack?.replace(/\n +at ReporterSet\b[\s\S]*/, '') });
  }

  /**
   * Blames an uncaught error on the reporter that its stack names. An error from a reporter's timer or callback would
   * otherwise end the process, and with it the run.
   */
  #onUncaught(error: unknown): void {
    const stack = error instanceof Error ? (error.stack ?? '') : '';
    const reporter = this.#reporters.find(({ file }) => {
      // A reporter from a package is blamed for frames anywhere in its folder, and any other only for its own file.
      const place = file?.includes(`${sep}node_modules${sep}`) ? dirname(file) : file;
      return place && (stack.includes(place) || stack.includes(pathToFileURL(place).href));
    });
    if (reporter) this.#threw(reporter, 'work that it did not wait for', error);
    else if (process.listenerCount('uncaughtException') === 1) {
      console.error(error);
      process.exit(1);
    }
  }
}
