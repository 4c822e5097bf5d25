// The API runner beside mocha.parallel, Vitest and Playwright: whole processes, each with its JUnit report.

import { execSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { minBy } from '@shardwright/core/collections';
import { type Bench, describe, judge, type Measured, REPO, race } from './measure.ts';

const TESTS = 220;
const AT_ONCE = 60;
const ANSWER_MS = 100;
const PEERS = 'mocha@12.0.3 mocha.parallel@0.15.6';

/** 89 of every 220 tests make six requests and the rest five, which comes to 1,189. All are in one file, as suits the peers best. */
const suite = (declare: string, fixtures: string, call: string): string => `
for (let i = 0; i < Number(process.env.TESTS); i++) ${declare}('test ' + i, async (${fixtures}) => {
  for (let n = i % ${TESTS} < 89 ? 6 : 5; n > 0; n--) { const path = process.env.URL + '/items/' + i; ${call} }
});`;

function writeSuites(bench: Bench, url: string): void {
  const fetched = 'const response = await fetch(path); await response.json();';
  bench.write({
    'ours/shardwright.config.ts': `export default { api: { testDir: '.', baseURL: '${url}', concurrency: ${AT_ONCE} }, history: false };`,
    'bare.cjs': `const agent = new (require('undici/lib/dispatcher/agent.js'))();
      const get = (path) => new Promise((onResponseEnd) => agent.dispatch({ origin: process.env.URL, path, method: 'GET' },
        { onRequestStart() {}, onResponseStart() {}, onResponseData() {}, onResponseEnd, onResponseError: () => process.exit(1) }));
      let next = 0;
      const lane = async () => { for (let i; (i = next++) < ${TESTS}; ) for (let n = i < 89 ? 6 : 5; n > 0; n--) await get('/items/' + i); };
      Promise.all(Array.from({ length: ${AT_ONCE} }, lane)).then(() => process.exit());`,
    'ours/a.api.ts': `import { test, expect } from 'shardwright/api'; ${suite('test', '{ http }', 'expect((await http.get(path)).status).toBe(200);')}`,
    'mocha/package.json': '{}',
    'mocha/a.js': `const parallel = require('mocha.parallel'); const assert = require('node:assert'); parallel.limit(${AT_ONCE});
      parallel('api', () => { ${suite('it', '', `${fetched} assert.equal(response.status, 200);`)} });`,
    'vitest/a.test.ts': `import { test, expect } from 'vitest'; ${suite('test.concurrent', '', `${fetched} expect(response.status).toBe(200);`)}`,
    'playwright/a.spec.ts': `import { test, expect } from '@playwright/test'; ${suite('test', '{ request }', 'expect((await request.get(path)).status()).toBe(200);')}`,
  });
  bench.link('vitest', 'undici');
  execSync(`npm install --silent --prefer-offline --prefix . ${PEERS}`, { cwd: join(bench.dir, 'mocha') });
}

export async function benchApi(bench: Bench): Promise<void> {
  const seen = { now: 0, most: 0, total: 0 };
  const server = createServer((_, response) => {
    seen.total++;
    seen.most = Math.max(seen.most, ++seen.now);
    setTimeout(() => {
      seen.now--;
      response.setHeader('content-type', 'application/json').end('{"ok":true}');
    }, ANSWER_MS);
  }).unref();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  writeSuites(bench, url);

  const run = async (script: string, args: string, times = 1): Promise<Measured> => {
    Object.assign(seen, { most: 0, total: 0 });
    const measured = await bench.run(script, args, {
      URL: url,
      TESTS: String(TESTS * times),
      PLAYWRIGHT_JUNIT_OUTPUT_FILE: 'junit.xml',
    });
    if (seen.total !== 1189 * times || seen.most > AT_ONCE)
      throw new Error(`${script} made ${seen.total} requests, ${seen.most} at once`);
    return measured;
  };
  const ours = (times = 1): Promise<Measured> => run(bench.shardwright, 'test -c ours --reporter junit', times);
  const small = await race(9, {
    Shardwright: ours,
    'The requests alone, with no test runner': () => run('bare.cjs', ''),
    'mocha.parallel': () =>
      run(
        'mocha/node_modules/mocha/bin/mocha.js',
        'mocha/a.js --timeout 30000 --reporter xunit --reporter-option output=junit.xml',
      ),
    Vitest: () =>
      run(
        join(REPO, 'node_modules/vitest/vitest.mjs'),
        `run --root vitest --maxConcurrency ${AT_ONCE} --testTimeout 30000 --reporter junit --outputFile junit.xml`,
      ),
  });
  for (const [name, measured] of Object.entries(small)) console.log(`${name}: ${describe(measured)}`);
  judge("of mocha.parallel's time", small.Shardwright.ms / small['mocha.parallel'].ms, { atMost: 1 });
  console.log(`        of Vitest's time: ${(small.Shardwright.ms / small.Vitest.ms).toFixed(2)}×`);

  const playwright: Measured[] = [];
  for (const workers of [8, 16]) {
    playwright.push(
      await run(bench.playwright, `test -c playwright --fully-parallel --workers ${workers} --reporter junit`),
    );
    console.log(`Playwright with ${workers} workers: ${playwright.map(describe).at(-1)}`);
  }
  console.log(
    `        of Playwright's best time: ${(small.Shardwright.ms / minBy(playwright, ({ ms }) => ms).ms).toFixed(3)}×`,
  );

  let before = small.Shardwright;
  for (const times of [10, 100]) {
    const measured = await ours(times);
    console.log(`${TESTS * times} tests: ${describe(measured)}; the server saw ${seen.most} at once`);
    judge('time for ten times the tests', measured.ms / before.ms, { atMost: 10 });
    judge('memory for ten times the tests', measured.megabytes / before.megabytes, { atMost: 10 });
    before = measured;
  }
}
