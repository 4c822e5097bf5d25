// The coordinator's side of a shard's journal: the manifest, its own notes, and sealing.

import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { blobName } from '@shardwright/blob/blob-name';
import {
  appendOwned,
  JOURNAL_SUFFIX,
  JournalWriter,
  OWNED_FILE,
  type OwnedTest,
  ROSTER_FILE,
  writeJournalState,
  writeJournalSuite,
} from '@shardwright/blob/journal';
import { formatRoster, MANIFEST_FORMAT } from '@shardwright/blob/manifest';
import { ShardwrightError } from '@shardwright/core/errors';
import type { Plan } from '@shardwright/core/plan/plan';
import type { Manifest, ManifestPlan, RosterEntry, ShardPosition, Stop } from '@shardwright/core/records/manifest';
import type { TestError } from '@shardwright/core/records/results';
import { rolesOf, type Suite, type SuiteTest, toRef } from '@shardwright/core/suite/suite';
import { writeTextAtomically } from '@shardwright/system/atomic-file';
import type { RunContext } from './run-context.ts';

/** What the journals of one run say alike about its suite. */
export interface SuiteRecord {
  plan: ManifestPlan;
  positions: ReadonlyMap<string, number>;
  roster: string;
}

/** `fixed` is false where shards take their work from a queue, and the plan only predicts. */
export function recordSuite(suite: Suite, plan: Plan, fixed = true): SuiteRecord {
  const positions = new Map(suite.tests.map((test, position) => [test.id, position]));
  const homes = new Map(fixed ? plan.shards.flatMap(({ tests, index }) => tests.map((test) => [test.id, index])) : []);
  const roster = rolesOf(suite).main.map(
    (test): RosterEntry => ({ ...toRef(test), shard: homes.get(test.id), position: positions.get(test.id) ?? 0 }),
  );
  return {
    plan: { suiteDigest: plan.suiteDigest, suiteCount: roster.length, digest: fixed ? plan.digest : undefined },
    positions,
    roster: formatRoster(roster),
  };
}

export class ShardJournal {
  readonly manifest: Manifest;
  readonly name: string;
  readonly dir: string;
  readonly blobPath: string;
  readonly #context: RunContext;
  readonly #claimed = new Set<string>();
  #positions: ReadonlyMap<string, number> = new Map();
  #passes = 0;
  #sealed: Promise<string> | undefined;

  constructor(
    context: RunContext,
    kind: Manifest['kind'],
    shard: ShardPosition | undefined,
    projects: readonly string[] = context.request.projectPatterns,
  ) {
    const { request, facts, token, startedAt } = context;
    const run = kind === 'local' ? { ...request.run, id: request.run.id ?? token } : request.run;
    const { config } = facts.configured;
    const unplanned = {
      workers: config.workers,
      partitions: { first: 0, stride: 1 },
      tests: [],
      positions: [],
      units: [],
      withheld: [],
    };
    this.manifest = { format: MANIFEST_FORMAT, kind, run, shard, startedAt, ...facts.identity(), ...unplanned };
    this.name = blobName(this.manifest, projects, token);
    this.dir = join(request.blobDir, `${this.name}.${token}${JOURNAL_SUFFIX}`);
    this.blobPath = join(request.blobDir, `${this.name}.zip`);
    this.#context = context;
    try {
      this.#save();
      writeJournalSuite(this.dir, 'playwright', { config, projects: [] });
    } catch (error) {
      // No test has started, so this is bad input and not a run cut short.
      throw error instanceof ShardwrightError ? new ShardwrightError('usage', error.message, { cause: error }) : error;
    }
  }

  plan(record: SuiteRecord, own: Pick<Manifest, 'workers' | 'api' | 'partitions'> & { predictedMs?: number }): void {
    const { predictedMs, ...seat } = own;
    writeTextAtomically(join(this.dir, ROSTER_FILE), record.roster);
    this.#positions = record.positions;
    Object.assign(this.manifest, { ...seat, plan: { ...record.plan, predictedMs } });
    this.#save();
  }

  /** Makes the shard answerable for these tests. */
  own(tests: readonly SuiteTest[]): void {
    const placeOf = (id: string): number => this.#positions.get(id) ?? 0;
    const added = tests.filter(({ id }) => !this.owns(id));
    for (const { id } of added) this.#claimed.add(id);
    appendOwned(
      this.dir,
      added.map(({ id, unit }): OwnedTest => [id, placeOf(id), placeOf(unit)]),
    );
  }

  owns(id: string): boolean {
    return this.#claimed.has(id);
  }

  /** The suite did not load after all. As in plain Playwright, that is an error and no test is owed. */
  voidPlan(): void {
    this.manifest.plan = undefined;
    rmSync(join(this.dir, OWNED_FILE), { force: true });
  }

  stop(stop: Stop): void {
    this.manifest.stop ??= stop;
  }

  /** Where the next pass is to write. */
  nextPass(): { dir: string; pass: number } {
    return { dir: this.dir, pass: ++this.#passes };
  }

  /** Adds events of the coordinator's own. */
  note(write: (writer: JournalWriter) => void): void {
    const writer = new JournalWriter(this.dir, this.nextPass().pass);
    write(writer);
    writer.close();
  }

  noteErrors(errors: readonly TestError[]): void {
    if (errors.length === 0) return;
    this.note((writer) => {
      for (const error of errors) writer.append({ method: 'onError', params: { error } });
    });
  }

  /** If sealing fails the journal stays, and `merge-reports` can read that. */
  seal(): Promise<string> {
    this.#sealed ??= this.#seal();
    return this.#sealed;
  }

  /** For a run that turned out to be a usage error before any test. */
  discard(): void {
    rmSync(this.dir, { recursive: true, force: true });
  }

  async #seal(): Promise<string> {
    this.manifest.withheld = [...this.#context.withheld].map(([project, reason]) => ({ project, reason }));
    this.#save(Date.now());
    await this.#context.threads.seal(this.dir, this.blobPath);
    return this.blobPath;
  }

  /** Makes this job's results count as retries of those of the same command, earlier in its CI step. */
  repeat(earlier: { id: string; repeat: number }): void {
    if (this.manifest.job) Object.assign(this.manifest.job, earlier);
    this.#save();
  }

  #save(endedAt?: number): void {
    writeJournalState(this.dir, { manifest: this.manifest, endedAt });
  }
}
