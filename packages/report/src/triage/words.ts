// How every output words a group of failures.

import { nameOf } from '@shardwright/core/suite/suite';
import { countStandings, type Failure, type FailureGroup } from '@shardwright/core/triage/triage';
import { formatCount } from '@shardwright/core/wording';
import { packageCommand } from '@shardwright/system/shell';

export const commandOf = ({ rerun }: Failure): string => packageCommand('shardwright', rerun);

export const titleOf = ({ test }: Failure): string => `${nameOf(test)} ${test.mark ?? ''}`.trimEnd();

export const evidenceOf = ({ test, evidence }: Failure): string =>
  test.outcome === 'quarantined' ? `Quarantined: ${test.reason}. ${evidence}` : evidence;

/** For example `2 new, 1 known-flaky`. */
export const formatStandings = (failures: readonly Failure[]): string =>
  countStandings(failures)
    .map(([standing, count]) => `${formatCount(count)} ${standing}`)
    .join(', ');

/** For example `at cart.spec.ts:12:5, only in webkit`. */
export const circumstancesOf = ({ place, confinedTo }: FailureGroup): string =>
  [...(place ? [`at ${place}`] : []), ...confinedTo].join(', ');
