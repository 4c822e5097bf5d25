// Turns `--burn-in N` into the tests that were added or edited since the base, and the flags that repeat them.

import { realpathSync } from 'node:fs';
import { groupBy, unique } from '@shardwright/core/collections';
import { usageError } from '@shardwright/core/errors';
import { declarationOf } from '@shardwright/core/select/select';
import { nameOf, rolesOf, type SuiteTest } from '@shardwright/core/suite/suite';
import { listSome, plural } from '@shardwright/core/wording';
import { type Flag, has } from '@shardwright/playwright/flags';
import type { Controls } from '../controls.ts';
import { planningHistory } from '../history/open.ts';
import { currentRevision } from '../job/checkout.ts';
import { historyToRead, type Project } from '../project.ts';
import type { SuiteArguments } from '../suite/arguments.ts';
import { loadSuite } from '../suite/load.ts';
import { loadRequest } from '../suite/request.ts';
import { changedTests, changesSinceBase } from './changed-tests.ts';

const MOST_TESTS = 50;
const CONFLICTING_FLAGS = ['--repeat-each', '--retries', '--last-failed', '--only-changed'];

/** Returns the arguments of the burn-in, or a sentence that says why there is nothing to run. */
export async function burnInArguments(
  project: Project,
  args: SuiteArguments,
  times: number,
  controls: Controls,
  withSetup = false,
): Promise<SuiteArguments | string> {
  const conflict = CONFLICTING_FLAGS.find((flag) => has(args.flags, flag));
  if (conflict)
    throw usageError(`--burn-in chooses its tests and how often they run, so it cannot go with ${conflict}.`);
  const { base } = await currentRevision(project);
  const changes = await changesSinceBase(project, base);
  const nothing = `No test was added or edited since ${base}, so there is nothing to burn in.`;
  if (changes.files.length === 0) return nothing;

  const passesEmpty: Flag = { name: '--pass-with-no-tests' };
  const request = loadRequest(project, { args: { ...args, flags: [...args.flags, passesEmpty] } });
  const { whole, settings } = await loadSuite(request, controls, withSetup);
  const rootDir = realpathSync(settings.configured.config.rootDir);
  const { history } = await planningHistory(project, historyToRead(project), controls.warn);
  const running = whole.tests.filter(({ skipped }) => !skipped);
  const { tests: edited, doubts } = await changedTests(changes, running, rootDir, (await history).tests);
  for (const doubt of doubts) controls.warn(doubt);
  const main = new Set(rolesOf(whole).main);
  const chosen = [
    ...groupBy(
      edited.filter((test) => main.has(test)),
      declarationOf,
    ),
  ];
  const leaveOut = (tests: readonly SuiteTest[], why: string): void => {
    const names = unique(tests.map((test) => nameOf({ ...test, project: '' })));
    if (names.length > 0)
      controls.warn(
        `The burn-in leaves out ${plural(names.length, 'test')}, because ${why}:\n  ${listSome(names, 500, '\n  ')}`,
      );
  };
  leaveOut(
    edited.filter((test) => !main.has(test)),
    'Playwright runs a setup or teardown project only once',
  );
  leaveOut(
    chosen.slice(MOST_TESTS).map(([, [test]]) => test),
    `it takes at most ${MOST_TESTS}. To burn in others, name their files`,
  );
  if (chosen.length === 0 && doubts.length > 0)
    return 'Nothing ran. No test is known to be added or edited, and some specs could not be compared.';
  if (chosen.length === 0) return edited.length > 0 ? 'There is nothing else to burn in.' : nothing;
  return {
    ...args,
    flags: [...args.flags, { name: '--repeat-each', value: String(times) }, { name: '--retries', value: '0' }],
    purpose: 'burn-in',
    edited: chosen.slice(0, MOST_TESTS).map(([key]) => key),
  };
}
