// A project that holds a copy of the example's app, and starts it as its web server.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { config, freePort, spec } from './project.ts';
import { REPO } from './sandbox.ts';

export async function exampleApp(settings = {}) {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const sources = ['main', 'routes', 'server', 'store'].map((name) => [
    `app/${name}.ts`,
    readFileSync(join(REPO, `packages/example/src/${name}.ts`), 'utf8'),
  ]);
  const webServer = {
    command: 'node --import jiti/register app/main.ts',
    url: `${url}/api/health`,
    env: { PORT: String(port), JITI_FS_CACHE: 'true' },
  };
  return {
    ...Object.fromEntries(sources),
    'app/package.json': '{"type":"module"}',
    'playwright.config.ts': config({ workers: 1, use: { baseURL: url }, webServer, ...settings }),
  };
}

/** In this spec, `signIn(request)` and `addBoard(request, name)` return the status of their call. */
export const appSpec = (body) =>
  spec(`const signIn = async (request, password = 'demo') => (await request.post('/api/sessions', { data: { user: 'demo', password } })).status();
const addBoard = async (request, name) => (await signIn(request), (await request.post('/api/boards', { data: { name } })).status());
${body}`);
