// `npm start`: the example's suite in three shards, then a part of it against an app with a bug, then what to try next.

import { spawnSync } from 'node:child_process';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';

const inRepository = (path: string): string =>
  relative(process.cwd(), fileURLToPath(new URL(`../../../${path}`, import.meta.url)));
const CLI = inRepository('dist/cli.mjs');
const CONFIG = inRepository('configs/example');
const RED_RUN = '.shardwright/red-run';

/** The tour ends here unless `shardwright test` exits with `expectedCode`. */
function runTests(heading: string, flags: string[], expectedCode: number, env: NodeJS.ProcessEnv = {}): void {
  console.log(`\n━━ ${heading}\n`);
  const { status } = spawnSync(process.execPath, [CLI, 'test', '--config', CONFIG, ...flags], {
    stdio: 'inherit',
    env: { ...process.env, PLAYWRIGHT_HTML_OPEN: 'never', ...env },
  });
  if (status === expectedCode) return;
  console.error(`\nThis run should have exited with ${expectedCode}, and exited with ${status}.`);
  process.exit(status || 1);
}

const given = process.argv.slice(2);
runTests("1 of 2. The example's browser and API tests, in 3 shards", ['--shards', '3', ...given], 0);
runTests(
  '2 of 2. A branch on which the app no longer checks names. This run is meant to fail.',
  [
    ...given.filter((word) => word.startsWith('--history=')),
    ...['--grep=refuses', '--reporter=html', `--output=${RED_RUN}/results`, `--blob-dir=${RED_RUN}/blobs`],
  ],
  1,
  {
    EXAMPLE_BUG: '1',
    SHARDWRIGHT_BRANCH: 'unchecked-names',
    SHARDWRIGHT_COMMIT: 'example',
    PLAYWRIGHT_HTML_OUTPUT_DIR: `${RED_RUN}/report`,
  },
);

console.log(`
━━ Both runs ended as they should.

Open in a browser:
  playwright-report/index.html              Playwright's report of the first run, merged from its 3 shards
  playwright-report/shards.html             Where the time went, worker by worker
  ${RED_RUN}/report/triage.html   The failures of the second run, by their cause

Try next:
  npx shardwright plan -c ${CONFIG} --shards 4 --history .shardwright/history.json
  npx shardwright history
  EXAMPLE_BUG=1 npx shardwright replay -c ${CONFIG} ${RED_RUN}/blobs --test "boards.spec.ts › refuses a list without a name"

To use it in your own project, see README.md.`);
