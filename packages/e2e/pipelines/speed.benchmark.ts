// A whole pipeline under `act`, from the push to the report: the workflow that `init` writes, beside one that shards
// as Playwright's guide says. `npm run bench -- pipeline` runs this file.

import { writeFileSync } from 'node:fs';
import { realTimings, sleepingProject } from '@shardwright/bench/suites';
import { expect, test, vi } from 'vitest';
import { checked } from '../support/project.ts';
import { PLAYWRIGHT } from '../support/tarball.ts';
import { WorkflowRun } from './support/act.ts';
import { Repository } from './support/repository.ts';

const INSTALL = `      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
      - run: npm ci`;

/** `act` gives each job another folder, and Playwright merges such blobs only if it is given the config. */
const PLAIN_WORKFLOW = `on: push
jobs:
  test:
    runs-on: ubuntu-latest
    strategy: { fail-fast: false, matrix: { shard: [1, 2, 3, 4] } }
    steps:
${INSTALL}
      - run: npx playwright install --with-deps chromium
      - run: npx playwright test --shard \${{ matrix.shard }}/4 --reporter blob
      - uses: actions/upload-artifact@v7
        with: { name: "blob-\${{ matrix.shard }}", path: blob-report }
  report:
    needs: test
    runs-on: ubuntu-latest
    steps:
${INSTALL}
      - uses: actions/download-artifact@v8
        with: { pattern: "blob-*", path: blobs, merge-multiple: true }
      - run: npx playwright merge-reports --config playwright.config.ts --reporter html blobs
      - uses: actions/upload-artifact@v7
        with: { name: playwright-report-1, path: playwright-report }
`;

const SUITE = sleepingProject(realTimings('five-projects'), 0.2);

async function timePush(repository, id) {
  repository.push();
  const run = new WorkflowRun(repository, id);
  const startedAt = performance.now();
  checked(await run.start().done, 0);
  const ms = performance.now() - startedAt;
  expect(run.readArtifact('playwright-report-1', 'index.html')).toContain('<html');
  return ms;
}

test('times both pipelines', { timeout: 1_800_000 }, async () => {
  const plain = new Repository('npm', { ...SUITE, '.github/workflows/playwright.yml': PLAIN_WORKFLOW });
  await plain.type(`npm install --save-dev ${PLAYWRIGHT}`);
  const theirs = await timePush(plain, 1);

  const repository = new Repository('npm', SUITE);
  await repository.install();
  await repository.shardwright('init');
  const first = await timePush(repository, 1);
  // Jobs plan by the history as it was ten minutes before their commit.
  vi.stubEnv('GIT_COMMITTER_DATE', new Date(Date.now() + 11 * 60_000).toISOString());
  const later = await timePush(repository, 2);
  writeFileSync(process.env.BENCH_RESULT, JSON.stringify({ theirs, first, later }));
});
