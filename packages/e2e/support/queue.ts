// Runners of one queue, each with a blob folder of its own as if on another machine.

import { config, Project } from './project.ts';
import { startRedis } from './redis.ts';

export async function queuedProject(files, { queue = { lock: '2s' }, settings = {}, redis: options, api } = {}) {
  const redis = await startRedis(options);
  const project = new Project({
    ...(settings && { 'playwright.config.ts': config({ workers: 1, timeout: 0, fullyParallel: true, ...settings }) }),
    'shardwright.config.mjs': `export default ${JSON.stringify({ queue, api })};`,
    ...files,
  });
  const flags = `--queue ${redis.url} --run-id run`;
  const start = (name, more = '', env = {}) =>
    project.start(`test ${flags} --blob-dir blob-reports/${name} ${more}`, { env: { RUNNER: name, ...env } });
  return { project, redis, flags, start };
}

/** Ends a runner as a lost machine would: all its processes at once, with no chance to hand anything back. */
export function loseMachine(project, name, signal = 'SIGKILL') {
  for (const line of project.processes(`RUNNER=${name}`)) process.kill(Number.parseInt(line, 10), signal);
}

export const resultCounts = (project) =>
  project
    .html()
    .tests.map(({ title, outcome, results }) => `${title}: ${outcome} ×${results.length}`)
    .sort();
