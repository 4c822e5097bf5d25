#!/usr/bin/env node

// The process of the `shardwright` command.

import { ExitCode } from '@shardwright/core/verdict/exit-codes';
import { useCompileCache } from '@shardwright/system/compile-cache';
import { reportError, runCommand } from './run-command.ts';
import { Signals } from './signals.ts';

// A reader that leaves early, as `head` does, must not cut a run or its teardown short.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
process.on('uncaughtException', (error) => process.exit(reportError(error)));
// If the event loop ever ran dry with the command unfinished, that must not look like success.
process.exitCode = ExitCode.internal;

useCompileCache();
const signals = new Signals();
signals.listen();
const exitCode = await runCommand(process.argv.slice(2), signals);
// A config may have left a timer or a socket open, so the process flushes its output and exits by itself.
await Promise.all(
  [process.stdout, process.stderr].map((stream) => new Promise((resolve) => stream.write('', resolve))),
);
process.exit(exitCode);
