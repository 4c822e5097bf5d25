// A profile as text and as JSON.

import type { Profiled } from '@shardwright/app/profile';
import type { CostChange } from '@shardwright/core/profile/compare';
import { formatPlace, type Place } from '@shardwright/core/profile/costs';
import { textOf } from '@shardwright/core/profile/planner';
import type { Profile } from '@shardwright/core/profile/profile';
import {
  describeNoAdvice,
  describeSaving,
  SAVINGS_OVERLAP_NOTE,
  summaryOf,
  timeByKind,
} from '@shardwright/core/profile/words';
import { formatCount, formatDuration, formatPercent } from '@shardwright/core/wording';
import { oneLine, table } from './text.ts';

const COSTS_PER_CHUNK = 2000;

const placeJson = ({ kind, title, file, line }: Place): object => ({
  kind,
  title,
  file: file ?? null,
  line: line ?? null,
});

/** A large suite has over a million costs, so the text comes in pieces. */
export function* profileJson({ totalMs, costs, advice }: Profile, changes?: CostChange[]): Generator<string> {
  yield `{"version":1,"totalMs":${totalMs},"costs":[`;
  for (let start = 0; start < costs.length; start += COSTS_PER_CHUNK) {
    const chunk = costs
      .slice(start, start + COSTS_PER_CHUNK)
      .map(({ kind, title, file = null, line = null, count, ms }) => ({ kind, title, file, line, count, ms }));
    yield (start > 0 ? ',' : '') + JSON.stringify(chunk).slice(1, -1);
  }
  const rest = {
    advice: advice.map((piece) => ({ text: textOf(piece), savesMs: piece.savesMs })),
    changes: changes?.map((change) => ({ ...change, ...placeJson(change) })),
  };
  yield `],${JSON.stringify(rest).slice(1)}\n`;
}

function adviceText(profile: Profile): string {
  const pieces = profile.advice.map(
    (piece, index) =>
      `  ${index + 1}. ${describeSaving(piece, profile)}\n     ${oneLine(piece.change)}\n     This requires ${piece.requires}.`,
  );
  const remarks = [describeNoAdvice(profile), profile.advice.length > 1 && SAVINGS_OVERLAP_NOTE].filter(Boolean);
  return ['What to change', ...pieces, ...remarks.map((remark) => `  ${remark}`)].join('\n');
}

export function profileText(profile: Profile): string {
  const { costs, costCount, totalMs, notes } = profile;
  const rows = costs.map((cost) => [
    formatDuration(cost.ms),
    formatPercent(cost.ms / totalMs),
    formatCount(cost.count),
    cost.kind,
    formatPlace(cost),
    cost.title,
  ]);
  const kinds = timeByKind(profile).map(({ kind, share }) => `${kind} ${formatPercent(share)}`);
  const rest = costCount - costs.length;
  return [
    [summaryOf(profile), ...notes].join('\n'),
    adviceText(profile),
    [
      `Where the time went: ${kinds.join(', ')}`,
      table('rrrlll', [['Time', 'Share', 'Count', 'Kind', 'Line', 'What'], ...rows]),
      ...(rest > 0 ? [`  …and ${formatCount(rest)} more. --top N lists more of them.`] : []),
    ].join('\n'),
  ].join('\n\n');
}

function changesText(heading: string, changes: readonly CostChange[], top: number): string {
  if (changes.length === 0) return `${heading}: nothing, by 10% and 100ms or more.`;
  const rows = changes.slice(0, top).map((change) => {
    const { beforeMs, afterMs, beforeCount, afterCount } = change;
    return [
      `${afterMs > beforeMs ? '+' : '-'}${formatDuration(Math.abs(afterMs - beforeMs))}`,
      beforeMs > 0 ? formatDuration(beforeMs) : 'new',
      afterMs > 0 ? formatDuration(afterMs) : 'gone',
      [...new Set([beforeCount, afterCount])].map(formatCount).join(' → '),
      change.kind,
      formatPlace(change),
      change.title,
    ];
  });
  const rest = changes.length > top ? `\n  …and ${formatCount(changes.length - top)} more.` : '';
  return `${heading}\n${table('rrrrlll', [['Change', 'Before', 'After', 'Count', 'Kind', 'Line', 'What'], ...rows])}${rest}`;
}

export function comparisonText(
  after: Profile,
  { before, changes }: NonNullable<Profiled['comparison']>,
  top: number,
): string {
  const fromTo = (key: 'waitMs' | 'totalMs'): string =>
    `from ${formatDuration(before[key])} to ${formatDuration(after[key])}`;
  const isSlower = ({ beforeMs, afterMs }: CostChange): boolean => afterMs > beforeMs;
  return [
    `The wait went ${fromTo('waitMs')}, and the time of all workers ${fromTo('totalMs')}.`,
    changesText('Slower', changes.filter(isSlower), top),
    changesText(
      'Quicker',
      changes.filter((change) => !isSlower(change)),
      top,
    ),
  ].join('\n\n');
}
