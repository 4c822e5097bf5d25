// Stands in for runners that vanished with their disks: makes journals of the results that only the queue still has.

import { join } from 'node:path';
import { toLine } from '@shardwright/blob/events';
import {
  appendOwned,
  JOURNAL_SUFFIX,
  type OwnedTest,
  passFile,
  ROSTER_FILE,
  STATE_FILE,
  SUITE_SUFFIX,
  writeJournalState,
} from '@shardwright/blob/journal';
import { LOST_ATTACHMENT } from '@shardwright/blob/journal-tail';
import { parseManifest, parseRoster } from '@shardwright/blob/manifest';
import { groupBy, maxOf, minBy } from '@shardwright/core/collections';
import type { Manifest } from '@shardwright/core/manifest';
import type { QueuedRun, UnitResult } from '@shardwright/core/queued-run';
import type { Recording } from '@shardwright/core/results';
import { plural } from '@shardwright/core/wording';
import { writeTextAtomically } from '@shardwright/system/atomic-file';
import type { Source } from './find-sources.ts';

type Attempt = QueuedRun['attempts'][number];

/** `recordings` are those that the blobs gave. */
export function recoverFromQueue(
  run: QueuedRun,
  recordings: readonly Recording[],
  workDir: string,
): { sources: Source[]; notes: string[] } {
  const manifests = recordings.flatMap(({ manifest }) => (manifest?.run.id === run.id ? [manifest] : []));
  const inBlobs = new Set(manifests.flatMap(({ run: { attempt }, tests }) => tests.map((id) => `${attempt} ${id}`)));
  const recovered: Source[] = [];
  const notes: string[] = [];
  const unseen = new Set(run.journals.keys());
  for (const { selection } of manifests) unseen.delete(selection);
  const add = (name: string, selection: string, attempt: Attempt, units: UnitResult[]): void => {
    const path = join(workDir, `queue-${recovered.length}${JOURNAL_SUFFIX}`);
    writeJournal(path, run.journals.get(selection) ?? {}, attempt, units);
    recovered.push({ kind: 'journal', path, name, bytes: 0 });
    unseen.delete(selection);
  };

  for (const attempt of run.attempts) {
    const missing = attempt.units.filter(({ tests }) => !inBlobs.has(`${attempt.attempt} ${tests[0]}`));
    for (const [runner, units] of groupBy(missing, (unit) => unit.runner)) {
      add(`runner ${runner} (from the queue)`, units[0].selection, attempt, units);
      const tests = plural(units.flatMap((unit) => unit.tests).length, 'test');
      const lost = plural(units.flatMap(({ events }) => events.split(LOST_ATTACHMENT).slice(1)).length, 'attachment');
      notes.push(
        `No blob holds ${tests} of runner ${runner}. The results come from the queue, without their steps, and with ${lost} lost.`,
      );
    }
  }
  // Runners that finished nothing and left nothing still say which tests the run owes.
  const last = minBy(run.attempts, ({ attempt }) => -attempt);
  for (const selection of [...unseen]) add('the queue', selection, last, []);
  return { sources: recovered, notes };
}

function writeJournal(
  dir: string,
  head: Record<string, string>,
  { attempt, withheld, errors }: Attempt,
  units: readonly UnitResult[],
): void {
  for (const [name, text] of Object.entries(head)) {
    if (name === ROSTER_FILE || ['playwright', 'api'].some((kind) => name === kind + SUITE_SUFFIX))
      writeTextAtomically(join(dir, name), text);
  }
  const manifest = parseManifest(JSON.stringify(JSON.parse(head[STATE_FILE] ?? '{}').manifest)) as Manifest;
  const startedAt = units.length > 0 ? minBy(units, (unit) => unit.claimedAt).claimedAt : manifest.startedAt;
  const endedAt = Math.max(
    startedAt,
    maxOf(units, (unit) => unit.endedAt),
  );
  writeJournalState(dir, {
    manifest: { ...manifest, run: { ...manifest.run, attempt }, startedAt, withheld, stop: undefined },
    endedAt,
  });
  const positions = new Map(parseRoster(`\n${head[ROSTER_FILE]}`).map(({ id, position }) => [id, position]));
  const placeOf = (id = ''): number => positions.get(id) ?? 0;
  appendOwned(
    dir,
    units.flatMap(({ tests }) => tests.map((id): OwnedTest => [id, placeOf(id), placeOf(tests[0])])),
  );
  const errorLines = (errors.get(units[0]?.runner ?? '') ?? []).map((error) =>
    toLine({ method: 'onError', params: { error } }),
  );
  writeTextAtomically(passFile(dir, 1), [...units.map((unit) => unit.events), ...errorLines].join(''));
}
