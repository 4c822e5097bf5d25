// Serves the HTML report if its `open` option asks for that and a person is there. Otherwise prints the command.

import { dirname } from 'node:path';
import type { MergeResult } from '@shardwright/app/merge/merge';
import type { Project } from '@shardwright/app/project';
import { playwrightOf } from '@shardwright/app/run/hand-over';
import { displayPath } from '@shardwright/system/paths';
import { packageCommand } from '@shardwright/system/shell';
import type { Terminal } from './terminal.ts';

export async function offerReport(
  terminal: Terminal,
  project: Project,
  { run, outputs, reporters }: MergeResult,
): Promise<void> {
  const [options] = reporters.html;
  const index = outputs.find(({ kind }) => kind === 'HTML report');
  const playwright = terminal.isLive && playwrightOf(project);
  if (!options || !index || !playwright) return;
  const { open, host, port } = options;
  const args = [
    'show-report',
    displayPath(dirname(index.path)),
    ...(host ? ['--host', host] : []),
    ...(port ? ['--port', port] : []),
  ];
  const isWanted = open === 'always' || (open === 'on-failure' && (run.verdict !== 'passed' || run.counts.flaky > 0));
  if (isWanted && process.stdin.isTTY) await playwright(args);
  else terminal.print(`\nTo open the report:\n  ${terminal.colors.cyan(packageCommand('playwright', args))}`);
}
