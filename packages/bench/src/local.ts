// A local run beside `playwright test`: the whole command on each side, with the same workers and reporters.

import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { range } from '@shardwright/core/collections';
import { reservePort } from '@shardwright/system/ports';
import { type Bench, describe, judge, type Measured, REPO, race } from './measure.ts';
import { realTimings, sleepingProject } from './suites.ts';

const REPORTERS = '--reporter dot,html,junit';
const ENV = { PLAYWRIGHT_JUNIT_OUTPUT_FILE: 'junit.xml' };

async function useSuite(
  bench: Bench,
  files: number,
  tests: number,
  body: string,
  settings: object = {},
): Promise<void> {
  bench.remove('tests', '.shardwright');
  const spec = `import { test } from '@playwright/test';\nfor (let i = 0; i < ${tests}; i++) test('test ' + i, async () => { ${body} });`;
  bench.write({
    ...Object.fromEntries(range(files).map((file) => [`tests/f${String(file).padStart(3, '0')}.spec.ts`, spec])),
    'tests/login.setup.ts': "import { test } from '@playwright/test';\ntest('logs in', () => {});",
    'playwright.config.ts': `export default ${JSON.stringify({ testDir: 'tests', workers: 2, ...settings })};`,
  });
  // Fills the compile caches, or whichever side goes first would pay for both.
  await bench.run(bench.playwright, 'test --list');
  await bench.run(bench.shardwright, 'test f000 --reporter null');
}

const sleep = (ms: number): string => `await new Promise((resolve) => setTimeout(resolve, ${ms}));`;

/** `targets` are by our flags. The floor is two plain shards at once, with no report and no merge. */
async function compare(
  bench: Bench,
  what: string,
  targets: Record<string, number>,
  { withFloor = true } = {},
): Promise<void> {
  const plainShard = (index: number): Promise<Measured> =>
    bench.run(bench.playwright, `test --shard ${index}/2 --workers 1 --output out-${index} --reporter dot`);
  const floor = async (): Promise<Measured> =>
    (await Promise.all([1, 2].map(plainShard))).reduce((a, b) => (a.ms > b.ms ? a : b));
  const ours = Object.keys(targets).map((flags) => [
    flags || 'no --shards',
    () => bench.run(bench.shardwright, `test ${flags} ${REPORTERS}`, ENV),
  ]);
  const result: Record<string, Measured> = await race(3, {
    Playwright: () => bench.run(bench.playwright, `test ${REPORTERS}`, ENV),
    ...Object.fromEntries(ours),
    ...(withFloor && { floor }),
  });
  const ratio = (name: string): number => (result[name]?.ms ?? Number.NaN) / (result.Playwright?.ms ?? Number.NaN);
  console.log(
    `${what}: ${Object.entries(result)
      .map(([name, { ms }]) => `${name} ${(ms / 1000).toFixed(2)} s`)
      .join('; ')}`,
  );
  if (withFloor) console.log(`        two plain shards at once: ${ratio('floor').toFixed(2)}×`);
  for (const [flags, atMost] of Object.entries(targets))
    judge(`of Playwright's time, with ${flags || 'no --shards'}`, ratio(flags || 'no --shards'), { atMost });
}

export async function benchLocal(bench: Bench): Promise<void> {
  await useSuite(bench, 4, 5, sleep(200));
  await compare(bench, '20 tests of 0.2 s', { '--shards 2': 1.2, '': 1.15 });

  const { port } = await reservePort();
  bench.write({
    'server.cjs': `require('node:http').createServer((_, response) => response.end()).listen(${port}, '127.0.0.1');`,
  });
  const projects = [
    { name: 'setup', testMatch: '*.setup.ts' },
    { name: 'main', dependencies: ['setup'] },
  ];
  await useSuite(bench, 4, 5, sleep(200), {
    projects,
    webServer: { command: 'node server.cjs', url: `http://127.0.0.1:${port}` },
  });
  // Two plain shards would both want the server's port.
  await compare(bench, 'The same with a web server and a setup project', { '--shards 2': 1.2 }, { withFloor: false });

  await useSuite(bench, 4, 5, `if (test.info().project.name === 'guest') ${sleep(1000)}`, {
    projects: [projects[0], { ...projects[1], testMatch: 'f00[23]*' }, { name: 'guest', testMatch: 'f00[01]*' }],
  });
  bench.write({
    'tests/login.setup.ts': `import { test } from '@playwright/test';\ntest('logs in', async () => { ${sleep(10_000)} });`,
  });
  await compare(
    bench,
    'A setup of 10 s beside an independent project of 10 s',
    { '--shards 2': 1.15 },
    { withFloor: false },
  );

  await useSuite(bench, 100, 30, '');
  await compare(bench, '3,000 empty tests', { '--shards 2': 1.25, '': 1.15 });

  await useSuite(bench, 100, 30, '', { fullyParallel: true });
  await compare(bench, 'The same, fully parallel', { '--shards 2': 1.25 }, { withFloor: false });
}

/** The app accepts connections and never answers, so that each attempt waits out its timeout. */
export async function benchCutoff(bench: Bench): Promise<void> {
  const { chromiumLaunchOptions } = await import(join(REPO, 'configs/chromium.mjs'));
  const server = createServer((socket) => socket.on('error', () => {}).resume()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const baseURL = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const use = { baseURL, navigationTimeout: 2000, launchOptions: chromiumLaunchOptions() };
  const spec = `import { test } from '@playwright/test';\nfor (let i = 0; i < 10; i++) test('test ' + i, ({ page }) => page.goto('/'));`;
  bench.write({
    ...Object.fromEntries(range(6).map((file) => [`tests/f${file}.spec.ts`, spec])),
    'playwright.config.ts': `export default ${JSON.stringify({ testDir: 'tests', workers: 2, retries: 2, use })};`,
  });
  await bench.run(bench.playwright, 'test --list');
  const { ours, theirs } = await race(1, {
    ours: () => bench.run(bench.shardwright, `test --retry-cutoff 3 ${REPORTERS}`, ENV, 1),
    theirs: () => bench.run(bench.playwright, `test ${REPORTERS}`, ENV, 1),
  }).finally(() => server.close());
  console.log(`60 browser tests against a dead app: Shardwright ${describe(ours)}; Playwright ${describe(theirs)}`);
  judge("of Playwright's time", ours.ms / theirs.ms, { atMost: 0.45 });
}

/** What a history gains over plain Playwright. */
export async function benchAhead(bench: Bench): Promise<void> {
  bench.write(sleepingProject(realTimings('whole-files'), 0.1));
  await bench.run(bench.playwright, 'test --list');
  const ours = (): Promise<Measured> => bench.run(bench.shardwright, `test --shards 2 --workers 2 ${REPORTERS}`, ENV);
  await ours();
  const end = await race(1, { ours, theirs: () => bench.run(bench.playwright, `test --workers 4 ${REPORTERS}`, ENV) });
  console.log(`whole-files × 0.1, 4 workers: Shardwright ${describe(end.ours)}; Playwright ${describe(end.theirs)}`);
  judge("of Playwright's time to the end", end.ours.ms / end.theirs.ms, { atMost: 1 });

  await useSuite(bench, 20, 4, `${sleep(1500)} if (__filename.includes('f019') && i === 0) throw new Error();`);
  // Each side stops at its first failure, and is timed until it has printed that.
  const untilFailure = (script: string, flags: string): Promise<Measured> =>
    bench.run(script, `test ${flags} --reporter list -x`, {}, 1, /✘/);
  await untilFailure(bench.shardwright, 'f019');
  const first = await race(1, {
    ours: () => untilFailure(bench.shardwright, '--shards 2'),
    theirs: () => untilFailure(bench.playwright, ''),
  });
  console.log(
    `A 60 s suite whose last file failed last time: Shardwright ${describe(first.ours)}; Playwright ${describe(first.theirs)}`,
  );
  judge("of Playwright's time to the failure", first.ours.ms / first.theirs.ms, { atMost: 0.2 });
}
