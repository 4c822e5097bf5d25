// The cases that every supported version of Playwright must pass.

import { expect } from 'vitest';
import { config, freePort, script, spec } from './project.ts';

export const modes = () => ({
  code: 1,
  tests: 18,
  files: {
    'playwright.config.ts': config({ fullyParallel: true, retries: 1, workers: 2 }),
    'order.spec.ts': spec(`
      test.describe('default', () => {
        test.describe.configure({ mode: 'default' });
        let count = 0;
        for (const n of [1, 2]) test('in order ' + n, () => expect(++count).toBe(n));
      });
      test.describe.serial('serial', () => {
        test('first', () => console.log('from the top'));
        test('second', ({}, info) => expect(info.retry).toBe(1));
        test('third', () => {});
      });
      test.describe('parallel under hooks', () => {
        let ready = false;
        test.beforeAll(() => { ready = true; });
        test.afterEach(({}, info) => info.attach('after', { body: info.title }));
        for (const n of [1, 2, 3, 4, 5]) test('hooked ' + n, () => { note('hooked ' + n); expect(ready).toBe(true); });
      });`),
    'marks.spec.ts': spec(`
      test.skip('skipped', () => {});
      test.fixme('to fix', () => {});
      test.fail('fails as it should', () => expect(1).toBe(2));
      test('skips itself', () => test.skip(true, 'not here'));
      test.describe('once', () => {
        test.describe.configure({ retries: 0 });
        test('times out', () => { test.setTimeout(100); return sleep(5000); });
      });
      test('attaches', async ({}, info) => {
        fs.writeFileSync(info.outputPath('a.txt'), 'a file');
        await info.attach('file', { path: info.outputPath('a.txt') });
      });`),
    'helper.ts': spec('export const declare = (title) => test(title, () => {});'),
    'list.spec.ts': spec(
      "import { declare } from './helper'; for (const name of ['one', 'two']) test.describe(name, () => declare('from a helper'));",
    ),
  },
  check: (project) => expect(project.notes().sort()).toEqual([1, 2, 3, 4, 5].map((n) => `hooked ${n}`)),
});

export async function setup() {
  const ports = [await freePort(), await freePort()];
  return {
    tests: 5,
    files: {
      'playwright.config.ts': config({
        fullyParallel: true,
        workers: 1,
        globalSetup: './global.ts',
        webServer: ports.map((port) => ({ command: `node server.mjs ${port}`, port })),
        use: { baseURL: `http://127.0.0.1:${ports[0]}` },
        projects: [
          { name: 'database', testMatch: 'database.ts', teardown: 'drop' },
          { name: 'login', testMatch: 'login.ts', dependencies: ['database'] },
          { name: 'drop', testMatch: 'drop.ts' },
          { name: 'main', dependencies: ['login'], use: { storageState: 'state.json' } },
        ],
      }),
      'server.mjs':
        "import http from 'node:http'; http.createServer((request, response) => response.end(request.headers.cookie)).listen(process.argv[2], '127.0.0.1');",
      'global.ts': script(
        "export default () => { note('setup'); process.env.CHAIN = 'global'; return () => note('teardown'); };",
      ),
      'database.ts': spec("test('creates', () => { process.env.CHAIN += ' database'; });"),
      'login.ts': spec(`test('logs in', () => {
        process.env.CHAIN += ' login';
        const cookie = { name: 'who', value: 'me', domain: '127.0.0.1', path: '/', expires: -1, httpOnly: false, secure: false, sameSite: 'Lax' };
        fs.writeFileSync('state.json', JSON.stringify({ cookies: [cookie], origins: [] }));
      });`),
      'drop.ts': spec("test('drops', () => { note('drop'); console.log(process.env.CHAIN); });"),
      'a.spec.ts':
        spec(`for (const port of ${JSON.stringify(ports)}) test('reaches server ' + (port === ${ports[0]}), async ({ request }) => {
        console.log(process.env.CHAIN, await (await request.get('http://127.0.0.1:' + port)).text());
      });`),
    },
    check(project, mode) {
      expect(project.notes()).toEqual(
        Array(mode === 'jobs' ? 2 : 1)
          .fill(['setup', 'drop', 'teardown'])
          .flat(),
      );
      expect(project.html().tests.at(-1).results[0].attachments[0].body).toMatch(/^global database/);
    },
  };
}

/** Part of a file that runs in order, which an older Playwright can only be kept from inside its worker. */
export function lastFailed() {
  let record: string | undefined;
  return {
    args: ['--last-failed'],
    tests: 2,
    files: {
      'playwright.config.ts': config({ workers: 1 }),
      'a.spec.ts': spec(
        "for (const n of [1, 2, 3]) test('a ' + n, () => { note(n); expect(process.env.FAILING && n === 2).toBeFalsy(); });",
      ),
      'b.spec.ts': spec("test('b', () => expect(process.env.FAILING).toBeFalsy());"),
    },
    async prepare(project) {
      // Playwright's own record of a failing run, made once and given to each copy.
      record ??= await project
        .playwright('test --reporter null', 1, { env: { FAILING: '1' } })
        .then(() => project.read('test-results/.last-run.json'));
      project.write({ 'test-results/.last-run.json': record }).clearNotes();
    },
    check: (project) => expect(project.notes()).toEqual([2]),
  };
}
