// Plans made by the real command, from durations that a test chooses.

export async function planOf(project, flags, options) {
  return JSON.parse((await project.run(`plan --format json ${flags}`, 0, options)).stdout).shards;
}

export const titles = (shards) => shards.map((shard) => shard.tests.map(({ title }) => title));

/** Writes `history.json`. `durationOf` returns milliseconds, or those and the time in hooks. */
export async function writeHistory(project, durationOf) {
  const [{ tests }] = await planOf(project, '--shards 1 --no-deps');
  const entries = tests.map((test) => {
    const [ms, ...hookMs] = [durationOf(test)].flat();
    return { ...test, runs: [[Date.now(), ms, 'passed', ...hookMs]] };
  });
  project.write({ 'history.json': JSON.stringify({ shardwrightHistory: 1, tests: entries }, undefined, 1) });
}
