// A suite with every kind of shared setup, in which a test can be held while a fault is brought about.

import { config, freePort, Project, script, spec } from './project.ts';

export async function faultySuite(files = {}) {
  const port = await freePort();
  return new Project({
    'playwright.config.ts': config({
      workers: 1,
      timeout: 0,
      globalSetup: './global.ts',
      webServer: { command: 'node server.mjs', port },
      projects: [
        { name: 'main', teardown: 'drop' },
        { name: 'drop', testMatch: 'drop.ts' },
      ],
    }),
    'server.mjs': script(
      `import http from 'node:http'; note({ server: process.pid }); http.createServer((_, response) => response.end()).listen(${port}, '127.0.0.1');`,
    ),
    'global.ts': script(
      "export default () => { note({ host: process.pid }); return async () => { note('global teardown'); await until(() => !process.env.SLOW_TEARDOWN); }; };",
    ),
    'drop.ts': spec("test('drops', () => note('teardown project'));"),
    'a.spec.ts': spec(`
      test('before', async ({}, info) => { note('before'); fs.writeFileSync(info.outputPath('a.txt'), 'kept'); await info.attach('file', { path: info.outputPath('a.txt') }); });
      test('held', async () => { await sleep(300); note({ runner: process.ppid }); await until(() => fs.existsSync('go')); });
      test('after', ({ request }) => request.get('/'));`),
    ...files,
  });
}

/** Starts the command, and waits until its test is held. */
export async function startAndHold(project, flags, options) {
  const run = project.start(`test ${flags}`, options);
  return { ...run, runner: (await project.noted((note) => note.runner)).runner };
}

export const outcomesOf = (project) =>
  Object.fromEntries(project.html().tests.map(({ title, outcome }) => [title, outcome]));
export const ALL_PASSED = { before: 'expected', held: 'expected', after: 'expected', drops: 'expected' };
