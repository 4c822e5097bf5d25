// Stands in for runners that vanished with their disks: makes journals of the results that only the queue still has.

import { join } from 'node:path';
import { toLine } from '@shardwright/blob/events';
import {
  appendOwned,
  eventFile,
  JOURNAL_SUFFIX,
  type OwnedTest,
  ROSTER_FILE,
  STATE_FILE,
  SUITE_SUFFIX,
  writeJournalState,
} from '@shardwright/blob/journal';
import { LOST_ATTACHMENT } from '@shardwright/blob/journal-tail';
import { parseManifest, parseRoster } from '@shardwright/blob/manifest';
import { groupBy, maxOf, minBy } from '@shardwright/core/collections';
import type { Manifest } from '@shardwright/core/records/manifest';
import type { QueuedRun, UnitResult } from '@shardwright/core/records/queued-run';
import type { Recording } from '@shardwright/core/records/results';
import { plural } from '@shardwright/core/wording';
import { writeTextAtomically } from '@shardwright/system/atomic-file';
import type { Source } from './find-sources.ts';

type Attempt = QueuedRun['attempts'][number];

interface LostRunner {
  runner: string;
  selection: string;
  attempt: Attempt;
  units: UnitResult[];
}

/**
 * Writes a journal for the results that the queue has and the blobs lack. `recordings` are those that the blobs gave.
 */
export function recoverFromQueue(
  runs: readonly QueuedRun[],
  recordings: readonly Recording[],
  workDir: string,
): { sources: Source[]; notes: string[] } {
  const sources: Source[] = [];
  const notes: string[] = [];
  for (const run of runs) {
    const manifests = recordings.flatMap(({ manifest }) =>
      manifest?.kind === 'queue' && manifest.run.id === run.id && manifest.job?.label === run.label ? [manifest] : [],
    );
    const unseen = new Set(run.journals.keys());
    for (const { selection, plan } of manifests) if (plan) unseen.delete(selection);
    const add = (name: string, lost: LostRunner): void => {
      const path = join(workDir, `queue-${sources.length}${JOURNAL_SUFFIX}`);
      writeJournal(path, run.journals.get(lost.selection) ?? {}, lost);
      sources.push({ kind: 'journal', path, name, bytes: 0 });
      unseen.delete(lost.selection);
    };

    for (const lost of run.attempts.flatMap((attempt) => lostRunners(attempt, manifests))) {
      add(`runner ${lost.runner} (from the queue)`, lost);
      const tests = plural(lost.units.flatMap((unit) => unit.tests).length, 'test');
      const files = plural(
        lost.units.flatMap(({ events }) => events.split(LOST_ATTACHMENT).slice(1)).length,
        'attachment',
      );
      notes.push(
        `No blob holds ${tests} of runner ${lost.runner}. The results come from the queue, without their steps, and with ${files} lost.`,
      );
    }
    // If no blob or result covers a selection, an empty journal of it still tells the merge which tests were planned.
    const attempt = minBy(run.attempts, (candidate) => -candidate.attempt);
    for (const selection of [...unseen]) add('the queue', { runner: '', selection, attempt, units: [] });
  }
  return { sources, notes };
}

function lostRunners(attempt: Attempt, manifests: readonly Manifest[]): LostRunner[] {
  const inAttempt = manifests.filter(({ run }) => run.attempt === attempt.attempt);
  const runners = new Set(inAttempt.map(({ job }) => job?.id));
  // Work is matched by its tests and not by its runner. A manifest of format 1 does not name its runner, and the queue
  // may have accepted work that a killed runner never noted in its journal.
  const inBlobs = new Set(inAttempt.flatMap(({ tests }) => tests));
  const missing = [
    ...attempt.units.filter(({ tests }) => !inBlobs.has(tests[0] ?? '')),
    ...attempt.support.filter(({ runner }) => !runners.has(runner)),
  ];
  return [...groupBy(missing, (unit) => unit.runner)].map(([runner, units]) => ({
    runner,
    selection: units[0].selection,
    attempt,
    units,
  }));
}

function writeJournal(
  dir: string,
  head: Record<string, string>,
  { runner, units, attempt: { attempt, withheld, errors, identities } }: LostRunner,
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
  // The stored manifest is that of some other runner with the same selection.
  const job = identities.get(runner) ?? (manifest.job && { ...manifest.job, id: runner, place: undefined });
  const leftOut = manifest.run.attempt === attempt ? manifest.leftOut : undefined;
  writeJournalState(dir, {
    manifest: { ...manifest, job, leftOut, run: { ...manifest.run, attempt }, startedAt, withheld, stop: undefined },
    endedAt,
  });
  const positions = new Map(parseRoster(`\n${head[ROSTER_FILE]}`).map(({ id, position }) => [id, position]));
  const placeOf = (id = ''): number => positions.get(id) ?? 0;
  appendOwned(
    dir,
    units.flatMap(({ tests }) => tests.map((id): OwnedTest => [id, placeOf(id), placeOf(tests[0])])),
  );
  const errorLines = (errors.get(runner) ?? []).map((error) => toLine({ method: 'onError', params: { error } }));
  writeTextAtomically(eventFile(dir, 1), [...units.map((unit) => unit.events), ...errorLines].join(''));
}
