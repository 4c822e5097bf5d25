// A run that takes more than one Playwright process: several shards, API tests, or work from a queue.
// The host holds the web servers and the global setup for as long as any of them needs those.

import { at } from '@shardwright/core/collections';
import type { ShardPosition } from '@shardwright/core/records/manifest';
import { rolesOf } from '@shardwright/core/suite/suite';
import type { Directions } from '@shardwright/playwright/protocol';
import { Lanes } from './lanes.ts';
import { type Hosting, layOut, outputSubfolder } from './layout.ts';
import type { RunResult } from './request.ts';
import type { RunContext } from './run-context.ts';
import { ShardJournal } from './shard-journal.ts';
import { removeStaleBlobs } from './stale-blobs.ts';
import { WholeSuite } from './whole-suite.ts';

export async function runHosted(context: RunContext, asked: Hosting): Promise<RunResult> {
  const { request, facts } = context;
  // A `shard` in the Playwright config makes a job of a run that asked for no shards.
  const hosting = (): Hosting => {
    const { shard } = facts.configured;
    return asked.kind === 'local' && asked.shards === 1 && shard ? { kind: 'job', shard } : asked;
  };
  const shard = (): ShardPosition | undefined => {
    const own = hosting();
    return own.kind === 'job' ? own.shard : undefined;
  };
  const output = (): Directions['output'] =>
    hosting().kind === 'local' ? { kind: 'own' } : { kind: 'subfolder', subfolder: outputSubfolder(context, shard()) };
  // Runners that share a queue let their running tests finish, so that no claim is left half done.
  context.stopsAtMaxFailures = asked.kind !== 'queue';
  const shards = asked.kind === 'local' ? asked.shards : 1;
  const serverPerShard = request.webServerPerShard && shards !== 1;
  const whole = new WholeSuite(context, {
    adaptation: { dropWebServers: serverPerShard },
    env: serverPerShard ? {} : await context.serverVariables(),
    output,
    shard,
    // A global setup that prepares something for each worker must be told of them all.
    workers: (configured) =>
      shards === 'project' ? configured : request.workersFlag ? configured * shards : Math.max(configured, shards),
  });
  let lanes: Lanes | undefined;
  try {
    const loaded = await whole.loaded;
    if (loaded) {
      const layout = await layOut(context, loaded.suite, hosting());
      lanes = new Lanes(context, layout, loaded, { output: output(), serverPerShard });
      await removeStaleBlobs(context, at(lanes.journals, 0), rolesOf(layout.planned.suite).main);
      await lanes.run();
    }
  } finally {
    await whole.release();
  }
  if (!facts.isConfigured) return context.endedBeforeStart();

  const own = hosting();
  const position = own.kind === 'local' ? { index: 1, total: 1 } : shard();
  const journals = lanes?.journals ?? [new ShardJournal(context, own.kind, position)];
  const first = at(journals, 0);
  if (!lanes) await removeStaleBlobs(context, first, []);
  first.noteErrors(await context.writeSnapshotUpdates(own.kind === 'local' ? '' : outputSubfolder(context, shard())));
  first.noteErrors([...whole.errors, ...context.serverDeaths(lanes?.anyFailed ?? false)]);
  if (context.stopped && context.stopped.cause !== 'max-failures') first.stop(context.stopped);
  else if (!whole.isSound && !lanes?.anyResults) for (const journal of journals) journal.voidPlan();
  if (own.kind === 'queue') await own.shared.keepEnd(first);
  return {
    kind: own.kind,
    blobs: await Promise.all(journals.map((journal) => journal.seal())),
  };
}
