// The workflow that `init` writes for GitHub Actions.

import { resolve } from 'node:path';
import { range } from '@shardwright/core/collections';
import { pathFrom } from '@shardwright/system/paths';
import { shellWord } from '@shardwright/system/shell';
import { stringify } from 'yaml';
import { type CarriedOver, installStepsOf, isLinux } from './existing/carry-over.ts';
import { withInnerSteps } from './existing/steps.ts';
import type { PlacedStep, Step, Values } from './existing/workflows.ts';
import { installBrowsers, type Pipeline, pathIn, yamlCommand, yamlText } from './pipeline.ts';

const expression = (source: string): string => `\${{ ${source} }}`;
const BLOB = `blob-${expression('matrix.browser')}-${expression('matrix.shard')}`;
const ATTEMPT = expression('github.run_attempt');
/** An action or a tool with which a job chooses its version of Node.js. */
const SETS_UP_NODE = /setup-node|mise|volta|asdf|nix|\b[fn]?nvm\b|\bfnm\b|devbox/;

const titled = (title: string, { name }: Pipeline): string => (name ? `${title} (${name})` : title);

/** The name of the job that a team makes its required check. */
export const checkName = (pipeline: Pipeline): string => titled('Playwright report', pipeline);

/** Keys or steps as lines of YAML at this depth, each with its line end. There are none for an empty value. */
function block(value: Values | Step[], depth: number): string {
  if (Object.values(value).every((item) => item === undefined)) return '';
  return stringify(value, { lineWidth: 0, aliasDuplicateObjects: false }).replace(/^(?=.)/gm, ' '.repeat(depth));
}

const inline = (values: Values): string => stringify(values, { collectionStyle: 'flow', lineWidth: 0 }).trim();

const unlessEmpty = (values: Values): Values | undefined => (Object.keys(values).length > 0 ? values : undefined);

/** A step of the old job runs in the folder that it ran in there, whatever our workflow's default is. */
function inOwnFolder({ root, dir }: Pipeline, { step }: PlacedStep): Step {
  if (step.run === undefined) return step;
  const { 'working-directory': folder = '.', ...rest } = step;
  return pathFrom(root, resolve(root, folder)) === dir.replace(/^\.$/, '')
    ? rest
    : { ...rest, 'working-directory': folder };
}

/** The steps from the checkout to the installed packages. `steps` are those of the old job, which may do all that. */
function preparation(pipeline: Pipeline, steps: readonly PlacedStep[], carried?: CarriedOver): string {
  const { root, install, installDir, dir, node } = pipeline;
  const theirs = steps.map((placed) => inOwnFolder(pipeline, placed));
  const hasNode =
    carried?.shared.container ||
    SETS_UP_NODE.test(JSON.stringify(theirs.flatMap((step) => withInnerSteps(root, step))));
  const installs = carried !== undefined && installStepsOf(carried, root).length > 0;
  const trust = `      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE" # In a container, another user owns the checkout.\n`;
  const place = installDir === dir ? '' : `        working-directory: ${yamlText(installDir)}\n`;
  return [
    carried?.shared.container ? trust : '',
    hasNode ? '' : `      - uses: actions/setup-node@v6\n        with: ${inline(node.inputs)}\n`,
    // The old job's actions go before the install, because they may set up Node.js. Its commands go after it, because
    // they may need the packages.
    installs
      ? block(theirs, 6)
      : block(
          theirs.filter((step) => step.run === undefined),
          6,
        ),
    installs ? '' : `      - run: ${yamlCommand(install.join(' && '))}\n${place}`,
    installs
      ? ''
      : block(
          theirs.filter((step) => step.run !== undefined),
          6,
        ),
  ].join('');
}

/** The lines of the step that runs the tests, with `flags` for Shardwright. */
function testLines({ direct, isPnp, configFlag, projects }: Pipeline, flags: string, carried?: CarriedOver): string[] {
  const { prefix = ['exec'], args = [] } = carried?.test ?? {};
  const theirs = [...projects.map((name) => shellWord(`--project=${name}`)), ...args]
    .map((word) => ` ${word}`)
    .join('');
  const command = `${direct} test${configFlag} --only-browser "$JOB_BROWSER" --shard "$JOB_SHARD" --blob-dir blob-reports ${flags}${theirs}`;
  if (!isPnp) return [[...prefix, command].join(' ')];
  // GitHub cancels a step with SIGINT, which Yarn keeps to itself. It does pass SIGTERM on.
  const started = [...prefix.filter((word) => word !== 'exec'), command].join(' ');
  return [`${started} &`, "trap 'kill -TERM $!' INT TERM", 'wait $! || wait $!'];
}

function testJob(pipeline: Pipeline, carried?: CarriedOver): string {
  const { browsers, shards } = pipeline;
  const { 'runs-on': runner = 'ubuntu-latest', container, env } = carried?.shared ?? {};
  // Playwright's image has the browsers of its own version only.
  const hasBrowsers = JSON.stringify(container ?? '').includes(
    `mcr.microsoft.com/playwright:v${pipeline.playwrightVersion}`,
  );
  const script = [
    ...(carried?.test.before ?? []),
    ...testLines(pipeline, '--rerun-from "$RUNNER_TEMP/earlier"', carried),
  ];
  const testEnv = unlessEmpty(carried?.test.env ?? {});
  const burnIn = {
    if: "github.event_name == 'pull_request' && !cancelled()",
    run: testLines(pipeline, '--burn-in 10', carried).join('\n'),
    env: testEnv,
  };
  const checkout = {
    ...carried?.checkout,
    'fetch-depth': carried?.checkout['fetch-depth'] === 1 ? 2 : (carried?.checkout['fetch-depth'] ?? 2),
  };
  const beforeCheckout = (carried?.beforeCheckout ?? []).map((placed) => inOwnFolder(pipeline, placed));
  return `  test:
${block({ 'runs-on': runner, container, ...carried?.forTests }, 4)}    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        browser: [${browsers.join(', ')}]
        shard: [${range(shards)
          .map((index) => index + 1)
          .join(', ')}]
        shards: [${shards}]
    env:
      JOB_BROWSER: ${expression('matrix.browser')}
      JOB_SHARD: ${expression('matrix.shard')}/${expression('matrix.shards')}
${block((env as Values) ?? {}, 6)}    steps:
${block(beforeCheckout, 6)}      - uses: actions/checkout@v6
        with: ${inline(checkout)} # With the base's commit, changed tests start first.
${preparation(pipeline, carried?.steps ?? [], carried)}${hasBrowsers ? '' : `      - run: ${installBrowsers(pipeline, '--with-deps ')} # Add any browser that a setup needs.\n`}${carried ? '' : '      # Build steps go here, and services beside "steps".\n'}      - uses: actions/download-artifact@v8 # "Re-run failed jobs" then runs only the tests that failed.
        if: github.run_attempt != '1'
        continue-on-error: true # Without the earlier blobs, the whole shard runs.
        with: { pattern: "${BLOB}-*", path: "${expression('runner.temp')}/earlier" }
      - name: Test # The signal of a cancelled job reaches Shardwright, which then saves what it has finished.
${block({ run: script.join('\n'), env: testEnv }, 8)}      # To run the tests that a pull request adds or edits 10 more times, remove the "# " from the next step.
${block([burnIn], 0).replace(/^(?=.)/gm, '      # ')}      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: ${BLOB}-${ATTEMPT}
          path: ${pathIn(pipeline, 'blob-reports')}
          retention-days: 7
`;
}

function reportJob(pipeline: Pipeline, carried?: CarriedOver): string {
  const { root, exec, configFlag } = pipeline;
  const { 'runs-on': runner = 'ubuntu-latest', container, env } = carried?.shared ?? {};
  // The config may need the variables of the tests in order to load. Those from a service or a step do not exist here.
  const loadable = (values: unknown): Values =>
    Object.fromEntries(
      Object.entries(values ?? {}).filter(([, value]) => !/\b(?:job\.services|steps)\./.test(String(value))),
    );
  const { 'fetch-depth': _depth, ...checkout } = carried?.checkout ?? {};
  const permissions = {
    ...(carried?.forTests.permissions as Values),
    contents: undefined,
    'id-token': undefined,
    'pull-requests': undefined,
  };
  // An artifact that is not zipped takes the name of its file, which must be new in the run.
  const triageFile = `test-results/${['triage', pipeline.name, ATTEMPT].filter(Boolean).join('-')}.html`;
  return `  report:
    name: ${checkName(pipeline)} # Make this the required check.
    needs: test
    if: always()
${block({ 'runs-on': runner, container, env: unlessEmpty(loadable(env)) }, 4)}    permissions:
      contents: write # Only Shardwright's steps get the token. The merge adds runs of the base branch to the history.
      pull-requests: write
${block(permissions, 6)}    steps:
      - uses: actions/checkout@v6
        with: ${inline({ ...checkout, 'persist-credentials': false })}
${preparation(pipeline, carried ? installStepsOf(carried, root) : [], carried)}      - uses: actions/download-artifact@v8
        with: { pattern: "blob-*", path: ${pathIn(pipeline, 'blob-reports')} }
      - name: Merge
        run: ${yamlCommand(`${exec} shardwright merge-reports blob-reports${configFlag} --add-reporter html,triage-html,github-comment`)}
        env:
${block({ ...loadable(carried?.test.env), PLAYWRIGHT_HTML_OUTPUT_DIR: 'playwright-report', PLAYWRIGHT_TRIAGE_HTML_OUTPUT_FILE: triageFile }, 10)}          SHARDWRIGHT_TOKEN: ${expression('github.token')}
          SHARDWRIGHT_JOBS_RESULT: ${expression('needs.test.result')}
      - uses: actions/upload-artifact@v7
        if: always()
        with:
          name: playwright-report-${ATTEMPT}
          path: ${pathIn(pipeline, 'playwright-report')}
      - uses: actions/upload-artifact@v7 # This one file is not zipped, so it opens in the browser.
        id: triage
        if: always()
        with:
          path: ${pathIn(pipeline, triageFile)}
          archive: false
      - name: Link the triage page
        if: always() && steps.triage.outputs.artifact-url != ''
        run: ${yamlCommand(`${exec} shardwright link-triage "$TRIAGE_FILE" "$TRIAGE_URL"`)}
        env:
          TRIAGE_FILE: ${triageFile}
          TRIAGE_URL: ${expression('steps.triage.outputs.artifact-url')}
          SHARDWRIGHT_TOKEN: ${expression('github.token')}
`;
}

/** With `carried`, the jobs take their runner, services, variables and first steps from the job that ran the suite before. */
export function githubWorkflow(pipeline: Pipeline, carried?: CarriedOver): string {
  const { base, dir } = pipeline;
  // GitHub reads the name of a branch as a pattern.
  const branch = yamlText(base.replace(/[\\*?+[\]!]/g, '\\$&'));
  // Our own commands are for a POSIX shell, which is not the default on Windows.
  const shell = isLinux(carried?.shared['runs-on']) ? {} : { shell: 'bash' };
  const defaults = unlessEmpty({ ...(dir === '.' ? {} : { 'working-directory': dir }), ...shell });
  return `name: ${titled('Playwright tests', pipeline)}
on:
  push:
    branches: [${branch}] # These runs make the history that pull requests are compared with.
  pull_request:
  merge_group:
permissions:
  contents: read
${defaults ? `defaults:\n  run: ${inline(defaults)}\n` : ''}# Both jobs load the Playwright config, so variables that it needs belong in an "env" here.
${block({ env: carried?.workflowEnv }, 0)}jobs:
${testJob(pipeline, carried)}${reportJob(pipeline, carried)}`;
}
