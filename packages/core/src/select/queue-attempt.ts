// Which runners may share a run on a queue, and which tests its earlier attempts have settled.

import { type Identity, identityOf, type JobRecord } from '../identity/identity.ts';
import { relate } from '../identity/relate.ts';
import { type Inheritance, REPORTER_DOUBT } from './earlier-attempt.ts';

export interface QueuedAttempt {
  /** By project: what each of its runners ran. The list is empty if a release before queue format 3 ran the project. */
  runners: ReadonlyMap<string, readonly JobRecord[]>;
  settled: ReadonlySet<string>;
}

/** A sentence that says why `runner` does not belong with `first`, which the words `rest` name. */
export function whyRefused(runner: Identity, first: Identity, rest: string): string | undefined {
  const isLater = runner.where.attempt >= first.where.attempt;
  const relation = isLater ? relate(runner, first) : relate(first, runner);
  if (relation.kind === 'parts' || relation.kind === 'retry') return undefined;
  const { later = 'other flags', earlier = 'its own' } = relation.difference ?? {};
  return `This runner has ${isLater ? later : earlier}, and ${rest} has ${isLater ? earlier : later}.`;
}

/** `attempts` come newest first. An attempt in doubt also ends the trust in those before it. */
export function inheritOnQueue(
  record: JobRecord,
  project: string,
  testIds: readonly string[],
  attempts: readonly QueuedAttempt[],
  hasCustomReporter: boolean,
): Inheritance | undefined {
  const relevant = attempts.filter(({ runners }) => runners.has(project));
  if (relevant.length === 0) return undefined;
  const doubtAbout = (earlier: JobRecord): string | undefined => {
    const relation = relate(identityOf(record), identityOf(earlier));
    return relation.kind === 'retry' ? relation.doubt : 'the earlier attempt ran something else';
  };
  const doubts = relevant.map(({ runners }) => {
    const records = runners.get(project) ?? [];
    if (records.length === 0) return 'the earlier attempt is from a release that did not record what it ran';
    return records.map(doubtAbout).find(Boolean) ?? (hasCustomReporter ? REPORTER_DOUBT : undefined);
  });
  const end = doubts.findIndex(Boolean);
  const trusted = end === -1 ? relevant : relevant.slice(0, end);
  return { settled: testIds.filter((id) => trusted.some(({ settled }) => settled.has(id))), doubt: doubts[0] };
}
