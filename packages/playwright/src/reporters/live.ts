// Runs the user's reporters in the process that holds the setup. They hear every result of the command from the
// journals, as those are written, whichever process or thread ran the test.

import type { FullConfig, Suite } from '@playwright/test/reporter';
import { appendEdit } from '@shardwright/blob/edits';
import { EventFile } from '@shardwright/blob/event-file';
import { eventFile } from '@shardwright/blob/journal';
import { messageOf } from '@shardwright/core/errors';
import { currentMask } from '@shardwright/system/secrets';
import type { ReportedRun, ReportOrder } from '../protocol.ts';
import { tell } from '../runner/channel.ts';
import type { Internals } from './internals.ts';
import { quarantineMarker } from './quarantine-marker.ts';
import type { Call, ReporterSet } from './reporter-set.ts';
import { Results, type Source } from './results.ts';
import { addProject, keepOnly, maskedConfig, maskTree } from './tree.ts';

const POLL_MS = 50;

export class LiveReporters {
  /** Settles when the reporters have ended. Until then the process must stay. */
  readonly ended: Promise<void>;
  /** The suite for reporters. It stays empty if the tests do not load. */
  root: Suite;
  readonly #reporters: ReporterSet;
  readonly #config: FullConfig;
  readonly #internals: Internals;
  readonly #startTime = new Date();
  readonly #followed = new Map<string, Source & { events: EventFile }>();
  /** What the process itself printed before the reporters began. */
  readonly #early: Call[] = [];
  #results: Results | undefined;
  #workers: number | undefined;
  #isEnding = false;
  #onEnded: () => void = () => {};

  constructor(reporters: ReporterSet, config: FullConfig, internals: Internals) {
    this.#reporters = reporters;
    this.#config = config;
    this.#internals = internals;
    this.root = new internals.Suite('', 'root');
    this.ended = new Promise((resolve) => {
      this.#onEnded = resolve;
    });
    setInterval(() => this.#results && this.#catchUp(), POLL_MS).unref();
  }

  obey(order: ReportOrder): void {
    if (order.type === 'follow') {
      const path = eventFile(order.dir, order.file);
      this.#followed.set(path, { ...order, events: new EventFile(path) });
    } else if (order.type === 'unfollow') this.#unfollow([eventFile(order.dir, order.file)]);
    else if (order.type === 'end-report') void this.end(order);
    else {
      if (order.type === 'begin-report') this.begin(order.run);
      else {
        this.begin();
        this.#unfollow([...this.#followed.keys()]);
        this.#storeEdits();
      }
      tell({ type: 'reported', env: process.env });
    }
  }

  /** Without `run`, the reporters are told of an empty suite, as Playwright tells them when the tests do not load. */
  begin(run?: ReportedRun): void {
    if (this.#results) return;
    const config = this.#config;
    for (const project of run?.apiProjects ?? []) addProject(this.root, config, project, this.#internals);
    keepOnly(this.root, new Set(run?.testIds));
    if (currentMask()) maskTree(this.root);
    if (run?.shard) config.shard = { current: run.shard.index, total: run.shard.total };
    if (run?.workers !== undefined) config.metadata.actualWorkers = run.workers;
    this.#workers = config.metadata.actualWorkers;
    this.#results = new Results(config, this.root, run?.quarantine && quarantineMarker(run.quarantine, config.rootDir));
    this.#reporters.begin(maskedConfig(config), this.root);
    this.#reporters.deliver(this.#early.values());
  }

  /** Passes on output that no journal has, such as that of a web server in a host. */
  output(stream: 'stdout' | 'stderr', chunk: string | Buffer): void {
    const call: Call = [stream === 'stdout' ? 'onStdOut' : 'onStdErr', chunk];
    if (this.#results) this.#reporters.deliver([call].values());
    else this.#early.push(call);
  }

  async end({ status, errors, testIds }: Omit<ReportOrder & { type: 'end-report' }, 'type'>): Promise<void> {
    if (this.#isEnding) return;
    this.#isEnding = true;
    this.begin();
    this.#unfollow([...this.#followed.keys()]);
    this.#reporters.deliver((this.#results as Results).closeAll());
    this.#reporters.deliver(errors.map((error): Call => ['onError', error]).values());
    if (testIds) keepOnly(this.root, new Set(testIds));
    // In a host, Playwright has since overwritten this count with that of its own run, which had no tests.
    if (this.#workers !== undefined) this.#config.metadata.actualWorkers = this.#workers;
    const startTime = this.#startTime;
    const duration = Date.now() - +this.#startTime;
    tell({ type: 'report-ended', outcome: await this.#reporters.end({ status, startTime, duration }) });
    this.#onEnded();
  }

  /** Appends the reporters' edits to the journals, so that sealing takes them into the blobs. */
  #storeEdits(): void {
    try {
      for (const { dir, edit } of this.#results?.edits.take() ?? []) appendEdit(dir, edit);
    } catch (error) {
      this.#reporters.addFault(`What the reporters changed in results could not be kept. ${messageOf(error)}`);
    }
  }

  /**
   * Reads these files to their ends, and stops following them. The coordinator orders this before it starts a later
   * phase or a retry, so reporters hear the results in the order in which they happened.
   */
  #unfollow(paths: readonly string[]): void {
    if (!this.#results) return;
    this.#catchUp(paths);
    for (const path of paths) {
      const source = this.#followed.get(path);
      if (source) source.hasEnded = true;
      source?.events.close();
      this.#followed.delete(path);
    }
  }

  #catchUp(paths: readonly string[] = [...this.#followed.keys()]): void {
    for (const source of paths.flatMap((path) => this.#followed.get(path) ?? [])) {
      const events = source.events.read();
      const results = this.#results as Results;
      const first = events.next();
      if (first.done) continue;
      this.#reporters.deliver(
        (function* () {
          yield* results.apply(first.value, source);
          for (const event of events) yield* results.apply(event, source);
        })(),
      );
    }
  }
}
