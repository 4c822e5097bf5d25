// What masking secrets adds to a run with traces, and how much memory a large trace takes.

import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { writeZip } from '@shardwright/blob/zip-writer';
import { range } from '@shardwright/core/collections';
import { type Bench, describe, judge, type Measured, REPO, race } from './measure.ts';

const SECRETS = Object.fromEntries(
  range(10).map((index) => [`SECRET_${index}`, `${randomBytes(12).toString('base64url')}&${index}!`]),
);
const MASKING = { ...SECRETS, SHARDWRIGHT_SECRETS: Object.keys(SECRETS).join() };

const SPEC = `import { expect, test } from '@playwright/test';
for (let i = 0; i < 20; i++) test('signs in ' + i, async ({ page }) => {
  await page.setContent('<input type=password><button>Go</button>' + '<p class=row>A row of the page</p>'.repeat(500));
  for (let n = 0; n < 5; n++) {
    await page.locator('input').fill(process.env['SECRET_' + (i + n) % 10]);
    await page.locator('button').click();
    await expect(page.locator('input')).not.toBeEmpty();
  }
});`;

async function benchLargeTrace(bench: Bench): Promise<void> {
  const line = (): string =>
    `${JSON.stringify({ type: 'log', message: randomBytes(500).toString('hex') + SECRETS.SECRET_0 })}\n`;
  function* content(): Generator<string> {
    for (const _ of range(500)) yield range(1000).map(line).join('');
  }
  await writeZip(join(bench.dir, 'large.zip'), [{ name: 'test.trace', content: content() }]);
  bench.write({
    'large.spec.ts':
      "import { test } from '@playwright/test';\ntest('large', ({}, info) => info.attach('trace', { path: 'large.zip' }));",
  });
  const { ms, runnerMegabytes } = await bench.run(bench.shardwright, 'test large --shard 1/1 --trace off', MASKING);
  console.log(`A trace of 500 MB, with a secret in each line: ${(ms / 1000).toFixed(1)} s`);
  judge('the process that masks it', runnerMegabytes, { atMost: 400 }, ' MB');
}

export async function benchSecrets(bench: Bench): Promise<void> {
  const { chromiumLaunchOptions } = await import(join(REPO, 'configs/chromium.mjs'));
  const config = { workers: 2, fullyParallel: true, use: { trace: 'on', launchOptions: chromiumLaunchOptions() } };
  bench.write({ 'playwright.config.ts': `export default ${JSON.stringify(config)};`, 'a.spec.ts': SPEC });
  await bench.run(bench.playwright, 'test --list');
  const run = (env: Record<string, string>) => (): Promise<Measured> =>
    bench.run(bench.shardwright, 'test --reporter html', env);
  const { none, ten } = await race(3, { none: run(SECRETS), ten: run(MASKING) });
  console.log(`20 tests with traces: no secrets ${describe(none)}; ten secrets ${describe(ten)}`);
  judge('of the time with no secrets', ten.ms / none.ms, { atMost: 1.05 });
  await benchLargeTrace(bench);
}
