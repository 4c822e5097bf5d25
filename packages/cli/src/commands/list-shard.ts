// `shardwright test --list --shard i/N`: the tests of one shard, in the form of Playwright's own list.

import { planRun } from '@shardwright/coordinator/planning';
import type { RunRequest } from '@shardwright/coordinator/request';
import { at, unique } from '@shardwright/core/collections';
import type { ShardPosition } from '@shardwright/core/records/manifest';
import { nameOf, withSupport } from '@shardwright/core/suite/suite';
import { ExitCode } from '@shardwright/core/verdict/exit-codes';
import { plural } from '@shardwright/core/wording';
import { oneLine } from '../display/text.ts';
import type { CommandContext } from './command.ts';
import { withSuite } from './with-suite.ts';

export async function listShard(
  command: CommandContext,
  request: RunRequest,
  { index, total }: ShardPosition,
): Promise<ExitCode> {
  const invocation = { ...request.invocation, args: request.invocation.args.filter((arg) => arg !== '--list') };
  const tests = await withSuite(command, { ...request, invocation }, (context, loaded) => {
    const { suite, plan } = planRun(context, loaded, { shards: total, workers: context.facts.plannedWorkers });
    return withSupport(suite, at(plan.shards, index - 1).tests);
  });
  const files = unique(tests.map((test) => test.file));
  command.terminal.print(
    [
      'Listing tests:',
      ...tests.map((test) => `  ${oneLine(nameOf(test))}`),
      `Total: ${plural(tests.length, 'test')} in ${plural(files.length, 'file')}`,
    ].join('\n'),
  );
  return ExitCode.passed;
}
