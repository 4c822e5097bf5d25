// How well triage groups failures by their cause. The example app is broken on purpose, so the true cause is known.

import { execSync } from 'node:child_process';
import { existsSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { sumOf, unique } from '@shardwright/core/collections';
import { reservePort } from '@shardwright/system/ports';
import { brokenApp, FAULTS } from './broken-app.ts';
import { type Bench, judge, REPO } from './measure.ts';

const OLDEST = '1.49.1';
const NAMES = Object.keys(FAULTS);
/** Every fault is in one of these sets of faults that come at once. */
const TOGETHER = [0, 1, 2].map((first) => NAMES.filter((_, index) => index % 3 === first));

interface Group {
  heading: string;
  tests: { id: string; signature: string }[];
}

async function runWith(bench: Bench, faults: readonly string[], kept: string): Promise<Group[]> {
  const { chromiumLaunchOptions } = await import(join(REPO, 'configs/chromium.mjs'));
  const { port } = await reservePort();
  const { port: mailPort } = await reservePort();
  const baseURL = `http://127.0.0.1:${port}`;
  const config = {
    testDir: 'tests',
    fullyParallel: true,
    workers: 3,
    expect: { timeout: 2500 },
    use: { baseURL, actionTimeout: 2500, navigationTimeout: 5000, launchOptions: chromiumLaunchOptions() },
    webServer: { command: 'node --import jiti/register src/main.ts', url: `${baseURL}/api/health` },
  };
  bench.write({ ...brokenApp(faults), 'playwright.config.ts': `export default ${JSON.stringify(config)};` });
  const env = { PORT: String(port), MAIL_PORT: String(mailPort), MAIL_URL: `http://127.0.0.1:${mailPort}` };
  // With BENCH_KEEP, the blobs stay in that folder, so that a change to the grouping is measured without the browser.
  const blobs = join(process.env.BENCH_KEEP ?? bench.dir, kept);
  const command = existsSync(blobs) ? `merge-reports ${blobs}` : `test --blob-dir ${blobs}`;
  await bench.run(bench.shardwright, `${command} --reporter triage`, env, faults.length > 0 ? 1 : 0);
  return JSON.parse(bench.read('test-results/triage.json')).groups;
}

async function measure(bench: Bench, version: string): Promise<void> {
  await runWith(bench, [], `${version}-healthy`);
  const alone = new Map<string, Group[]>();
  for (const fault of NAMES) {
    const groups = await runWith(bench, [fault], `${version}-${NAMES.indexOf(fault)}`);
    alone.set(fault, groups);
    console.log(`  ${fault}: ${groups.map(({ heading, tests }) => `${tests.length} × ${heading}`).join(' | ')}`);
  }
  const totals = { causes: NAMES.length, groups: sumOf(alone.values(), ({ length }) => length), wrongJoins: 0 };
  const all = [...alone.values()];
  for (const [index, faults] of TOGETHER.entries()) {
    const groups = await runWith(bench, faults, `${version}-together-${index}`);
    all.push(groups);
    // A test's true cause is the fault that fails it alone. If several do, it is the one that gives the same error.
    const causesOf = ({ id, signature }: Group['tests'][number]): string[] => {
      const alike = (fault: string): Group['tests'] =>
        alone.get(fault)?.flatMap(({ tests }) => tests.filter((test) => test.id === id)) ?? [];
      const possible = faults.filter((fault) => alike(fault).length > 0);
      const same = possible.filter((fault) => alike(fault)[0]?.signature === signature);
      return same.length > 0 ? same : possible;
    };
    const wrong = groups.filter(
      ({ tests }) => !faults.some((fault) => tests.every((test) => causesOf(test).includes(fault))),
    );
    totals.causes += unique(groups.flatMap(({ tests }) => tests.flatMap((test) => causesOf(test).slice(0, 1)))).length;
    totals.groups += groups.length;
    totals.wrongJoins += wrong.length;
    for (const { heading } of wrong) console.log(`  Wrongly joined: ${heading}`);
  }
  const failures = all.map((groups) => groups.flatMap(({ tests }) => tests));
  const signatures = sumOf(failures, (tests) => unique(tests.map(({ signature }) => signature)).length);
  console.log(
    `Playwright ${version}: ${failures.flat().length} failures, ${totals.causes} causes, ${signatures} signatures, ${totals.groups} groups`,
  );
  judge('groups for each cause', totals.groups / totals.causes, { atMost: 1.2 }, '');
  judge('wrong joins', totals.wrongJoins, { atMost: 0 }, '');
}

export async function benchCauses(bench: Bench): Promise<void> {
  await measure(bench, JSON.parse(bench.read('node_modules/@playwright/test/package.json')).version);
  bench.write({ 'oldest/package.json': '{}' });
  execSync(`npm install --prefer-offline @playwright/test@${OLDEST}`, {
    cwd: join(bench.dir, 'oldest'),
    stdio: 'pipe',
  });
  const link = join(bench.dir, 'node_modules/@playwright/test');
  rmSync(link);
  symlinkSync(join(bench.dir, 'oldest/node_modules/@playwright/test'), link, 'junction');
  await measure(bench, OLDEST);
}
