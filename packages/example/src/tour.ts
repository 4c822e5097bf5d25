// `npm start`: the example's suite in three shards, then a part of it against an app with a bug, then a race that is
// found and mended, and then a team's history.

import { spawnSync } from 'node:child_process';
import { cpSync, rmSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const inRepository = (path: string): string =>
  relative(process.cwd(), fileURLToPath(new URL(`../../../${path}`, import.meta.url)));
const CLI = inRepository('dist/cli.mjs');
const CONFIG = inRepository('configs/example');
const RED_RUN = '.shardwright/red-run';
const MONTH = '.shardwright/month';

/** Runs a command, and ends the tour unless it exits with `expectedCode`. With `pipe`, it returns the output. */
function run(
  [command = '', ...flags]: string[],
  expectedCode: number,
  env: NodeJS.ProcessEnv = {},
  output: 'inherit' | 'pipe' = 'inherit',
): string {
  const { status, stdout } = spawnSync(process.execPath, [CLI, command, '--config', CONFIG, ...flags], {
    stdio: ['inherit', output, 'inherit'],
    env: { ...process.env, PLAYWRIGHT_HTML_OPEN: 'never', ...env },
    encoding: 'utf8',
  });
  if (stdout) console.log(stdout);
  if (status === expectedCode) return stdout ?? '';
  console.error(`\nThis run should have exited with ${expectedCode}, and exited with ${status}.`);
  process.exit(status || 1);
}

function runTests(heading: string, flags: string[], expectedCode: number, env?: NodeJS.ProcessEnv): void {
  console.log(`\n━━ ${heading}\n`);
  run(['test', ...flags], expectedCode, env);
}

/** Finds the condition under which a test fails, and runs the mended test under that condition. */
function showRace(heading: string): void {
  console.log(`\n━━ ${heading}`);
  const answer = run(['stress', 'count.race.ts:5', '--', '--race'], 1, {}, 'pipe');
  const [, condition = ''] = /--under ['"](.*?)['"] --headed/.exec(answer) ?? [];
  console.log('The mended test waits for the count. Under the same condition:');
  run(['stress', 'count.race.ts:12', '--under', condition, '--', '--race'], 0);
}

/** Puts a recorded month of scripted runs into a git remote of its own, and makes the page of trends from there. */
function showMonth(heading: string): void {
  console.log(`\n━━ ${heading}\n`);
  rmSync(MONTH, { recursive: true, force: true });
  cpSync(inRepository('packages/example/month'), MONTH, { recursive: true });
  const history = [process.execPath, resolve(CLI), 'history', '--history=git:./remote.git', '--base-branch=main'];
  for (const [program = '', ...args] of [
    ['git', 'init', '--quiet'],
    ['git', 'init', '--quiet', '--bare', 'remote.git'],
    [...history, '--import=history.json'],
    [...history, '--format=html'],
  ]) {
    if (spawnSync(program, args, { cwd: MONTH, stdio: 'inherit' }).status === 0) continue;
    console.error(`\n"${[program, ...args].join(' ')}" failed.`);
    process.exit(1);
  }
}

const given = process.argv.slice(2);
runTests("1 of 4. The example's browser and API tests, in 3 shards", ['--shards', '3', ...given], 0);
runTests(
  '2 of 4. A branch on which the app no longer checks names. This run is meant to fail.',
  [
    ...given.filter((word) => word.startsWith('--history=')),
    ...['--grep=refuses', '--reporter=html', `--output=${RED_RUN}/results`, `--blob-dir=${RED_RUN}/blobs`],
    ...['--', '--bug'],
  ],
  1,
  {
    SHARDWRIGHT_BRANCH: 'unchecked-names',
    SHARDWRIGHT_COMMIT: 'example',
    PLAYWRIGHT_HTML_OUTPUT_DIR: `${RED_RUN}/report`,
  },
);
showRace('3 of 4. A test that passes here, and has a race');
showMonth("4 of 4. A team's shared history, from a scripted month on the example app");

console.log(`
━━ All runs ended as they should.

Open in a browser:
  playwright-report/index.html              Playwright's report of the first run, merged from its 3 shards
  playwright-report/shards.html             Where the time went, and what would shorten it
  ${RED_RUN}/report/triage.html   The failures of the second run, by their cause
  ${MONTH}/shardwright-history.html   The trends of that month

Try next:
  npx shardwright profile -c ${CONFIG}
  npx shardwright plan -c ${CONFIG} --shards 4 --history .shardwright/history.json
  npx shardwright history
  npx shardwright replay -c ${CONFIG} ${RED_RUN}/blobs --test "boards.spec.ts › refuses a list without a name" -- --bug

To use it in your own project, see docs/getting-started.md.`);
