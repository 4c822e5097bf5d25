// `shardwright test --list --shard i/N`: the tests of one shard, in the form of Playwright's own list.

import { makePlan } from '@shardwright/coordinator/planning/prepare-suite';
import type { RunRequest } from '@shardwright/coordinator/request';
import { at, unique } from '@shardwright/core/collections';
import type { ShardPosition } from '@shardwright/core/records/manifest';
import { nameOf, withSupport } from '@shardwright/core/suite/suite';
import { ExitCode } from '@shardwright/core/verdict/exit-codes';
import { plural } from '@shardwright/core/wording';
import { oneLine } from '../display/text.ts';
import { type CommandContext, loadSuite } from './command.ts';

export async function listShard(
  context: CommandContext,
  request: RunRequest,
  { index, total }: ShardPosition,
): Promise<ExitCode> {
  const invocation = { ...request.invocation, args: request.invocation.args.filter((arg) => arg !== '--list') };
  const prepared = await loadSuite(context, { ...request, invocation });
  const {
    mode: { work },
    browserMs,
  } = request;
  const plan = makePlan(
    prepared,
    { shards: total, workers: prepared.jobWorkers, browserMs },
    work.from === 'plan' ? work.saved : undefined,
  );
  const tests = withSupport(prepared.suite, at(plan.shards, index - 1).tests);
  const files = unique(tests.map((test) => test.file));
  context.terminal.print(
    [
      'Listing tests:',
      ...tests.map((test) => `  ${oneLine(nameOf(test))}`),
      `Total: ${plural(tests.length, 'test')} in ${plural(files.length, 'file')}`,
    ].join('\n'),
  );
  return ExitCode.passed;
}
