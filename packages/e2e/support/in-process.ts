// Calls a command in the test's own process. The command has the folder, the variables and the output to itself meanwhile.

import { runCommand } from '../../cli/src/run-command.ts';
import { Signals } from '../../cli/src/signals.ts';

let lastCall: Promise<unknown> = Promise.resolve();

function replaceEnv(env) {
  for (const name of Object.keys(process.env)) delete process.env[name];
  for (const [name, value] of Object.entries(env)) if (value !== undefined) process.env[name] = value;
}

/** Returns a function that gives the stream back. */
function capture(name, result) {
  const { write } = process[name];
  process[name].write = (chunk, ...rest) => {
    result[name] += chunk;
    result.output += chunk;
    rest.find((argument) => typeof argument === 'function')?.();
    return true;
  };
  return () => Object.assign(process[name], { write });
}

async function callAlone(words, cwd, env) {
  const before = { cwd: process.cwd(), env: { ...process.env } };
  const result = { stdout: '', stderr: '', output: '' };
  const releases = [capture('stdout', result), capture('stderr', result)];
  try {
    process.chdir(cwd);
    replaceEnv(env);
    const code = await runCommand(words, new Signals());
    return { ...result, code };
  } finally {
    for (const release of releases) release();
    process.chdir(before.cwd);
    replaceEnv(before.env);
  }
}

/** Calls wait for each other, because a process has only one folder and one environment. */
export function callCommand(words, cwd, env) {
  const call = lastCall.then(() => callAlone(words, cwd, env));
  lastCall = call.catch(() => {});
  return call;
}
